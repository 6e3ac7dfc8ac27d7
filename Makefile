PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)
PROTOS := $(wildcard proto/tocsin/wire/*.proto)
generate = $(BIN)/python -m grpc_tools.protoc -Iproto --python_out=$(1) --pyi_out=$(1) $(PROTOS)
BASELINE := proto/baseline.binpb
image = $(BIN)/buf build proto --exclude-source-info --output $(1)\#format=binpb

# Tests start hundreds of processes, and each would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install run run-machines compose drill-compose drill-compose-machines drill-k8s test-k8s test test-pure test-system lint lint-page generate baselines screenshots bench city

install: $(READY)  ## Make the environment that the other targets use

run: $(READY)  ## Run the example town
	@exec $(BIN)/tocsin up --link

run-machines: $(READY)  ## Run it on three machines, all on this host; it needs etcd
	@exec $(BIN)/tocsin up --machines 3 --link

compose:  ## Run deploy/ in containers; it needs Docker, and nothing else
	cd deploy && chmod -R a+rX plan bus prometheus alertmanager grafana  # containers are other users
	cd deploy && $(COMPOSE) up --build --detach
	@cd deploy && echo "Console: $$($(COMPOSE) exec -T console-a tocsin link)"
	@echo "Grafana's password for admin: cd deploy; $(COMPOSE) exec grafana cat /etc/tocsin/secrets/password"

drill-compose: $(READY)  ## Build the image, drill a stack of its own, and remove it
	$(BIN)/pytest --capture=no --verbose --durations=0 tests/compose/test_stack.py $(ARGS)

drill-compose-machines: $(READY)  ## The same for a town on three hosts; it needs root
	$(BIN)/pytest --capture=no --verbose --durations=0 tests/compose/machines $(ARGS)

drill-k8s: $(READY)  ## Build a Kubernetes cluster and the image, drill a town there, and remove them
	TOCSIN_LONG=1 $(BIN)/pytest --capture=no --verbose --durations=0 tests/k8s/drill $(ARGS)

test-k8s: $(READY)  ## Have a real API server check the Kubernetes renderings
	$(BIN)/pytest tests/k8s/test_dry_run.py $(ARGS)

test: $(READY)  ## Run every test that needs no Docker
ifdef ARGS
	$(BIN)/pytest $(ARGS)
else
	$(MAKE) --keep-going test-pure test-system
endif

test-pure: $(READY)  ## Those that start no server
	nice -n 19 $(BIN)/pytest --numprocesses auto -m "not servers" --ignore tests/system

# tests/conftest.py shares them among the workers.
test-system: $(READY)  ## Those that do
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder -m servers

lint: $(READY)  ## Check style, types, layers, protos and generated code
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against $(BASELINE)
	@$(call image,-) | cmp -s - $(BASELINE) || \
	{ echo "The protos have grown past their baseline: run 'make baselines'"; exit 1; }
	@fresh=$$(mktemp -d) && trap 'rm -r $$fresh' EXIT && $(call generate,$$fresh) && \
	diff -r -x __pycache__ -x senders.py $$fresh/tocsin/wire services/tocsin/wire/generated || \
	{ echo "The generated code is out of date: run 'make generate'"; exit 1; }

lint-page: $(READY)  ## Check the page's script; needs Debian's eslint and node-typescript
	NODE_PATH=/usr/share/nodejs eslint --format unix services/tocsin/console/page
	mkdir -p build && $(BIN)/python -m tests.page_types >build/api.d.ts
	tsc -p tsconfig.json

generate: $(READY)  ## Regenerate wire/, the manual's reference and diagrams, and deploy/ and k8s/
	$(call generate,typings)
	$(BIN)/python -m tests.generate
	$(BIN)/tocsin render compose --out deploy --build .
	$(BIN)/tocsin render k8s --out k8s
	$(BIN)/tocsin render k8s --replicated --out k8s/replicated
	$(BIN)/python -m tests.diagrams

baselines: $(READY)  ## Add what is new to the baselines that later releases must keep to
	test ! -e $(BASELINE) || $(BIN)/buf breaking proto --against $(BASELINE)
	$(call image,$(BASELINE))
	$(BIN)/python -m tests.upgrades.surface

screenshots: $(READY)  ## Take the README's pictures; needs Debian's chromium and fonts-inter
	$(BIN)/python -m tests.screenshots $(ARGS)

bench: $(READY)  ## Measure latency, throughput and failover beside a bare chain
	$(BIN)/python -m benchmarks.calls $(ARGS)
	$(BIN)/python -m benchmarks.radio $(ARGS)
	$(BIN)/python -m benchmarks.supervision
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.map
	$(BIN)/python -m benchmarks.places
	$(BIN)/python -m benchmarks.incidents_page
	$(BIN)/python -m benchmarks.voice
	$(BIN)/python -m benchmarks.alerts
	$(BIN)/python -m benchmarks.member_pages
	$(BIN)/python -m benchmarks.attendance
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.history
	$(BIN)/python -m benchmarks.incidents
	$(BIN)/python -m benchmarks.soak
	$(BIN)/python -m benchmarks.machines

city: $(READY)  ## Replay CALLS on BOXES while killing a process every two seconds
	$(BIN)/python -m benchmarks.city "$(BOXES)" "$(CALLS)" $(ARGS)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	touch $@
