# Needs only Python 3.11+ and make. Everything is installed into .venv.
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
export DENO_NO_UPDATE_CHECK := 1
# uv installs no bytecode. Where Python may not keep it either, each process compiles Prefect anew.
unexport PYTHONDONTWRITEBYTECODE
PIP := $(BIN)/python -m pip --disable-pip-version-check
# uv installs ten times as fast, but reads none of pip's settings. So pip does it where those name
# an index, or where uv fails.
install = { ! $(PIP) config list | grep -q '\.index-url=' && $(PIP) install -qq uv && \
	$(BIN)/uv pip install -q --python $(BIN)/python -c constraints.txt $(1); } || \
	$(PIP) install -qq -c constraints.txt $(1)

.PHONY: demo test test-long lint imports wheel-test lowest-test docs benchmarks

demo: .venv/compiled
	@PATH="$(CURDIR)/$(BIN):$$PATH" gridlife demo
	@echo "To have the gridlife command in this shell: . $(BIN)/activate"

test: .venv/installed-dev .venv/compiled
	$(BIN)/pytest -q -n 2

test-long: .venv/installed-dev .venv/compiled
	$(BIN)/pytest -q -n 2 --long

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/deno lint -q
	$(BIN)/deno fmt -q --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Before the test tools are installed, this finds a library that pyproject.toml does not name.
# The modules that need an extra are passed over.
imports: .venv/installed
	$(BIN)/python -c "import importlib, pkgutil; [importlib.import_module(each.name) \
		for top in ('gridlife', 'schemas', 'tasks', 'warehouse') for each in pkgutil.walk_packages([top], top + '.') \
		if not {'gis', 'opendss', 'geodata'} & set(each.name.split('.'))]"

wheel-test: .venv/installed
	bash .ci/wheel-test

# Not in CI, as it compiles the kernels a second time. Run it after using a library's newer feature.
lowest-test: .venv/installed
	@$(PIP) install -qq uv
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(BIN)/uv venv -q --python $(BIN)/python "$$scratch/env" && \
	$(BIN)/uv pip install -q --python "$$scratch/env" --resolution lowest-direct --no-cache . && \
	cd "$$scratch" && env/bin/gridlife demo

docs: .venv/installed
	$(BIN)/python -m docs.generate

benchmarks: .venv/installed-dev .venv/compiled
	@$(PIP) install -qq relife simbench
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "gridlife needs Python 3.11 or newer." >&2; exit 1; }
	@echo "Installing gridlife into .venv."
	@$(PYTHON) -m venv .venv
	@$(call install,-e .)
	@touch $@

.venv/compiled: .venv/installed
	@echo "Compiling the kernels. This takes a minute, once."
	@$(BIN)/python -m flows.precompile
	@touch $@

.venv/installed-dev: .venv/installed
	@echo "Installing the test tools."
	@$(call install,-e '.[dev]')
	@touch $@
