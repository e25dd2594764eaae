PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)-oldest
SITE := build/site
SCENARIO ?= credit-60
TESTS ?= --numprocesses auto --maxprocesses 4 --dist worksteal

# Installing compiles no modules, since most are never imported. Python compiles the rest on first
# use, and must be free to keep them.
unexport PYTHONDONTWRITEBYTECODE

# The tests already use every core, and idle BLAS threads spin.
test test-oldest docs-site: export OMP_NUM_THREADS := 1
test test-oldest docs-site: export OPENBLAS_NUM_THREADS := 1

.PHONY: run test test-oldest test-site lint tools bench docs docs-site evidence clean

run: $(VENV)/.installed-run
	$(BIN)/stresssim run $(SCENARIO)

test: $(VENV)/.installed-test
	$(BIN)/pytest $(TESTS)

# An old library may use what a newer one has deprecated, which is no fault of ours.
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -W ignore::DeprecationWarning $(TESTS)

test-site: docs-site $(VENV)/.installed-test
	$(BIN)/pytest tests/built_site.py

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tools: $(VENV)/.installed-tools

bench: $(VENV)/.installed-bench
	$(BIN)/python -m tests.benchmarks

docs: $(VENV)/.installed-run
	$(BIN)/python -m tests.reference
	$(BIN)/python -m tests.gallery

# Always from nothing, since Sphinx does not check the links of a page that has not changed.
docs-site: $(VENV)/.installed-docs
	rm -rf $(SITE) build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . $(SITE)
	$(BIN)/python -m tests.gallery $(SITE)/_images
	@echo "Open $(SITE)/index.html"

evidence: $(VENV)/.installed-run
	$(BIN)/python -m tests.evidence $(MODELS)

clean:
	rm -rf $(VENV) $(OLDEST) build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"stresssim needs Python 3.11 or later; try: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

# Each target installs only what it needs: the package, and the extra of the same name.
$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.$(if $(filter run,$*),,[$*])'
	@touch $@

$(VENV)/.installed-tools: pyproject.toml | $(BIN)/pip
	$(BIN)/python .ci/install.py --quiet --editable '.[docs,lint,test]'
	@touch $@ $(VENV)/.installed-docs $(VENV)/.installed-lint $(VENV)/.installed-test

# First the lower bound of everything that a user installs, then test tools that leave those alone.
$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/pip install --quiet uv
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct \
		--requirements pyproject.toml --extra cluster
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --editable '.[test]'
	@touch $@
