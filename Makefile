PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: book test quick lab bench lint clean

book: $(INSTALLED)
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

lab: $(INSTALLED)
	$(BIN)/python book/_ext/start_lab.py

bench: book
	$(BIN)/python benchmarks/run.py

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

clean:
	rm -rf _build dist .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

$(INSTALLED): requirements.txt pyproject.toml
	@echo "Installing the pinned packages into .venv. The first time, this takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt -e .
	touch $@
