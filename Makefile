PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: sweep test test-faults lint bench install

sweep: install
	$(BIN)/biasplan sweep $(ARGS)

test: install
	$(BIN)/pytest -n 2 --dist worksteal -m "not faults" $(ARGS)

test-faults: install
	$(BIN)/pytest -n 2 --dist worksteal -m faults $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(BIN)/python benchmarks/run.py $(ARGS)

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
