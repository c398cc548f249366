# Each target makes the environment that it needs, in .venv.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

# The tests start many processes, each of which would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-quick lint benchmark

run: .venv/installed
	$(BIN)/cheviot run $(ARGS)

# Three workers on two cores, since the test of the daemon mostly waits.
test: .venv/installed-dev .venv/installed-old-duckdb
	$(BIN)/python -m pytest -n 3 $(ARGS)

test-quick: .venv/installed-dev .venv/installed-old-duckdb
	$(BIN)/python -m pytest -n 2 -m "not slow" $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --editable .
	echo done > $@

.venv/installed-dev: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --editable ".[dev]"
	echo done > .venv/installed
	echo done > $@

# The oldest client that must open the results. It has no wheel for the newest Pythons, and there
# its test is skipped.
.venv/installed-old-duckdb: .venv/pyvenv.cfg
	-$(BIN)/python -m pip install --disable-pip-version-check --quiet --upgrade --no-deps \
		--only-binary :all: --target .venv/duckdb-1.1.3 duckdb==1.1.3
	echo done > $@
