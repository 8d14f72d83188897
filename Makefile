# Each target installs what it needs into its own virtual environment, so a fresh clone needs only Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Two test workers fill two cores; more threads only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile

.PHONY: demo test test-all lint bench gpu-check docs picture

demo: $(VENV)/.installed
	$(BIN)/jaxarray run configs/pattern.toml --out results

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-all: $(VENV)/.installed-test
	$(PYTEST)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-bench
	$(BIN)/python -m experiments.benchmarks $(ONLY)

# Compiling for a GPU needs JAX 0.12, and so a newer Python than 3.11, but no GPU.
gpu-check: .venv-gpu/.installed
	.venv-gpu/bin/python -m tools.gpu_check $(ONLY)

.venv-gpu/.installed: pyproject.toml
	newest=$$(PYTHON=$(PYTHON) .ci/newest-python); $${newest:-$(PYTHON)} -m venv .venv-gpu
	.venv-gpu/bin/pip install --quiet --editable ".[gpu-check]"
	touch $@

docs: $(VENV)/.installed
	$(BIN)/python -m tools.config_reference

# The picture in the README.
picture: $(VENV)/.installed
	$(BIN)/jaxarray run configs/pattern.toml --out results/picture --set output.dpi=80
	cp results/picture/pattern_3d.png docs/images/

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
