PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
EXAMPLE := traces/examples/w5636_late_data.vcd
SOURCES := ledwire.emulators ledwire.traces ledwire.harness ledwire.decoders ledwire.cli

DIST := dist

.PHONY: demo test test-windows lint bench docs dist

# A timer interrupt in the recorded firmware delays a command's data, which turns the backlight off.
demo: $(VENV)/.demo
	$(BIN)/ledwire check docs/examples/dark_backlight.vcd; test $$? = 1
	@$(BIN)/ledwire check $(EXAMPLE) >/dev/null && printf '\nThe mistake in this simulated trace was found, as expected.\n'

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto

test-windows:
	PYTHON=$(PYTHON) tests/windows/run -q -n auto tests/cli tests/harness tests/traces

# mypy needs a folder called ledwire to see the packages under their installed names.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	npx --yes @biomejs/biome@2.6.11 ci --colors=off --error-on-warnings cli/views/html/scripts
	scratch=$$(mktemp -d) && ln -s "$$PWD" $$scratch/ledwire && cd $$scratch && \
	  MYPYPATH=".:$(CURDIR)/decoders/stubs" ledwire/$(BIN)/mypy --config-file ledwire/pyproject.toml $(SOURCES:%=-p %); \
	  status=$$?; rm -r $$scratch; exit $$status

# An editable install is interpreted, so the benchmark gets one of its own.
bench:
	$(PYTHON) -m venv build/bench
	build/bench/bin/pip install --quiet . vcdvcd
	build/bench/bin/python benchmarks/run.py $(BENCH_FLAGS)

docs: $(VENV)/.demo
	$(BIN)/python docs/update_tables.py
	$(BIN)/python docs/update_rules.py

dist: $(VENV)/.demo
	rm -f $(DIST)/ledwire-*
	$(BIN)/pip install --quiet build
	$(BIN)/python -m build --quiet --outdir $(DIST)
	$(BIN)/ledwire install-decoders --zip $(DIST)/ledwire-decoders-$$($(BIN)/ledwire --version | cut -d ' ' -f 2).zip

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

# cocotb has no wheel for every machine; without it and the other extras, their tests skip.
$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]" || $(BIN)/pip install --quiet --editable ".[test]"
	touch $@ $(VENV)/.demo
