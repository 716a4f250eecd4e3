# Every target sets up what it needs in .venv. Pass options to pytest with ARGS, as in: make verify ARGS="-k lemma-2.1"
PYTHON ?= python3
BIN := .venv/bin
BASE := .venv/.base
READY := .venv/.ready
TIMINGS := reports/latest/benchmarks.json
CLAIMS_IN_PARALLEL := -n auto --dist loadfile
TESTS_IN_PARALLEL := -n auto --dist worksteal

.PHONY: verify test test-slow test-all lint bench bench-check bench-baseline report seeds wheel-check lowest-check

verify: $(BASE)
	$(BIN)/pytest verification $(CLAIMS_IN_PARALLEL) $(ARGS)

test: $(READY)
	$(BIN)/pytest $(TESTS_IN_PARALLEL) -m "not slow" $(ARGS)

test-slow: $(READY)
	$(BIN)/pytest $(TESTS_IN_PARALLEL) -m slow $(ARGS)

test-all: $(READY)
	$(BIN)/pytest $(TESTS_IN_PARALLEL) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Time everything, and fail if a ratio is worse than the committed one.
bench: $(READY)
	mkdir -p $(dir $(TIMINGS))
	$(BIN)/pytest tests/benchmarks --benchmark-only --benchmark-quiet --benchmark-json=$(TIMINGS) $(ARGS)
	$(BIN)/python tests/benchmarks/report.py $(TIMINGS) --out reports/latest/performance \
		--baseline reports/performance/measurements.json

# Run each benchmark once, for its answer alone.
bench-check: $(READY)
	$(BIN)/pytest tests/benchmarks --benchmark-disable

# Make the last `make bench` the committed report and baseline.
bench-baseline: $(READY)
	$(BIN)/python tests/benchmarks/report.py $(TIMINGS) --out reports/performance

# Regenerate the committed report on the claims.
report: $(BASE)
	$(BIN)/pytest verification $(CLAIMS_IN_PARALLEL) --profile full --out reports/claims

# Count the verdicts that change with the seed.
seeds: $(BASE)
	PYTHONPATH=.:tests/support $(BIN)/python tests/verification/sweep_seeds.py $(ARGS)

wheel-check: $(BASE)
	bash .ci/try-wheel $(BIN)/python

# The lowest versions have wheels for Python 3.11 and 3.12.
lowest-check:
	bash .ci/try-lowest $(PYTHON)

$(BASE): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: pass PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): $(BASE)
	$(BIN)/python -m pip install --quiet --editable ".[test]" ruff mypy import-linter
	touch $@
