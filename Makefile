# Every target sets up what it needs in .venv, given Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run book test lint openapi bench sweep load

run: .venv/.run  ## Start the service; pass flags as ARGS="--port 8080"
	@exec $(BIN)/twoname serve $(ARGS)

book: .venv/.run  ## Price the example book into results.xlsx; add flags as ARGS="--risk"
	$(BIN)/twoname book examples/book/*.csv --correlation 0.4 --out results.xlsx $(ARGS)

test: .venv/.dev  ## Run the tests; pass pytest's options as ARGS="-k batch"
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/.run  ## Rewrite the committed schema
	$(BIN)/twoname openapi > openapi/openapi.json

bench: .venv/.bench  ## Speed, beside the peers
	$(BIN)/python -m benchmarks.speed $(ARGS)

sweep: .venv/.dev  ## Accuracy, against the reference quadrature
	$(BIN)/python -m benchmarks.sweep $(ARGS)

load: .venv/.dev  ## A bounded load run on loopback
	$(BIN)/python -m benchmarks.load $(ARGS)

.venv/.run: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.txt
	$(INSTALL) --no-deps --editable .
	touch $@

.venv/.dev: .venv/.run requirements-dev.txt
	$(INSTALL) -r requirements-dev.txt
	touch $@

# FinancePy pins libraries of its own, so it gets an environment of its own.
.venv/.bench: .venv/.dev benchmarks/requirements.txt
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --disable-pip-version-check -r benchmarks/requirements.txt
	touch $@
