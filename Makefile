PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml $(shell find api sim solver policies experiments -type f -not -path '*/__pycache__/*')
# A strict editable install links each file, so it is made again when one changes. That also drops
# numba's cache, which does not notice a change to a function in another file.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.PHONY: demo setup test lint benchmarks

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
