PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(shell find edge -name '*.[ch]')

.PHONY: demo test lint dev pi wheels

demo: $(VENV)/.core
	$(BIN)/c2lut demo -o out

test: dev
	$(BIN)/python -m device_tests.simulation >/dev/null
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist loadfile $(TESTS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

dev: $(VENV)/.dev

pi:
	scripts/install-on-pi $(VENV)

wheels:
	PYTHON=$(PYTHON) scripts/build-wheels

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Without this, a program that lies beside a checkout named c2lut imports that folder as an empty
# package: Python looks at an editable install only after the folders on its path.
PUT_ON_PATH = $(BIN)/python -c 'import pathlib, site; \
	pathlib.Path(site.getsitepackages()[0], "c2lut-checkout.pth").write_text(str(pathlib.Path("edge").resolve()))'

$(VENV)/.core: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(PUT_ON_PATH)
	touch $@

$(VENV)/.dev: $(BUILD_INPUTS) constraints.txt | $(BIN)/python
	scripts/install-test-tools $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(PUT_ON_PATH)
	touch $@ $(VENV)/.core
