name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # The full check of a change, browser tests included, and the site that it builds.
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
        env:
          DARKRAD_CHROMIUM: google-chrome
          REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
          BRANCH: ${{ github.event.repository.default_branch }}
      - uses: actions/upload-pages-artifact@v4
        with:
          path: _build/html

  publish:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4

  # The library and every notebook, installed as the README says for a machine without make.
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python book/_tools/supported.py
      - run: python -m pip install --requirement requirements.txt
      - run: python -m pip install --no-deps --no-build-isolation --editable .
      - run: python -m pytest --nbval --numprocesses=auto -m "not browser"
