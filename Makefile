PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench validation reference manual

demo: .venv/.base
	$(BIN)/wearline demo

test: .venv/.test
	$(BIN)/pytest -n auto

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python benchmarks/run.py

validation: .venv/.test
	$(BIN)/python tools/validation.py

reference: .venv/.base
	$(BIN)/python tools/reference.py

manual: .venv/.base
	$(BIN)/python tools/manual.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
