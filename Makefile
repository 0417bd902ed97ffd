# Each target sets up what it needs, in a virtual environment of its own below this folder.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-all test-slow test-alpha lint bench bench-details bench-scale clean

demo: .venv/product
	@$(BIN)/qmlreg demo --db demo.db
	@printf '\nIf your shell has no qmlreg, first run: . $(BIN)/activate\n'

test: .venv/test
	$(BIN)/python -m pytest -n auto -m 'not slow'

test-all: test test-slow test-alpha

# What takes long, or needs a browser or a peer.
test-slow: .venv/test-slow .venv/readers/ready .venv/clients/ready
	$(BIN)/python -m pytest -n auto -m slow

# The web tests again, with the alpha of Datasette 1.0 in front of the installed release.
test-alpha: .venv/test-slow .venv/readers/ready .venv/clients/ready .venv/alpha
	PYTHONPATH=$(CURDIR)/.venv/alpha $(BIN)/python -m pytest -n auto tests/web --ignore tests/web/plots

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/product .venv-peers/ready
	$(BIN)/python -m tests.benchmarks commands

bench-details: .venv/product .venv-peers/ready
	for suite in states history http pages picks; do $(BIN)/python -m tests.benchmarks $$suite || exit; done

bench-scale: .venv/product .venv-peers/ready
	$(BIN)/python -m tests.benchmarks commands memory
	$(BIN)/python -m tests.benchmarks million
	$(BIN)/python -m tests.benchmarks ids

clean:
	rm -rf .venv .venv-peers build demo.db

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@ .venv/product

.venv/test-slow: pyproject.toml | .venv/test
	$(BIN)/python -m pip install --quiet --editable '.[test-slow]'
	touch $@

.venv/lint: pyproject.toml | .venv/test
	$(BIN)/python -m pip install --quiet --editable '.[lint]'
	touch $@

.venv/alpha: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@.part 'datasette>=1.0a41,<2'
	mv $@.part $@

# pyCSEP and SeismoStats, which load the recipe's result. They see the packages of .venv, and cannot change them.
SITE = -c 'import site; print(site.getsitepackages()[0])'
.venv/readers/ready: | .venv/test-slow
	$(BIN)/python -m venv --without-pip $(@D)
	$(BIN)/python $(SITE) > "$$($(@D)/bin/python $(SITE))/outer.pth"
	$(@D)/bin/python -m pip install --quiet --no-compile pycsep seismostats
	touch $@

# pyrocko and libcomcat, which call our server in tests. They need an older numpy, so they share nothing with .venv.
.venv/clients/ready: | $(BIN)/python
	$(BIN)/python -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile pyrocko usgs-libcomcat
	touch $@

.venv-peers/ready:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet obspy obsplus seismostats seiscat six
	touch $@
