# `make PYTHON=python3.12` names the Python for .venv. By default, a suitable one is looked for.
PYTHON ?=
ANY_PYTHON := $(if $(shell command -v python3),python3,$(or $(PYTHON),python))
BIN := .venv/bin

.PHONY: book test quick lab bench lint clean venv

book: venv
	$(BIN)/python book/_ext/build_book.py

# The book comes first, so that the test processes do not each build it. Three keep two cores
# busy, as many tests wait for a browser or a cluster. Files start in their own order: sorted by
# their number of tests, the slowest would come last, and run alone.
test: book
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# This is for use while editing: all that needs no browser, cluster or book, and is not slow.
quick: lint
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" \
		--ignore tests/book --ignore tests/sweeps/test_cluster.py

lab: venv
	$(BIN)/python book/_ext/start_lab.py

bench: book
	$(BIN)/python benchmarks/run.py

lint: venv
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

clean:
	rm -rf _build dist .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

# This does nothing if .venv is fit and up to date. Any Python can run it.
venv:
	@$(ANY_PYTHON) tools/make_venv.py "$(PYTHON)"
