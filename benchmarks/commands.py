"""Whole commands from start to end, in wall time: the median of three runs after a first one."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from undercount import load, seir


def wall_seconds(*arguments: object) -> float:
    times = []
    for _ in range(4):
        start = time.perf_counter()
        command = [sys.executable, "-m", "undercount", *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


if __name__ == "__main__":
    print(f"undercount --help: {wall_seconds('--help'):.2f} s")
    deaths = seir.observations("United Kingdom", "2023")[["deaths", "doses"]].astype(int)
    population = int(seir.study_settings("United Kingdom").population)
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch, "deaths.csv"), Path(scratch, "fit")
        deaths.to_csv(file)
        seconds = wall_seconds("fit", file, "--population", population, "--out", out, "--overwrite")
        print(f"undercount fit, {len(deaths)} days, with its report: {seconds:.1f} s")
        print(load(out).verdict)
