PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint starter steps

demo: .venv/demo.installed
	$(BIN)/jounce demo

test: .venv/test.installed
	$(BIN)/pytest -n auto -m "not slow"

test-slow: .venv/test.installed node_modules/.installed
	$(BIN)/pytest -n auto -m slow

lint: .venv/lint.installed node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	git ls-files -z '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
	git ls-files -z '*.c' | xargs -0 cppcheck --quiet --error-exitcode=1 --inline-suppr \
		--std=c99 --enable=warning,portability
	node_modules/.bin/biome check --error-on-warnings
	node_modules/.bin/tsc

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --loglevel=error
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

# The model that `jounce flash starter` uses, from the public sets motionsense and dsads.
starter: .venv/demo.installed
	$(BIN)/python bench/starter_model.py

# The built-in `steps`. It also needs oxford_steps.zip and tug.zip in the folder JOUNCE_DATA.
steps: .venv/demo.installed
	$(BIN)/python bench/steps_model.py
