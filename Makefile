# Each command sets up what it needs, in .venv folders here. See docs/development.md.

PYTHON ?= python3
ENVIRONMENT = @$(PYTHON) tools/environment.py
# Blender 4.5 LTS needs Python 3.11. On a machine with only 3.13, the newest Blender stands in.
MAIN = $(ENVIRONMENT) --python 3.11,3.13 .venv
PYTEST = -m pytest --numprocesses auto --maxprocesses 4 $(ARGS)
WINDOW_TESTS = tests/window

.PHONY: help demo test zip lint format bench lint-tools
.PHONY: test-all test-oldest test-newest test-windows test-window test-consumers

help: ## list these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

demo: ## unite an example scene in Blender, and write out/demo.blend and out/demo.png
	$(MAIN) blender
	.venv/bin/python -m examples.demo $(ARGS)

test: ## run the tests on Blender 4.5 LTS
	$(MAIN) blender peers test
	.venv/bin/python $(PYTEST)

zip: ## build the extension in dist/
	$(MAIN) blender
	.venv/bin/python tools/build_zip.py

lint: lint-tools ## check style, types and the layers of imports
	.venv-lint/bin/ruff check
	.venv-lint/bin/ruff format --check
	.venv-lint/bin/mypy $(ARGS)
	.venv-lint/bin/lint-imports

format: lint-tools ## sort imports and format the code
	.venv-lint/bin/ruff check --select I --fix
	.venv-lint/bin/ruff format

test-all: test-oldest test-newest ## run the tests on the oldest and the newest Blender

test-oldest: ## run the tests on Blender 4.2 with NumPy 1.24
	$(ENVIRONMENT) --python 3.11 .venv-oldest blender-oldest peers test
	.venv-oldest/bin/python $(PYTEST)

test-newest: ## run the tests on the newest Blender 5 with NumPy 2 and Python 3.13
	$(ENVIRONMENT) --python 3.13 .venv-newest blender-newest peers test
	.venv-newest/bin/python $(PYTEST)

test-windows: ## run the tests on Windows' own Python, NumPy and Blender 4.5, under Wine
	$(MAIN) test
	.venv/bin/python -m tools.windows $(PYTEST) --timeout 300 -rfEs

test-window: ## drive a real Blender window under Xvfb; screenshots go to out/window
	$(MAIN) blender test
	.venv/bin/python -m pytest $(WINDOW_TESTS) $(ARGS)

test-consumers: ## check exported files in Godot, PrusaSlicer, the glTF validator and usd-core
	$(MAIN) blender peers test
	$(ENVIRONMENT) --python 3.11,3.12,3.13 .venv-usd usd
	.venv/bin/python -m tools.consumers
	.venv/bin/python -m pytest tests/consumers $(ARGS)

bench: ## compare Klee with manifold3d and the Boolean modifier
	$(MAIN) blender peers
	.venv/bin/python -m benchmarks.compare $(ARGS)

# The type stubs of bpy must not share an environment with bpy itself.
lint-tools:
	$(ENVIRONMENT) --python 3.11,3.12,3.13 .venv-lint lint
