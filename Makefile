# Every target sets up what it needs in .venv, given Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP)
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run book test test-lowest test-client lint openapi bench sweep sweep-curves validate load

run: .venv/.run  ## Start the service; pass flags as ARGS="--port 8080"
	@exec $(BIN)/twoname serve $(ARGS)

book: .venv/.run  ## Price the example book into results.xlsx; add flags as ARGS="--risk"
	$(BIN)/twoname book examples/book/*.csv --correlation 0.4 --out results.xlsx $(ARGS)

test: .venv/.dev  ## Run the tests; pass pytest's options as ARGS="-k batch"
	@$(BIN)/python -m compileall -q app  # The tests start many processes.
	$(BIN)/python $(PYTEST) $(ARGS)

test-lowest: .venv/.lowest  ## The same, on the oldest libraries allowed; it needs Python 3.11 or 3.12
	.venv/lowest/bin/python $(PYTEST) -k "not schemathesis" $(ARGS)

test-client: .venv/.dev .venv/.client  ## Generate a Python client from the schema, and price with it
	$(BIN)/python -m service_tests.client.check .venv/client

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/.run  ## Rewrite the committed schema
	$(BIN)/twoname openapi > openapi/openapi.json

bench: .venv/.bench  ## Speed, beside the peers
	$(BIN)/python -m benchmarks.speed $(ARGS)

sweep: .venv/.dev  ## Accuracy on straight lines, against the reference quadrature
	$(BIN)/python -m benchmarks.sweep $(ARGS)

sweep-curves: .venv/.dev  ## Accuracy on curve names, against much finer grids
	$(BIN)/python -m benchmarks.curve_sweep $(ARGS)

validate: .venv/.run  ## The model against a history of real curves; name the file as ARGS="history.csv"
	$(BIN)/python -m benchmarks.validation $(ARGS)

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

# The libraries that only tests import keep their usual pins. Schemathesis cannot be installed beside the oldest ones.
.venv/.lowest: .venv/.run requirements-lowest.txt requirements-dev.txt
	$(PYTHON) -m venv --clear .venv/lowest
	.venv/lowest/bin/python $(PIP) --constraint requirements-lowest.txt --editable . \
	    $$(grep -E '^(hypothesis|jsonschema|mpmath|playwright|psutil|pytest|PyYAML|QuantLib)' requirements-dev.txt)
	touch $@

# The generator needs an older httpx than the service has.
.venv/.client: .venv/.run service_tests/client/requirements.txt
	$(PYTHON) -m venv --clear .venv/client
	.venv/client/bin/python $(PIP) -r service_tests/client/requirements.txt
	touch $@

# The peers pin libraries of their own, so each gets an environment of its own.
.venv/.bench: .venv/.dev benchmarks/requirements.txt benchmarks/requirements-ore.txt
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python $(PIP) -r benchmarks/requirements.txt
	$(PYTHON) -m venv .venv/ore
	.venv/ore/bin/python $(PIP) -r benchmarks/requirements-ore.txt
	touch $@
