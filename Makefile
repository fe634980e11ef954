PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: sweep test test-faults lint bench install

# Graphs large enough to be worth Ray: half a minute of one core, for a store of 50 MB. ARGS replaces them.
FIRST_SWEEP := executor=ray family.weeks=30 family.projects=20 graphs=30000

sweep: install
	$(BIN)/biasplan sweep $(or $(ARGS),$(FIRST_SWEEP))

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
