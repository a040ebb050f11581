PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
CHARTS := $(basename $(notdir $(sort $(wildcard charts/*.toml))))
OUT := build/charts
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto

.PHONY: charts edit test test-slow test-all floors lint docs bench accuracy fuzz clean

charts: $(VENV)/.base
	$(BIN)/nomogram draw $(CHARTS) -o $(OUT)/ --format pdf,svg
	$(BIN)/nomogram draw flamant hazen-williams manning colebrook-white --card --on A4 -o $(OUT)/cards.pdf
	$(BIN)/nomogram draw flamant lang --card --split --accuracy 5% --on A4 -o $(OUT)/deck.pdf
	$(BIN)/nomogram draw flamant --construction wheel -o $(OUT)/wheel.pdf
	$(BIN)/nomogram draw manning --construction slide -o $(OUT)/slide.pdf
	$(BIN)/nomogram draw culvert-inlet --each case --together -o $(OUT)/culvert-inlets.pdf

edit: $(VENV)/.base
	$(BIN)/nomogram edit

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow

test-all: $(VENV)/.test
	$(PYTEST)

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The oldest releases that pyproject.toml allows must still draw every format and a logo, and read
# a PDF and a workbook.
floors:
	$(PYTHON) -m venv --clear .venv-floors
	.venv-floors/bin/pip install -q ".[dxf]" $$($(PYTHON) .ci/floors.py)
	for format in pdf svg png dxf html; do \
	  .venv-floors/bin/nomogram draw flamant --format $$format -o build/floors/ || exit 1; \
	done
	.venv-floors/bin/nomogram verify build/floors/flamant.pdf
	.venv-floors/bin/nomogram draw docs/office/mains.toml -o build/floors/mains.pdf
	.venv-floors/bin/nomogram read flamant "D=1 furlong/1000" U=1
	.venv-floors/bin/nomogram draw tests/cases/reports/pump.toml -o build/floors/

docs: $(VENV)/.test
	$(BIN)/python docs/pictures.py

fuzz: $(VENV)/.test
	FUZZ_EXAMPLES=90000 FUZZ_SEED=$${FUZZ_SEED:-$$(date +%s)} $(PYTEST) tests/test_fuzz.py

# Both programs are installed the same way, each with only what it needs. PARTS="books tables" runs
# only those parts of benchmarks/run.py.
bench:
	command -v tex || { apt-get update && apt-get install -y --no-install-recommends texlive-latex-base texlive-fonts-recommended; }
	$(PYTHON) -m venv .venv-pynomo && .venv-pynomo/bin/pip install -q pynomo==0.3.6 pyx scipy six
	$(PYTHON) -m venv .venv-bench && .venv-bench/bin/pip install -q .
	$(PYTHON) benchmarks/run.py .venv-bench/bin/nomogram .venv-pynomo/bin/python $(PARTS)

accuracy: $(VENV)/.base
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/steadiness.py

clean:
	rm -rf build .venv .venv-bench .venv-floors .venv-pynomo

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
