PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test install lint bench screenshots

run: .venv/installed
	$(BIN)/qnet app $(ARGS)

test: .venv/installed
	$(BIN)/pytest $(ARGS)

install: .venv/installed

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed .venv-peers/installed
	$(BIN)/python -m benchmarks.solvers .venv-peers/bin/python
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.dashboard
	$(BIN)/python -m benchmarks.lecture_hall

screenshots: .venv/installed
	$(BIN)/python -m tests.browser.screenshots docs/images

.venv/installed: pyproject.toml requirements.txt requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m qnet_core.warmup
	touch $@

# LINE pins pandas, so the peers get an environment of their own.
.venv-peers/installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet line-solver ciw
	touch $@
