name: Checks

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Chromium and R from Debian's packages, as root.
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory '*'
      - run: .ci/run

  # The README's commands without make. Off Linux, pytest takes the tests that conftest.py lists.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: python -m pip install --only-binary numba,llvmlite,cryptography .
      - run: python -m batchgen run configs/demo.toml
      - run: python -m batchgen verify out/demo
      - run: python -m pip install ".[test]"
      - run: python -m pytest
      - uses: r-lib/actions/setup-r@v2
      - run: Rscript r/install.R
      - run: Rscript -e "print(batchgen::null_model(diag(5), 'c_score', 100))"

  # The kernels lean on Numba's internals, so try its newest release before users meet it.
  newest-numba:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: make .venv/.has-test
      - run: .venv/bin/pip install --upgrade --pre numba llvmlite
      - run: make test
