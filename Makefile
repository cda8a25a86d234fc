PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# How many processes run the tests. For `auto`, tests/conftest.py counts the cores; 0 runs them in pytest's own.
WORKERS ?= auto

# Python then compiles only what it imports, which is far less than pip would.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable

.PHONY: demo test field bench collect lint dashboards docs opcua-peer grafana-data

demo: $(VENV)/.product
	$(BIN)/dutypoint demo $(ARGS)

test: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder $(ARGS)

# The field set, and the scenarios fed step by step, take too long for `make test`. Each fails if it misses a target.
field: $(VENV)/.tools
	@if [ -d ../shared/field ]; then OPENBLAS_NUM_THREADS=1 $(BIN)/python -B ../shared/field/score.py --command "$(abspath $(BIN))/dutypoint analyze" --verbose \
		&& OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.alarms.stepwise ../shared/scenarios; \
	else echo "SKIPPED the field set: it needs ../shared, which is not distributed"; fi

bench: $(VENV)/.tools
	$(BIN)/pip install --quiet --disable-pip-version-check pecos==1.0.0
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks $(ARGS)

# Compiles what the tests import. In a new environment each of their workers would otherwise do so by itself.
collect: $(VENV)/.tools
	$(BIN)/pytest --collect-only -qqq --disable-warnings

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

dashboards: $(VENV)/.tools
	$(BIN)/python -m dashboards.generate

# The manual's generated tables and figures.
docs: $(VENV)/.tools
	$(BIN)/python -m docs.tables
	$(BIN)/python -m docs.figures

# The second OPC UA server of the tests. It needs Node.js 18 or later.
opcua-peer:
	cd tests/opcua/independent && npm install --no-package-lock --no-audit --no-fund --loglevel=error

# Grafana's own code for the transformations of the dashboards, likewise.
grafana-data:
	cd tests/deploy/grafana && npm install --no-package-lock --no-audit --no-fund --loglevel=error

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dutypoint needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	touch $@ $(VENV)/.product
