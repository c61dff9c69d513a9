PYTHON ?= python3
BIN := .venv/bin
COLDROUTE_BENCHMARKS ?= ../shared/benchmarks
SOLOMON ?= $(COLDROUTE_BENCHMARKS)/solomon
FOLDERS := heuristics instances models plans runtime solvers

.PHONY: bench library studies demo test lowest lint docs links install clean

demo: install
	$(BIN)/coldroute solve shanghai-30

test: install
	$(BIN)/pytest -n 2

# The tests on the lowest versions that pyproject.toml allows. A subset: make lowest ARGS=tests/cli
lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest $(or $(ARGS),-n 2)

.venv-lowest/installed: pyproject.toml tests/support/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) -P tests/support/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet -r .venv-lowest/pins.txt -e .
	touch $@

library: install
	$(BIN)/python benchmarks/library.py

STUDY := $(BIN)/coldroute study --full --folder out/study-runs --solomon $(SOLOMON) --time-limit 3
studies: install
	$(STUDY) sun --tables 7,8,9 --seeds 3 --prove 120 --out docs/studies/sun-7-9.md
	$(STUDY) sun --tables 8 --seeds 3 --iterations 500 --time-limit 120 --out docs/studies/sun-8.md
	$(STUDY) sun --tables 10,11,12 --seeds 1 --prove 15 --out docs/studies/sun-10-12.md
	$(STUDY) yan --seeds 3 --prove 60 --out docs/studies/yan.md
	$(STUDY) wang --seeds 1 --prove 15 --out docs/studies/wang.md
	$(STUDY) yang --tables 3,4,5 --seeds 1 --prove 0 --out docs/studies/yang-3-5.md
	$(STUDY) yang --tables 6 --seeds 1 --prove 40 --out docs/studies/yang-6.md

# A subset: make bench ARGS="--sets solomon --files 'RC1*' --solvers coldroute pyvrp"
bench: install
	$(BIN)/pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python benchmarks/public_sets.py $(ARGS)

lint: links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml -p coldroute
	cd .typecheck && ../$(BIN)/lint-imports --no-cache ../pyproject.toml

# The manual, into site/. A broken link fails it.
docs: links
	$(BIN)/mkdocs build --strict

# Static tools cannot follow the package-dir mapping, so they read a folder of links.
links: install
	rm -rf .typecheck/coldroute && mkdir -p .typecheck/coldroute
	for path in coldroute/* $(FOLDERS); do ln -s ../../$$path .typecheck/coldroute/; done

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev,dask]"
	touch $@

clean:
	rm -rf .venv .venv-lowest .typecheck build dist site *.egg-info
