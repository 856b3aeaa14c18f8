PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-app test-plugins test-windows resolve lint

demo: .venv/base
	rm -rf demo
	$(BIN)/targetread profile sample_targets/scan.tif sample_targets/reference.it8 -o demo/scanner --overlay demo/overlay.png
	$(BIN)/targetread apply demo/scanner.json sample_targets/picture.tif -o demo/corrected --white chart
	$(BIN)/python scripts/before_after.py sample_targets/picture.tif demo/corrected/picture.tif demo/before-after.jpg
	$(BIN)/targetread profile sample_targets/surround-chart.tif sample_targets/reference.it8 -o demo/surround/plain
	$(BIN)/targetread profile sample_targets/surround-chart.tif sample_targets/reference.it8 -o demo/surround/flatbed \
		--surround sample_targets/surround-page.tif
	$(BIN)/targetread apply demo/surround/plain.json sample_targets/surround-inks.tif -o demo/surround/before
	$(BIN)/targetread apply demo/surround/flatbed.json sample_targets/surround-inks.tif -o demo/surround/after
	$(BIN)/python scripts/surround_before_after.py demo/surround/before/surround-inks.tif \
		demo/surround/after/surround-inks.tif demo/surround.jpg
	$(BIN)/targetread inspect sample_targets/sheet-cast.jpg --master sample_targets/sheet-master.jpg \
		--report demo/print-check.html; test $$? = 1  # this sheet has a cast, so it must fail
	@echo
	@echo "The results, all from simulated scans, are in demo/:"
	@echo "  scanner.html       the profile's report (beside scanner.icc and scanner.json)"
	@echo "  before-after.jpg   a picture as scanned and as corrected"
	@echo "  surround.jpg       the same inks on white, grey and black, without and with --surround"
	@echo "  print-check.html   a printed sheet with a colour cast, against its master"

test: .venv/dev
	scripts/install-test-programs.sh
	$(BIN)/pytest -q -n auto --dist loadfile -m "not slow"

test-slow: .venv/dev
	scripts/install-test-programs.sh
	$(BIN)/pytest -q -n auto --dist loadfile -m slow

test-app: .venv/dev
	scripts/install-test-programs.sh
	$(BIN)/pytest -q tests/app/test_guards.py tests/app/browser

test-plugins:
	scripts/test-plugins.sh

test-windows: .venv/dev
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/test-windows.sh

resolve: .venv/dev
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/resolve-dependencies.sh

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/base
