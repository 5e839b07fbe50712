PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Two workers fill two cores. The commands that they start may keep their bytecode, or each compiles it all again.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 2 --dist worksteal

# For `make wheels`: the ship's computer. Raspberry Pi OS 12 has Python 3.11, and 13 has 3.13.
ARCH ?= aarch64
TARGET_PYTHON ?= 3.11
WHEELS ?= dist/wheels

.PHONY: demo test test-all test-arm bench lint wheels clean

demo: $(VENV)/.demo
	$(BIN)/trimkeeper demo $(ARGS)

test: $(VENV)/.dev
	$(PYTEST) -m "not slow" $(ARGS)

test-all: $(VENV)/.dev
	$(PYTEST) $(ARGS)

# On an emulated 64-bit ARM Debian. It needs proot and qemu-user-static.
test-arm: wheels
	tests/arm/run.sh $(WHEELS) dist/arm64 $(ARGS)

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Fails unless every dependency has a wheel for ARCH or is pure Python.
wheels: | $(BIN)/pip
	rm -f $(WHEELS)/*.whl
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir $(WHEELS) .
	$(BIN)/pip download --quiet --only-binary :all: --python-version $(TARGET_PYTHON) --dest $(WHEELS) \
	  $(foreach glibc,2014 _2_24 _2_26 _2_27 _2_28 _2_31 _2_34,--platform manylinux$(glibc)_$(ARCH)) $(WHEELS)/trimkeeper-*.whl
	cp deploy/install.sh $(WHEELS)/

clean:
	rm -rf $(VENV) dist

# Debian ships Python without ensurepip; the system's pip can then fill the environment, still without root.
$(BIN)/pip:
	$(PYTHON) -m venv $(VENV) >/dev/null || { $(PYTHON) -m venv --without-pip $(VENV) && \
	  $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; } || \
	  { echo "Python 3.11 or later with venv or pip is needed (Debian: python3-venv)." >&2; exit 1; }

$(VENV)/.demo $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
