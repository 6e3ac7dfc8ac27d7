PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
PURE_TESTS := tests/cores tests/plan
PROTOS := $(wildcard proto/tocsin/wire/*.proto)
generate = $(BIN)/python -m grpc_tools.protoc -Iproto --python_out=$(1) --pyi_out=$(1) $(PROTOS)

.PHONY: run test lint lint-page generate bench city

run: $(READY)  ## Run the example town
	@exec $(BIN)/tocsin up --link

# Tests that start servers run one at a time, so that they have the processors to themselves.
test: $(READY)  ## Run every test
ifdef ARGS
	$(BIN)/pytest $(ARGS)
else
	$(BIN)/pytest --numprocesses auto $(PURE_TESTS)
	$(BIN)/pytest $(addprefix --ignore=,$(PURE_TESTS))
endif

lint: $(READY)  ## Check style, types, layers, protos and generated code
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto
	@fresh=$$(mktemp -d) && trap 'rm -r $$fresh' EXIT && $(call generate,$$fresh) && \
	diff -r -x __pycache__ -x __init__.py -x names.py -x subjects.py -x lines.py -x air.py \
		$$fresh/tocsin/wire services/tocsin/wire || \
	{ echo "The generated code is out of date: run 'make generate'"; exit 1; }

lint-page:  ## Check the page's script; needs Debian's eslint and node-typescript
	NODE_PATH=/usr/share/nodejs eslint --format unix services/tocsin/console/page
	tsc -p tsconfig.json

generate: $(READY)  ## Regenerate the code in wire/ from proto/
	$(call generate,services)

bench: $(READY)  ## Measure latency, throughput and failover beside a bare chain
	$(BIN)/python -m benchmarks.calls $(ARGS)
	$(BIN)/python -m benchmarks.radio $(ARGS)

city: $(READY)  ## Replay CALLS on BOXES while killing a process every two seconds
	$(BIN)/python -m benchmarks.city "$(BOXES)" "$(CALLS)" $(ARGS)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
