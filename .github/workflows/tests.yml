name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: .ci/run

  platforms:
    strategy:
      fail-fast: false
      matrix:
        # The Macs have Apple silicon. nutpie has no wheel for Windows on Arm.
        os: [windows-latest, macos-latest, ubuntu-latest, ubuntu-24.04-arm]
        python: ["3.12", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      # The tests compare some files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - run: uv sync --python ${{ matrix.python }}
      - name: The main commands
        run: uv run pytest -n 2 -m slow tests/test_platform.py
      - name: The quick tests
        if: ${{ !cancelled() }}
        run: uv run pytest -n 2 --dist loadgroup
