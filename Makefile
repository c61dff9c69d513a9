PYTHON ?= python3
BIN := .venv/bin
FOLDERS := heuristics instances models plans solvers

.PHONY: bench library demo test lint install clean

demo: install
	$(BIN)/coldroute solve shanghai-30

test: install
	$(BIN)/pytest -n 2

library: install
	$(BIN)/python benchmarks/library.py

# A subset: make bench ARGS="--sets solomon --files 'RC1*' --solvers coldroute pyvrp"
bench: install
	$(BIN)/pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python benchmarks/public_sets.py $(ARGS)

# mypy cannot follow the package-dir mapping, so it reads the package from a folder of links.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .typecheck/coldroute && mkdir -p .typecheck/coldroute
	for path in coldroute/* $(FOLDERS); do ln -s ../../$$path .typecheck/coldroute/; done
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml -p coldroute

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev,dask]"
	touch $@

clean:
	rm -rf .venv .typecheck build dist *.egg-info
