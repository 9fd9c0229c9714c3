# Each target makes .venv when it is missing. `make test VENV=DIR` uses an environment of your own as it is.
PYTHON ?= python3
VENV := .venv
BIN := $(abspath $(VENV))/bin
STAGE := build/lint

ifeq ($(origin VENV),file)
RUN_READY := .venv/.run-ready
DEV_READY := .venv/.dev-ready
endif

.PHONY: run test test-lowest lint

run: $(RUN_READY)
	"$(BIN)/python" -m drtopt $(ARGS)

test: $(DEV_READY)
	"$(BIN)/python" -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal $(ARGS)

# The tests with each direct dependency at the lowest version that pyproject.toml allows. Needs uv on the PATH.
test-lowest:
	uv venv --clear --seed --python 3.11 build/lowest
	uv pip install --python build/lowest --resolution lowest-direct --all-extras --requirements pyproject.toml --editable .
	NUMBA_CACHE_DIR="$(abspath build/lowest/kernels)" build/lowest/bin/python -m pytest $(ARGS)

# mypy and import-linter need the wheel's layout, with problems/ and operators/ inside drtopt/.
lint: $(DEV_READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	rm -rf $(STAGE)/drtopt && mkdir -p $(STAGE)/drtopt && cp pyproject.toml $(STAGE)
	tar -c --exclude __pycache__ problems operators -C drtopt . | tar -x -C $(STAGE)/drtopt
	cd $(STAGE) && "$(BIN)/lint-imports" --no-cache --no-logo
	cd $(STAGE) && "$(BIN)/mypy" drtopt

.venv/bin/python:
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run-ready: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv/.dev-ready: pyproject.toml | .venv/bin/python
	.venv/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run-ready
