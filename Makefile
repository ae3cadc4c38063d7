PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo gazebo-demo test test-ros test-package test-lowest lint docs

demo: $(VENV)/.installed
	$(BIN)/lineless demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2

# Both install ROS 2 and Gazebo into ~/.cache/lineless, and run them where there is no network but loopback.
test-ros: $(VENV)/.installed-dev
	tests/ros/isolated.sh $(BIN)/pytest -n 2 --dist worksteal \
		tests/ros tests/ros_bridge/export tests/ros_bridge/stream/test_processes.py

gazebo-demo: $(VENV)/.installed
	tests/ros/isolated.sh $(BIN)/python -m tests.ros.demo lineless-demo/gazebo

# Needs Python 3.11 and 3.13, on the PATH or in pyenv. The git URL installs the last commit.
test-package: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 tests/package

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict --site-dir build/site

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: pyproject.toml constraints.txt
	@echo "Installing Lineless into $(VENV). The first time, this takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@
