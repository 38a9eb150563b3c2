"""The result folder, the same for every model and for stored and users' fits."""

import json
import os
import platform
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from undercount.diagnostics import PARAMETER_COLUMNS, QUANTILES, Verdict
from undercount.errors import InputError

if TYPE_CHECKING:
    from arviz import InferenceData

FORMAT_VERSION = 1


@dataclass(repr=False, eq=False)
class Result:
    """A fit, or a study made of many fits.

    `run` is run.json, `daily` and `parameters` are the files of those names, `draws` is
    posterior.nc (or its path, until `posterior` is first read) and `tables` holds further CSV
    files by name.
    """

    run: dict[str, Any]
    daily: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["date", "quantity", *QUANTILES])
    )
    parameters: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=PARAMETER_COLUMNS)
    )
    draws: "InferenceData | Path | None" = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def posterior(self) -> "InferenceData":
        """The ArviZ draws."""
        if self.draws is None:
            raise InputError("This result keeps no draws.")
        if isinstance(self.draws, Path):
            import arviz as az

            with az.rc_context({"data.load": "eager"}):
                self.draws = az.from_netcdf(self.draws)
        return self.draws

    @property
    def verdict(self) -> Verdict | None:
        """The convergence verdict; None where nothing was sampled or each row has its own."""
        record = self.run.get("verdict")
        return Verdict(**{**record, "problems": tuple(record["problems"])}) if record else None

    def series(self, quantity: str, region: str | None = None) -> pd.DataFrame:
        """The quantiles of one daily quantity, indexed by date."""
        rows = self.daily
        for column, wanted in (("quantity", quantity), ("region", region)):
            known = list(rows[column].unique()) if column in rows else []
            if wanted in known:
                rows = rows[rows[column] == wanted]
            elif wanted is not None or len(known) > 1:
                raise InputError(f"Choose a {column} from {known}; got {wanted!r}.")
        return rows.drop(columns=["quantity", "region"], errors="ignore").set_index("date")

    def paths(self, quantity: str) -> pd.DataFrame:
        """Posterior paths of a daily quantity, dates by draws, where the result keeps them."""
        kept = self.posterior["paths"] if "paths" in self.posterior else {}
        if quantity == "cumulative_infections":
            return self.paths("infections").cumsum()
        if quantity not in kept:
            raise InputError(f"This result keeps paths of {list(kept)}, not of {quantity!r}.")
        return kept[quantity].to_pandas().T.astype(float)

    def parameter(self, name: str) -> pd.Series:
        """One row of `parameters`."""
        table = self.parameters.set_index("parameter")
        if name not in table.index:
            raise InputError(f"Choose a parameter from {list(table.index)}; got {name!r}.")
        return table.loc[name]

    def in_memory(self) -> "Result":
        """The result with its draws read, so that it no longer depends on its folder."""
        if self.draws is not None:
            self.draws = self.posterior
        return self

    def save(self, folder: str | Path, overwrite: bool = False) -> Path:
        """Write the folder whole or not at all."""
        with staged(Path(folder), overwrite) as draft:
            write_files(self, draft)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Result of {self.run.get('model')}. {self.verdict or 'No single verdict.'}>"


class Stopwatch:
    """Wall and CPU time since creation, finished child processes included."""

    def __init__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), sum(os.times()[:4])

    def read(self) -> dict[str, float]:
        return {
            "wall_seconds": round(time.perf_counter() - self._wall, 2),
            "cpu_seconds": round(sum(os.times()[:4]) - self._cpu, 2),
        }


def describe_run(
    model: str,
    settings: Mapping[str, Any],
    *,
    seed: int | None,
    engine: str,
    stopwatch: Stopwatch,
    verdict: Verdict | None,
    packages: Sequence[str] = (),
    inputs: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    **details: Any,
) -> dict[str, Any]:
    """The content of run.json. `inputs` are checksums; `notes` say what was done to the data."""
    versions = {name: version(name) for name in ("undercount", "numpy", "scipy", *packages)}
    return {
        "format_version": FORMAT_VERSION,
        "model": model,
        "settings": dict(settings),
        "seed": seed,
        "inputs": dict(inputs or {}),
        "engine": engine,
        "versions": {"python": platform.python_version(), **versions},
        "timing": stopwatch.read(),
        "verdict": asdict(verdict) if verdict else None,
        "notes": list(notes),
        **details,
    }


