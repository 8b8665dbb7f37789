# Each target works alone in a fresh clone; it makes .venv on first use.
PYTHON ?= python3
VENV ?= .venv

.PHONY: demo test lint benchmark

demo: $(VENV)/installed
	$(VENV)/bin/nfcore run recipes/first.toml --simulate --yes --force -o demo.h5

test: $(VENV)/installed-test
	$(VENV)/bin/python -m pytest -n auto -q

lint: $(VENV)/installed-lint $(VENV)/installed-test
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

benchmark: $(VENV)/installed-benchmark
	for script in tests/benchmarks/bench_*.py; do $(VENV)/bin/python $$script || exit; done

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
