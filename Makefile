PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
TEST_PACKAGES = libportaudio2 libasound2-plugins mosquitto pulseaudio pulseaudio-utils \
	alsa-utils openssl systemd shellcheck influxdb victoria-metrics chromium poppler-utils \
	nodejs npm

.PHONY: demo test lint drill

demo: $(VENV)/installed
	$(BIN)/noisewatch demo

test: lint
	@sh deploy/apt-install.sh $(TEST_PACKAGES)
	shellcheck deploy/*.sh .ci/run
	$(BIN)/pytest -n 3 --dist worksteal

drill: $(VENV)/installed-dev
	@sh deploy/apt-install.sh $(TEST_PACKAGES)
	$(BIN)/python -m tests.drill --faults 110

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh deploy/apt-install.sh python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[aggregator]'
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/installed
