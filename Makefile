# Each target makes the virtual environment that it needs. Python 3.11 or newer is all it takes.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# Each lower bound of pyproject.toml, as the one version to install.
LOWEST = $(shell sed -n 's/^    "\(.*\)>=\([0-9.]*\).*/"\1==\2"/p' pyproject.toml)

.PHONY: run test test-odoo test-lowest lint docs pictures bench

run: $(VENV)/.run
	$(BIN)/ppc run $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

# ODOO is the command that starts an Odoo 19, such as "python3 odoo/odoo-bin".
test-odoo: $(VENV)/.test
	PPC_ODOO="$(ODOO)" $(BIN)/python -m pytest -q -x -s tests/odoo/whole_round.py $(ARGS)

test-lowest: build/lowest/.test
	build/lowest/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.test $(VENV)/.lint $(VENV)/.docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in build/site. A broken link fails it.
docs: $(VENV)/.docs
	$(BIN)/python -m manual.site

# The pictures of the board, the terminal and a report in docs/images. They need Chromium.
pictures: $(VENV)/.test
	$(BIN)/python -m manual.pictures

bench: $(VENV)/.test
	$(BIN)/python -m benchmarks $(ARGS)

build/lowest/.test: pyproject.toml
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check $(LOWEST) -e ".[test]"
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing ppc into $(VENV). The first time takes a minute or two."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs: $(VENV)/.%: $(VENV)/.run
	$(INSTALL) -e ".[$*]"
	@touch $@
