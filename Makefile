PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
TEST_PACKAGES = libportaudio2 libasound2-plugins mosquitto pulseaudio pulseaudio-utils \
	alsa-utils faketime openssl systemd shellcheck influxdb victoria-metrics chromium poppler-utils \
	nodejs gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static
REHEARSAL_PACKAGES = mmdebstrap qemu-system-x86 qemu-utils e2fsprogs git gcc libc6-dev

BUILT_FROM = pyproject.toml station/meter/kernel.c station/meter/kernel_loops.h

.PHONY: demo test lint drill rehearsal bench rules

demo: $(VENV)/installed
	$(BIN)/noisewatch demo

test: lint
	shellcheck deploy/*.sh tests/rehearsal/*.sh .ci/run
	@# The tests start a thousand commands, each of which would compile where no bytecode is written.
	$(BIN)/python -m compileall -q noisecore station aggregator noisewatch
	$(BIN)/pytest -n 3 --dist worksteal

rules: $(VENV)/installed-dev
	$(BIN)/python -m tests.support.rules_sample

drill: $(VENV)/installed-dev
	$(BIN)/python -m tests.drill.fast --faults 10000
	$(BIN)/python -m tests.drill --faults 110

rehearsal: $(VENV)/installed
	@sh deploy/apt-install.sh $(REHEARSAL_PACKAGES)
	$(BIN)/python -m tests.rehearsal $(STEPS)

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.meter
	$(BIN)/python -m benchmarks.long_log
	$(BIN)/python -m benchmarks.station_year
	$(BIN)/python -m benchmarks.ingest
	$(BIN)/python -m benchmarks.page

lint: $(VENV)/installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

node_modules/.installed: package.json | $(VENV)/installed-dev
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund --no-update-notifier
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh deploy/apt-install.sh python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILT_FROM) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[aggregator]'
	@touch $@

$(VENV)/installed-dev: $(BUILT_FROM) Makefile | $(BIN)/pip
	@sh deploy/apt-install.sh $(TEST_PACKAGES)
	@# Some builds of Node.js bring their own npm, with which the package conflicts.
	@command -v npm >/dev/null || sh deploy/apt-install.sh npm
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/installed
