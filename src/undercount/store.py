"""Stored results: how each is computed, and whether it is still current."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from undercount import paths, sources
from undercount.errors import DataUnavailable, InputError
from undercount.folders import staged
from undercount.results import Result, load, write_files, write_run

PAPERS = {"chatzilena": "seir", "rehms": "renewal", "kemp": "hospital"}
PROBE_TOLERANCE = 1e-6  # relative
LOG_DENSITY_TOLERANCE = 1e-4  # absolute, since the size of a log density means nothing


@dataclass(frozen=True)
class Recipe:
    """How to compute the result `results/<name>`.

    `compute` takes the results named in `needs`, in order, and must be picklable. `probe`
    recomputes a few numbers from a saved result with today's code and data, such as the log
    density of some draws: they move when the model does, and not when it is only rewritten.
    Those whose names start with "log density" are held to an absolute tolerance.
    """

    name: str
    settings: Mapping[str, Any]
    compute: Callable[..., Result]
    probe: Callable[[Result], Mapping[str, float]]
    sources: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    cpu_seconds: float = 60.0  # a guess, for the time estimate before the first run

    @property
    def folder(self) -> Path:
        return paths.results_dir() / self.name


def recipes() -> dict[str, Recipe]:
    """Every stored result's recipe, each after those that it needs."""
    found: dict[str, Recipe] = {}
    for package in PAPERS.values():
        if find_spec(f"undercount.{package}") and find_spec(f"undercount.{package}.recipes"):
            module = import_module(f"undercount.{package}.recipes")
            found |= {recipe.name: recipe for recipe in module.recipes()}
    return found


def stored(name: str) -> Result:
    """Open a stored result, such as `seir-gbm/2021/sweden`."""
    folder = paths.results_dir() / name
    if not (folder / "run.json").exists():
        raise InputError(f"No stored result {name!r}: `undercount reproduce --list` names them.")
    return load(folder)


def stored_once(name: str) -> Result:
    """`stored`, shared between callers until it is recomputed. They must not change it."""
    run = paths.results_dir() / name / "run.json"
    return _opened(run.parent, run.stat().st_mtime_ns) if run.exists() else stored(name)


@lru_cache(maxsize=32)
def _opened(folder: Path, _written: int) -> Result:
    return load(folder)


def why_stale(recipe: Recipe, folder: Path | None = None) -> str | None:
    """The reason to recompute a result, or None. Without its data, the probe is left out."""
    folder = folder or recipe.folder
    if not (folder / "run.json").exists():
        return "not computed"
    try:
        result = load(folder)
    except InputError:
        return "damaged"
    record = result.run.get("recipe", {})
    for part, now in _provenance(recipe).items():
        if part not in record or _differs(record[part], now):
            return f"its {part} changed"
    try:
        probe = recipe.probe(result)
    except DataUnavailable:
        return None
    for key, then in record["probe"].items():
        relative, absolute = PROBE_TOLERANCE, 1e-9
        if key.startswith("log density"):
            relative, absolute = 0.0, LOG_DENSITY_TOLERANCE
        if not math.isclose(probe.get(key, math.nan), then, rel_tol=relative, abs_tol=absolute):
            return f"its model or data changed ({key} was {then:.10g}, is {probe.get(key)})"
    return None


def compute(recipe: Recipe) -> Result:
    return recipe.compute(*map(stored, recipe.needs))


def keep(recipe: Recipe, result: Result, folder: Path | None = None) -> Result:
    """Save a computed result with what `why_stale` needs, whole or not at all."""
    folder = folder or recipe.folder
    with staged(folder, overwrite=True) as draft:
        write_files(result, draft)
        saved = load(draft)  # probe the rounded values, as a later check will
        probe = {key: float(value) for key, value in recipe.probe(saved).items()}
        provenance = _provenance(recipe)
        saved.run["inputs"] |= provenance["sources"]
        write_run({**saved.run, "recipe": {**provenance, "probe": probe}}, draft)
    return load(folder)


def obtain(recipe: Recipe) -> Result:
    """The stored result if it is current for these settings, else a fresh fit, cached."""
    if why_stale(recipe) is None:
        return load(recipe.folder)
    key = hashlib.sha256(json.dumps(_provenance(recipe), sort_keys=True).encode()).hexdigest()
    folder = paths.cache_dir() / "fits" / recipe.name / key[:16]
    if why_stale(recipe, folder) is None:
        return load(folder)
    return keep(recipe, compute(recipe), folder)


def _provenance(recipe: Recipe) -> dict[str, Any]:
    summaries = {name: paths.results_dir() / name / "parameters.csv" for name in recipe.needs}
    return {
        "settings": json.loads(json.dumps(recipe.settings, default=str)),
        "sources": {name: sources.pins()[name].sha256 for name in recipe.sources},
        "upstream results": {
            name: sources.checksum(file) if file.exists() else None
            for name, file in summaries.items()
        },
    }


def _differs(then: Any, now: Any) -> bool:
    # A setting that only one side knows is left to the probe, so a new option forces no refit.
    if isinstance(then, dict) and isinstance(now, dict):
        return any(_differs(then[key], now[key]) for key in then.keys() & now.keys())
    return bool(then != now)
