# Every target sets up what it needs in .venv. Pass options to pytest with ARGS, as in: make verify ARGS="-k lemma-2.1"
PYTHON ?= python3
COMMITS ?= HEAD
BIN := .venv/bin
INSTALLED := .venv/.base
READY := .venv/.ready
TIMINGS := reports/latest/benchmarks.json
CLAIMS_IN_PARALLEL := -n auto --dist loadfile --assert=plain
TESTS_IN_PARALLEL := -n auto --dist worksteal

.PHONY: verify test test-slow test-all lint report search seeds wheel-check lowest-check
.PHONY: bench bench-compare bench-record bench-report bench-baseline bench-check

verify: $(INSTALLED)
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

# Time the working tree in turns with the commit BASE. Status 1 means that something got slower.
# make passes on a recipe's status 1 only in question mode, where it runs the lines that begin with +.
ifeq ($(MAKECMDGOALS),bench-compare)
MAKEFLAGS += --question
endif
bench-compare:
	$(if $(shell git rev-parse --verify --quiet '$(BASE)^{commit}'),,$(error BASE='$(BASE)' is not a commit: pass one, as in BASE=HEAD))
	+@MAKEFLAGS= $(MAKE) --silent --no-print-directory $(READY) PYTHON=$(PYTHON)
	+@$(BIN)/python -m benchmarks compare '$(BASE)' $(ARGS)

# Add COMMITS to this machine's history in reports/performance.
bench-record: $(READY)
	$(BIN)/python -m benchmarks record $(COMMITS) $(ARGS)

# Race the working tree against its peers, with the BLAS kernel that suits the processor.
bench: $(READY)
	mkdir -p $(dir $(TIMINGS))
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE -u PYTHONDONTWRITEBYTECODE \
		$(BIN)/pytest benchmarks/races --benchmark-only --benchmark-quiet --benchmark-json=$(TIMINGS) $(ARGS)
	$(BIN)/python -m benchmarks report --races $(TIMINGS) --out reports/latest/performance

# Put the last `make bench` in the committed report.
bench-report bench-baseline: $(READY)
	$(BIN)/python -m benchmarks report --races $(TIMINGS) $(ARGS)

# Run each benchmark once, for its answer alone.
bench-check: $(READY)
	$(BIN)/pytest benchmarks/races --benchmark-disable $(ARGS)

# Regenerate the committed report on the claims.
report: $(INSTALLED)
	$(BIN)/pytest verification $(CLAIMS_IN_PARALLEL) --profile full --out reports/claims

# Search for counterexamples for longer, from a new seed. The first command shows it, and SEED=… repeats it.
SEED := $(shell date +%s)
search: $(READY)
	$(BIN)/pytest verification -k property. $(CLAIMS_IN_PARALLEL) --profile full --seed $(SEED) --out reports/latest/search
	$(BIN)/pytest $(TESTS_IN_PARALLEL) -m hypothesis --hypothesis-profile long --hypothesis-seed $(SEED) $(ARGS)

# Count the verdicts that change with the seed.
seeds: $(INSTALLED)
	PYTHONPATH=.:tests/support $(BIN)/python tests/verification/sweep_seeds.py $(ARGS)

wheel-check: $(INSTALLED)
	bash .ci/try-wheel $(BIN)/python

# The lowest versions have wheels for Python 3.11 and 3.12.
lowest-check:
	bash .ci/try-lowest $(PYTHON)

$(INSTALLED): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: pass PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/python -m pip install --quiet --editable ".[test]" ruff mypy import-linter
	touch $@
