site_name: coldroute
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
not_in_nav: |
  /studies/*
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      noclasses: true
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.typecheck]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
nav:
  - Start here:
      - Overview: index.md
      - Commands: commands.md
      - Python: python.md
  - Plan a day:
      - A worked example: worked-example.md
      - Your files: files.md
      - Reports: reports.md
      - No plan: no-plan.md
  - Benchmark a heuristic:
      - Proofs: proofs.md
      - Your own heuristic: own-heuristics.md
      - Plans with stops only: completing.md
      - Experiments: experiments.md
      - Library: library.md
      - Benchmark files: benchmark-files.md
      - Public data: public-data.md
      - Published methods: published-methods.md
      - Studies: studies.md
  - Teach the model:
      - The compact model: compact-model.md
      - The route model: route-model.md
      - Proving timed supply: timed-supply.md
      - Your own constraints: own-constraints.md
      - The search: search.md
      - Operators, and notebooks: extending.md
  - Reference:
      - Instances and plans: instances.md
      - The rules: rules.md
      - API: api.md
      - Measured figures: figures.md
      - Bundled cases: bundled-cases.md
  - Develop:
      - Layout and checks: develop/layout.md
      - The path of a solve: develop/path-of-a-solve.md
      - Adding a rule: develop/adding-a-rule.md
      - Glossary: develop/glossary.md
