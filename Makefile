PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
TESTS ?= -n auto --maxprocesses 4
SOURCES := pyproject.toml $(shell find api sim solver policies experiments -type f -not -path '*/__pycache__/*')
# A strict editable install links each file, so it is made again when one changes.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.PHONY: demo setup test lint test-lowest benchmarks

demo: .venv/package
	$(BIN)/linersim compare --out results

setup: .venv/tools

test: lint
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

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
