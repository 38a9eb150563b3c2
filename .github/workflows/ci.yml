name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  book:
    name: All checks, and the book
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11", cache: pip}
      - uses: actions/cache@v4
        with:
          path: ~/.cache/undercount/sources
          key: sources-${{ hashFiles('data/sources.csv') }}
      # A missing source fails here, so that a book without its data is never published.
      - run: make install && .venv/bin/undercount data
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v3
        with: {path: _build/html}

  quick:
    name: Quick tests on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        python: ["3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "${{ matrix.python }}", cache: pip}
      - run: make quick

  cmdstan:
    name: Tests with CmdStan
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11", cache: pip}
      - uses: actions/cache@v4
        with: {path: ~/.cmdstan, key: cmdstan-2.37.0}
      - run: make install && .venv/bin/install_cmdstan --version 2.37.0 --cores 2
      # The tests skip where CmdStan is not found, so make sure that it is.
      - run: .venv/bin/python -c "import cmdstanpy; print(cmdstanpy.cmdstan_path())"
      - run: .venv/bin/pytest -k cmdstan

  publish:
    if: github.event_name == 'push'
    needs: [book, quick, cmdstan]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions: {pages: write, id-token: write}
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
