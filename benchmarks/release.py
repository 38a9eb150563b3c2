"""Whole commands, timed beside the first release (commit deb22ad) on the same machine."""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import pandas as pd
from regions import UNTIL_FIRST_FIT, regions

from undercount import seir

RELEASE, ROOT = "deb22ad", Path(__file__).parents[1]
CASES = ROOT / "tests" / "fitting" / "cases"
WHOLE = "the United Kingdom's 581 days"
REPEATS = 7  # the versions and the rows take turns, since a machine's speed drifts

Measured = dict[str, float]


class Version:
    """A copy of the project, with a cache of compiled code that starts empty."""

    def __init__(self, root: Path, scratch: Path) -> None:
        compileall.compile_dir(root / "src", quiet=1)  # as an installer does
        paths = [str(root / "src"), *filter(None, [os.environ.get("PYTHONPATH")])]
        self.root, self.scratch = root, scratch
        self.environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(paths),
            "NUMBA_CACHE_DIR": str(scratch / "numba"),
        }

    def run(self, *arguments: object) -> tuple[Measured, str]:
        """The time that Python takes with these arguments, and what it prints."""
        command, before, start = [sys.executable, *map(str, arguments)], os.times(), time.time()
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        if "Traceback" in done.stderr:
            sys.exit(done.stderr)
        cpu = sum(os.times()[2:4]) - sum(before[2:4])
        return {"CPU s": cpu, "s by the clock": time.time() - start}, done.stdout

    def fit(self, file: Path, settings: str) -> Measured:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        (toml := folder / "settings.toml").write_text(settings)
        command = "-m", "undercount", "fit", file, "--settings", toml, "--out", folder / "fit"
        seconds, _ = self.run(*command)
        run = json.loads((folder / "fit" / "run.json").read_text())
        checks = {key: run["verdict"][key] for key in ("converged", "min_ess_bulk", "divergences")}
        return seconds | {"attempts": len(run["attempts"])} | checks

    def first_fit(self, file: Path, settings: str) -> Measured:
        shutil.rmtree(self.scratch / "numba", ignore_errors=True)
        return self.fit(file, settings)

    def until_first_region(self, file: Path) -> Measured:
        program, out = UNTIL_FIRST_FIT, Path(tempfile.mkdtemp(dir=self.scratch), "by")
        if self.root != ROOT:
            program = program.replace("undercount.parallel", "undercount")
        return self.run("-c", program, "fit", file, "--by", "region", "--out", out)[0]

    def gradient(self) -> Measured:
        printed = self.run(self.root / "benchmarks" / "seir.py", "gradients")[1]
        rows = [line.split() for line in printed.splitlines()[1:]]
        return {f"{row[0]}, µs": float(row[1]) for row in rows if row[1].isdecimal()}


def times(measured: list[dict[str, object]], version: str) -> pd.DataFrame:
    """A row for each repeat."""
    rows = [row for row in measured if row["version"] == version]
    return pd.DataFrame(rows).filter(regex="CPU|clock|µs")


def main(scratch: Path, limit: str) -> None:
    for name in ("old", "new", "release"):
        (scratch / name).mkdir()
    archive = ["git", "-C", ROOT, "archive", RELEASE, "src", "data", "models", "benchmarks"]
    tar = subprocess.run(archive, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", scratch / "release"], input=tar, check=True)
    versions = {
        RELEASE: Version(scratch / "release", scratch / "old"),
        "now": Version(ROOT, scratch / "new"),
    }

    deaths = seir.observations("United Kingdom", "2023")[["deaths", "doses"]].astype(int)
    deaths.to_csv(whole := scratch / "whole.csv")
    deaths.loc["2020-09-01":, ["deaths"]].head(180).to_csv(autumn := scratch / "autumn.csv")
    regions(200).to_csv(many := scratch / "regions.csv", index=False)
    kingdom = f"population = {seir.study_settings('United Kingdom').population}"
    hard = {
        "180 days from 1 September 2020": (autumn, kingdom),
        "a flat series": (CASES / "truncated_control.csv", "population = 1e7"),
        "a constant R": (CASES / "constant_r.csv", "population = 1e6"),
        "a slow disease": (CASES / "slow_disease.csv", (CASES / "slow_disease.toml").read_text()),
    }
    rows = [
        ("the first fit after installing", Version.first_fit, (whole, kingdom)),
        (WHOLE, Version.fit, (whole, kingdom)),
        *((name, Version.fit, (file, text + limit)) for name, (file, text) in hard.items()),
        ("a gradient", Version.gradient, ()),
        ("200 regions, until the first fit", Version.until_first_region, (many,)),
    ]
    runs: dict[str, list[dict[str, object]]] = {name: [] for name, _, _ in rows}
    for repeat, (name, measure, arguments), label in product(range(REPEATS), rows, versions):
        if not (repeat and label == RELEASE and name in hard):  # those take minutes
            runs[name].append({"version": label} | measure(versions[label], *arguments))
    for name, measured in runs.items():
        table = pd.DataFrame(measured).set_index("version").astype(float).groupby("version")
        print(f"\n{name}\n{table.agg(['median', 'min', 'max']).round(1).T.unstack().to_string()}")
        beside = times(runs[WHOLE], "now") if name in hard else times(measured, RELEASE)
        print(f"Now over {WHOLE if name in hard else 'the release'}, pair by pair:")
        ratios = times(measured, "now") / beside
        print(ratios.agg(["median", "min", "max"]).round(3).T.to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--one-attempt", action="store_true", help="no retries, which take minutes")
    limit = "\n[sampler]\ntime_limit = 0\n" if parser.parse_args().one_attempt else ""
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), limit)
