PYTHON ?= python3

.PHONY: demo test benchmarks

demo: .venv/installed
	.venv/bin/theatrebench run demo --db demo.db
	.venv/bin/theatrebench leaderboard --db demo.db --experiment demo --out site

test: .venv-tox/installed
	.venv-tox/bin/tox

benchmarks: .venv-tox/installed
	.venv-tox/bin/tox -e benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv-tox/installed:
	$(PYTHON) -m venv .venv-tox
	.venv-tox/bin/python -m pip install --quiet 'tox>=4.22'
	touch $@
