import importlib
from pathlib import Path

import pytest

from undercount.cli import main


@pytest.fixture
def toys(monkeypatch, tmp_path):
    """The module of toy recipes, with an empty store and cache."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    monkeypatch.setenv("UNDERCOUNT_RESULTS", str(tmp_path / "results"))
    monkeypatch.setenv("UNDERCOUNT_CACHE", str(tmp_path / "cache"))
    return importlib.import_module("toys")


@pytest.fixture
def command(capsys):
    """Runs `undercount` in this process; returns its exit code, output and messages."""

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
        return code, *capsys.readouterr()

    return run
