PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test test-home-assistant lint bench docs

## Watch two simulated fleets. Needs neither root nor system packages.
demo: $(VENV)/demo.installed
	$(BIN)/wearcast demo $(ARGS)

## Install what the tests need, system packages included, and run them.
test: $(VENV)/dev.installed
	scripts/install-test-servers.sh
	PATH="$(BIN):$$PATH" $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

## The same against real Home Assistant, in a network namespace that has only loopback.
test-home-assistant: $(VENV)/dev.installed .venv-home-assistant/installed
	scripts/install-test-servers.sh
	PATH="$(BIN):$$PATH:/usr/sbin" HOME_ASSISTANT_PYTHON="$(CURDIR)/.venv-home-assistant/venv/bin/python" \
		unshare --net --map-root-user sh -c 'ip link set lo up && exec pytest "$$@"' - \
		tests/outputs/home_assistant/real_home_assistant.py $(ARGS)

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy --strict

## Write the manual's reference of commands and config keys, and the schemas, from the code.
docs: $(VENV)/dev.installed
	$(BIN)/python scripts/reference.py
	$(BIN)/python -m wearcast.tools.schemas docs/schemas

## Measure every figure of docs/reference/performance.md. Each peer gets a venv of its own.
bench: $(VENV)/dev.installed .venv-peer/installed .venv-released/installed
	scripts/install-test-servers.sh
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "wearcast needs Python 3.11 or later: name one, as in PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/%.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@

.venv-home-assistant/installed: scripts/install-home-assistant.sh | $(VENV)/dev.installed
	PATH="$(BIN):$$PATH" scripts/install-home-assistant.sh "$(CURDIR)/$(@D)"
	@touch $@

.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/pip install --quiet --disable-pip-version-check 'surpyval==0.30.*'
	@touch $@

.venv-released/installed:
	$(PYTHON) -m venv .venv-released
	git archive --output .venv-released/wearcast.tar --prefix wearcast/ eac368c
	.venv-released/bin/pip install --quiet --disable-pip-version-check .venv-released/wearcast.tar
	@touch $@
