"""Where the project's files are, in a checkout or in an installed wheel."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parent.parent
_ROOT = _CHECKOUT if (_CHECKOUT / "data" / "sources.csv").exists() else _PACKAGE / "bundled"

DATA = _ROOT / "data"
MODELS = _ROOT / "models"


def results_dir() -> Path:
    """The stored results: `UNDERCOUNT_RESULTS`, else the project's own."""
    return Path(os.environ.get("UNDERCOUNT_RESULTS") or _ROOT / "results")


def cache_dir() -> Path:
    """Downloads and fresh fits: `UNDERCOUNT_CACHE`, else the user's cache folder."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("UNDERCOUNT_CACHE") or user_cache_path("undercount"))