def load(folder: str | Path) -> Result:
    """Open a result folder.

    >>> load("my-fit").series("rt")["median"]  # doctest: +SKIP
    """
    folder = Path(folder)
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} is not a result folder: it has no run.json.")
    try:
        run = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        written = run["format_version"]
        tables = {
            name: _read_table(folder / f"{Path(name).name}.csv")
            for name in ("daily", "parameters", *run.get("tables", ()))
            if written <= FORMAT_VERSION
        }
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The result in {folder} is damaged: {error!r}.") from None
    if written > FORMAT_VERSION:
        raise InputError(f"{folder} has format {written}: upgrade undercount to open it.")
    draws = (folder / "posterior.nc").resolve()
    daily, parameters = tables.pop("daily"), tables.pop("parameters")
    return Result(run, daily, parameters, draws if draws.exists() else None, tables)


def write_files(result: Result, folder: Path) -> None:
    tables = {"daily": result.daily, "parameters": result.parameters, **result.tables}
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    if result.draws is not None:
        result.posterior.to_netcdf(str(folder / "posterior.nc"))
    write_run({**result.run, "tables": sorted(result.tables)}, folder)


def write_run(run: Mapping[str, Any], folder: Path) -> None:
    text = json.dumps(run, indent=1, ensure_ascii=False, default=str)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")


def write_table(table: pd.DataFrame, file: Path) -> None:
    """A CSV file in which text that a spreadsheet would run as a formula stays text."""
    safe = table.copy()
    for column in _text_columns(safe):
        safe[column] = safe[column].map(_escape)
    safe.to_csv(file, index=False, float_format="%.6g", lineterminator="\n")


def check_target(folder: Path, overwrite: bool) -> None:
    """Refuse a folder whose content would be lost. Call it before a long fit, too."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the result.")
    if folder.exists() and any(folder.iterdir()):
        if not (folder / "run.json").exists():
            raise InputError(f"{folder} holds other files; name a new or empty folder.")
        if not overwrite:
            raise InputError(f"{folder} already holds a result; name another, or use --overwrite.")


@contextmanager
def staged(folder: Path, overwrite: bool = False) -> Iterator[Path]:
    """A draft folder that takes `folder`'s place only if the block succeeds."""
    folder = folder.resolve()
    check_target(folder, overwrite)
    folder.parent.mkdir(parents=True, exist_ok=True)
    work = Path(tempfile.mkdtemp(prefix=f".{folder.name}.partial-", dir=folder.parent))
    draft, old = work / "new", work / "old"
    try:
        draft.mkdir()
        yield draft
        if folder.exists():
            folder.rename(old)
        draft.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(work, ignore_errors=True)


def sweep(root: Path, older_than: float = 3600) -> None:
    """Clear up after killed saves under `root`. A young draft may belong to a running one."""
    for work in list(root.rglob(".*.partial-*")):
        if work.is_dir() and {part.name for part in work.iterdir()} <= {"new", "old"}:
            age = time.time() - work.stat().st_mtime
            folder = work.with_name(work.name[1:].rpartition(".partial-")[0])
            if (work / "old").exists() and not folder.exists():
                (work / "old").rename(folder)
            if age > older_than:
                shutil.rmtree(work, ignore_errors=True)


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def _escape(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind == "O"]


def _read_table(file: Path) -> pd.DataFrame:
    # "NA" is Namibia and "001" a district, not a gap and a number.
    table = pd.read_csv(file, keep_default_na=False, na_values=[""], dtype={"region": str})
    for column in _text_columns(table):
        table[column] = table[column].map(
            lambda cell: cell.removeprefix("'") if isinstance(cell, str) else cell
        )
    if "date" in table:
        table["date"] = pd.to_datetime(table["date"])
    return table
