PYTHON ?= python3
# `make docs NOTEBOOKS=off` builds the manual without running its notebooks.
NOTEBOOKS ?= force

.PHONY: demo test test-slow docs benchmarks best-known

demo: .venv/installed
	.venv/bin/theatrebench run demo --db demo.db
	.venv/bin/theatrebench leaderboard --db demo.db --experiment demo --out site

test: .venv-tox/installed
	.venv-tox/bin/tox

test-slow: .venv-tox/installed
	.venv-tox/bin/tox -e slow

docs: .venv-tox/installed
	rm -rf build/manual
	.venv-tox/bin/tox -e docs -- --define nb_execution_mode=$(NOTEBOOKS)
	@echo "The manual is at build/manual/index.html"

benchmarks: .venv-tox/installed
	.venv-tox/bin/tox -e benchmarks

best-known: .venv/installed
	.venv/bin/theatrebench run best-known --db best-known.db --jobs auto
	.venv/bin/theatrebench best-known --db best-known.db --out instances/theatrebench_instances/best_known
	.venv/bin/python -m theatrebench_instances._informed_plans instances/theatrebench_instances/best_known 30

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv-tox/installed:
	$(PYTHON) -m venv .venv-tox
	.venv-tox/bin/python -m pip install --quiet 'tox>=4.22'
	touch $@
