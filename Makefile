PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
STUBS := .venv/micropython-stubs

.PHONY: demo test lint

demo: $(INSTALLED)
	$(BIN)/stillwell demo

test: $(INSTALLED)
	$(BIN)/pytest -n auto

lint: $(INSTALLED) $(STUBS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy host_tools
	$(BIN)/mypy --config-file firmware/mypy.ini firmware
	$(BIN)/mypy --config-file firmware/mypy.ini host_tools/stillwell_host/board/onboard/*.py

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# Kept out of site-packages, where they would hide CPython's own library from mypy.
$(STUBS): | $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --target $@ \
		micropython-rp2-stubs==1.28.0.post4 micropython-stdlib-stubs==1.28.0.post6
