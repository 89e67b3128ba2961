PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark floors

demo: .venv/.base
	$(BIN)/penpick plan src/penpick/examples/chips.toml

test: .venv/.test
	$(BIN)/python -m compileall -q src  # Many tests start a new process.
	$(BIN)/pytest -q -n auto

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports

benchmark: .venv/.benchmarks
	$(BIN)/python benchmarks/speed.py

# The main jobs, on the lowest version of each dependency that pyproject.toml allows.
floors: | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv/floors
	$(BIN)/uv pip install -q --python .venv/floors --resolution lowest-direct .
	.venv/floors/bin/python tests/main_jobs.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	touch $@

.venv/.test .venv/.benchmarks: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e ".[$*]"
	touch $@
