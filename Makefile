# Each target makes the environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
CONFIG ?= quick
OPTIONS ?=

BIN = $(VENV)/bin
MSNF = $(BIN)/msnf
NAME = $(shell basename "$(CONFIG)" | sed 's/\.[^.]*$$//')
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: help quick generate solve analyze test lint bench bench-short

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-24s %s\n", $$1, $$2}' Makefile
	@echo 'Variables: CONFIG=name or file, OPTIONS="--jobs 1", PYTHON=python3.12'

quick: $(VENV)/.msnf ## Generate, solve and analyze CONFIG (by default quick: all 14 tables)
	$(MSNF) run "$(CONFIG)" $(OPTIONS)

generate: $(VENV)/.msnf ## Write CONFIG's instances
	$(MSNF) generate "$(CONFIG)"

solve: generate ## Time CONFIG's instances, or those that are still missing
	$(MSNF) solve "instances/$(NAME)" $(OPTIONS)

analyze: $(VENV)/.msnf ## Print and write the tables of CONFIG's results
	$(MSNF) analyze "results/$(NAME)" $(OPTIONS)

test: $(VENV)/.dev ## Run the tests
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.dev ## Run ruff on all code, and mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench ## Time sifting against CBC, HiGHS and OR-Tools (half an hour)
	$(BIN)/python -m benchmarks.solvers

bench-short: $(VENV)/.bench ## The same without the general solvers at 500 nodes
	$(BIN)/python -m benchmarks.solvers --short

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.msnf: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ $(VENV)/.msnf
