"""Ingest against its floor, and the models against ingest, at two sizes of synthetic data.

The floor is a plain Polars read, unpivot and Parquet write of the same file. Each measurement runs
in a new process, after a small run that leaves imports and compiling out of it.
"""

import json
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.synthetic import EXPORT, FACTS, PAPER_SIZE, write_workspace
from flows.engine.run import Request, Run
from tasks.step import Stage
from warehouse.draft import throwaway_draft
from warehouse.store import Store

REPEATS = 5


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def floor(folder: Path) -> dict[str, float]:
    start = time.perf_counter()
    table = pl.read_csv(folder / EXPORT, infer_schema=False)
    table.unpivot(index=FACTS[:3], on=table.columns[len(FACTS) :]).write_parquet(
        folder / "floor.parquet"
    )
    return {"floor": time.perf_counter() - start}


def stages(folder: Path) -> dict[str, float]:
    """With validation and Parquet files, as in a refresh."""
    figures = {}
    timed: tuple[Stage, ...] = ("ingest", "models")
    with throwaway_draft(Store(folder)) as draft:
        run = Run(draft, lambda message: None, Request())
        for stage in timed:
            start = time.perf_counter()
            run.run_stage(stage)
            figures |= {stage: time.perf_counter() - start, f"{stage} GB": peak_gb()}
    return figures | {f"step {each.step}": each.seconds for each in run.step_runs}


def measure(count: int, repeats: int, *what: str) -> dict[str, float]:
    """Medians. The measurements take turns, so that a busy moment meets them alike."""
    with TemporaryDirectory() as folder:
        subprocess.run([sys.executable, __file__, "write", folder, str(count)], check=True)
        runs = [
            json.loads(subprocess.check_output([sys.executable, __file__, each, folder]))
            for _ in range(repeats)
            for each in what
        ]
    names = {name for run in runs for name in run}
    figures = {x: statistics.median(run[x] for run in runs if x in run) for x in names}
    steps = sorted((x for x in names if x.startswith("step")), key=figures.get, reverse=True)
    print(
        f"{count:,} inspections; the slowest steps:",
        *(f"{x[5:]} {figures[x]:.1f} s;" for x in steps[:7]),
    )
    return figures


def main() -> None:
    small = measure(PAPER_SIZE, REPEATS, "floor", "stages")
    for stage, base, target in (("ingest", "floor", 3), ("models", "ingest", 10)):
        print(
            f"  {stage}: {small[stage]:.2f} s, {small[stage] / small[base]:.1f} times "
            f"{base} at {small[base]:.2f} s (target {target})"
        )
    large = measure(10 * PAPER_SIZE, 1, "stages")
    for stage in ("ingest", "models"):
        print(
            f"  {stage}: {large[stage]:.1f} s, {large[stage] / small[stage]:.1f} times as long "
            f"(target 12), with a peak of {large[f'{stage} GB']:.1f} GB"
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, count]:
            write_workspace(Path(folder), int(count))
        case [what, folder]:
            measured = {"floor": floor, "stages": stages}[what]
            with TemporaryDirectory() as tiny:
                write_workspace(Path(tiny), 300)
                measured(Path(tiny))
            print(json.dumps(measured(Path(folder))))
        case _:
            main()
