"""An outage log's ingest against plain Polars, and the failure model against statsmodels.

All data is synthetic. Both ingests are whole processes. Both fits are the negative binomial
regression on age, type and soil; ours also has the year built, and estimates its priors' spreads.
"""

import resource
import subprocess
import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.timing import seconds
from tasks.rates.learning.findings import FittedSubject
from tasks.rates.learning.model import FORMS, TRAITS, Fitter, design_for
from tasks.rates.learning.records import Records
from tests.tasks.rates.learning.synthetic import (
    synthetic_records,
    with_statsmodels,
    worst_tenth_shares,
)
from tests.workspaces import Workspace

OUTAGES = 1_000_000
PLAIN = (
    "import sys, polars as pl; "
    "pl.read_csv(sys.argv[1], try_parse_dates=True).write_parquet(sys.argv[1] + '.parquet')"
)


def fastest(work: Callable[[], object], repeats: int = 3) -> float:
    return min(seconds(work) for _ in range(repeats))


def synthetic_log(count: int) -> pl.DataFrame:
    random = np.random.default_rng(0)
    start = datetime(2016, 1, 1) + pl.duration(minutes=pl.col("minute"))
    columns = {
        "minute": np.sort(random.integers(10 * 365 * 1440, size=count)),
        "customers": random.integers(1, 900, count),
        "cause": pl.Series(["asset", "weather", "planned"]).gather(random.integers(3, size=count)),
        "feeder": "F" + pl.Series(random.integers(2000, size=count)).cast(pl.String),
    }
    lengths = pl.duration(minutes=pl.Series(random.integers(90, 400, count)))
    return (
        pl.DataFrame(columns)
        .with_row_index("outage_id")
        .with_columns(started_at=start, ended_at=start + lengths)
        .drop("minute")
    )


def ingest(folder: Path) -> None:
    workspace, path = Workspace(folder / "workspace"), folder / "log.csv"
    keys = 'files = "*.csv"\ncustomers_served = 5_000_000\ntimezone = "Europe/Berlin"'
    workspace.write("outages/synthetic/mapping.toml", keys)
    times = {}
    for count in (10, OUTAGES):
        synthetic_log(count).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
        workspace.write("outages/synthetic/log.csv", path.read_bytes())
        times[count] = np.array(
            [
                fastest(lambda x=command: subprocess.run(x, check=True, capture_output=True))
                for command in (workspace.command("check"), [sys.executable, "-c", PLAIN, path])
            ]
        )
    for what, (ours, plain) in (
        ("whole", times[OUTAGES]),
        ("without start-up", times[OUTAGES] - times[10]),
    ):
        print(f"{OUTAGES:,} outages, {what}: {ours:.2f} s, {ours / plain:.1f} times plain Polars")


def fit(records: Records) -> None:
    fitter = Fitter(design_for(FORMS[TRAITS], records), records)
    fitter.without_frailties()
    assert fitter.with_frailties()


def fits() -> None:
    records = synthetic_records(100_000, seed=0)
    ours = fastest(lambda: fit(records))
    peer = with_statsmodels(records, design_for(FORMS[TRAITS], records).terms[0].knots)
    theirs = fastest(peer, repeats=2)
    print(f"100,000 assets: {ours:.2f} s, {theirs / ours:.1f} times as fast as statsmodels")
    million = synthetic_records(1_000_000, seed=0)
    print(f"A million: {fastest(lambda: fit(million)) / ours:.1f} times as long")
    million = synthetic_records(1_000_000, seed=0, years=2)
    whole = fastest(lambda: FittedSubject.learn(million, range(2010, 2012)), repeats=1)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"A million, all models and their backtest: {whole:.0f} s, at a peak of {peak_gb:.1f} GB")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        ingest(Path(scratch))
    fits()
    ours, plain = np.mean([worst_tenth_shares(seed) for seed in range(100)], axis=0)
    print(f"One bad type: the worst tenth holds {ours:.1%} of what it could, against {plain:.1%}")
