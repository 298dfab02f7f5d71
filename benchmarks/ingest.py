"""Ingest against its floor: a plain Polars read, unpivot and Parquet write of the same file.

    python benchmarks/ingest.py

The data is synthetic. Each measurement runs in a new process, after a run on 100 inspections
that leaves imports out of it.
"""

import json
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from flows.drive import check_input
from tasks.ingest.checklist import checklist_of
from tasks.reading import files

INSPECTIONS, POINTS, REPEATS = 110_000, 72, 5
KEYS = ["station", "date", "built"]


def write_workspace(folder: Path, count: int) -> None:
    random = np.random.default_rng(0)
    stations = count * 7 // 11
    station = np.arange(count) % stations
    days = np.arange(count) // stations * 1461 + random.integers(0, 1400, count)
    points = checklist_of([])["point"].head(POINTS)
    table = pl.DataFrame(
        {
            "station": np.char.mod("S%07d", station),
            "date": np.datetime64("2012-01-01") + days,
            "built": random.integers(1950, 2012, stations)[station],
        }
        | {
            x: random.choice(np.int8([1, 2, 3, 4]), count, p=[0.97, 0.015, 0.01, 0.005])
            for x in points
        }
    )
    utility = folder / "inspections" / "synthetic"
    utility.mkdir(parents=True)
    table.sample(fraction=1, shuffle=True, seed=0).write_csv(utility / "all.csv")
    mapping = [
        'files = "*.csv"',
        'columns = { station_id = "station", inspected_on = "date", year_built = "built" }',
        "grades = { 1 = 1, 2 = 2, 3 = 3, 4 = 4 }",
        "[points]",
        *(f'"{point}" = "{point}"' for point in points),
    ]
    (utility / "mapping.toml").write_text("\n".join(mapping))


def floor(folder: Path) -> float:
    start = time.perf_counter()
    table = pl.read_csv(folder / "inspections/synthetic/all.csv", infer_schema=False)
    table.unpivot(index=KEYS).write_parquet(folder / "floor.parquet")
    return time.perf_counter() - start


def ingest(folder: Path) -> float:
    """Every step of the ingest stage, with validation and Parquet files."""
    files._QUIET_S = 0
    steps = check_input(folder, lambda message: None).summary.steps
    print(
        *(f"{x.step} {x.seconds:.2f}" for x in steps if x.seconds > 0.1), sep=", ", file=sys.stderr
    )
    return sum(step.seconds for step in steps)


def measure(what: str, folder: Path, repeats: int) -> tuple[float, float]:
    """The median seconds, and the peak memory in GB."""
    command = [sys.executable, __file__, what, str(folder)]
    runs = sorted(json.loads(subprocess.check_output(command)) for _ in range(repeats))
    return runs[repeats // 2][0], max(gigabytes for _, gigabytes in runs)


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / "workspace"
        write_workspace(folder, INSPECTIONS)
        floor_s, _ = measure("floor", folder, REPEATS)
        small_s, small_gb = measure("ingest", folder, REPEATS)
        print(f"{INSPECTIONS:,} inspections: {small_s:.2f} s and {small_gb:.1f} GB")
        print(f"  {small_s / floor_s:.1f} times the floor of {floor_s:.2f} s (target: 3)")
        shutil.rmtree(folder)
        write_workspace(folder, 10 * INSPECTIONS)
        large_s, large_gb = measure("ingest", folder, 1)
        print(
            f"{10 * INSPECTIONS:,} inspections: {large_s:.2f} s and {large_gb:.1f} GB (target: 6)"
        )
        print(f"  {large_s / small_s:.1f} times as long (target: 12)")


if __name__ == "__main__":
    if sys.argv[1:]:
        measured = {"floor": floor, "ingest": ingest}[sys.argv[1]]
        with TemporaryDirectory() as small:
            write_workspace(Path(small), 100)
            measured(Path(small))
        seconds = measured(Path(sys.argv[2]))
        print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]))
    else:
        main()
