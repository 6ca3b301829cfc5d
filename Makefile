PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
TESTS ?= -n auto --maxprocesses 4 --dist worksteal
# The readers, one voyage's mathematics, and a service's seasons against a literal simulation.
QUICK := tests/sim/sheets tests/sim/readers/test_{bad_tables,cells,conversion,index,schedule,toml,year}.py \
	tests/solver/test_{equilibrium,fluid,recursion,reference}.py tests/test_api.py \
	tests/sim/test_seasons.py::test_the_engines_follow_the_rules_to_the_letter
SHELL := bash
SOURCES := pyproject.toml $(shell find api sim solver policies experiments -type f -not -path '*/__pycache__/*')
# A strict editable install links each file, so it is made again when one changes.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.PHONY: demo setup quick test lint test-lowest benchmarks

demo: .venv/package
	$(BIN)/linersim compare --out results

setup: .venv/tools

quick: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(QUICK)

test: lint
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p linersim
	$(BIN)/lint-imports

# The tests, on the lowest version that pyproject.toml declares of every library.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check -c $(LOWEST)/constraints.txt ".[dev]"
	$(LOWEST)/bin/python -m pytest -q $(TESTS)

benchmarks: .venv/tools
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/package: $(SOURCES) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/tools: $(SOURCES) | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch .venv/package $@
