name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # The suites install Debian's packages, and the test cluster makes namespaces and mounts of its own.
    container:
      image: node:20-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version: stable, cache: false }
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: |
            25
            17
      - name: Install Python and Maven
        run: apt-get update && apt-get install -y --no-install-recommends python3-venv maven
      - name: Keep the tools that the suites build
        uses: actions/cache@v4
        with:
          path: /var/cache/firesteel
          key: tools-${{ hashFiles('test/**/support/**') }}
          restore-keys: tools-
      - name: Run the checks
        run: git config --global --add safe.directory "$PWD" && bash .ci/run
