"""The model `constant` against R's msm, on the same pairs: synthetic ones, or a named workspace's.

Needs Rscript and msm (Debian's r-cran-msm). Both fits are timed from pairs in memory to rates with
their covariance. msm needs starting values, and is given 0.02 a year for each rate.
"""

import shutil
import statistics
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.synthetic import write_workspace
from flows.engine.run import Request, Run
from schemas.observations import Observations
from tasks.condition.markov.fit.pairs import fit_pairs
from tasks.condition.markov.histories import component_visits, pairs_of
from tasks.condition.markov.model.design import CONSTANT
from warehouse.draft import throwaway_draft
from warehouse.store import Store

MSM = """
visits <- read.csv(commandArgs(TRUE)[1])
q <- rbind(c(0, 1, 0, 0), c(1, 0, 1, 0), c(1, 0, 0, 1), c(1, 0, 0, 0)) * 0.02
library(msm)
seconds <- system.time(
    fit <- msm(state ~ years, pair, visits, q, control = list(fnscale = 4000))
)[["elapsed"]]
cat(seconds, sprintf("%.6f", -fit$minus2loglik / 2))
"""


def with_msm(pairs: pl.DataFrame) -> tuple[float, ...]:
    pairs = pairs.with_row_index("pair")
    ends = (
        pairs.select("pair", state="grade", years=0.0),
        pairs.select("pair", state="found", years="years"),
    )
    with TemporaryDirectory() as folder:
        pl.concat(ends).sort("pair", "years").write_csv(path := Path(folder) / "visits.csv")
        (script := Path(folder) / "fit.R").write_text(MSM)
        return tuple(map(float, subprocess.check_output(["Rscript", script, path]).split()))


def main(workspace: Path) -> None:
    with throwaway_draft(Store(workspace)) as draft:
        run = Run(draft, lambda message: None, Request())
        run.run_stage("ingest")
        run.run_stage("models")
        observations = run.frame(Observations).collect()
    for component in observations["component"].unique().sort():
        if component == "station":
            continue
        pairs = pairs_of(component_visits(observations.lazy(), component))
        fit = partial(fit_pairs, CONSTANT, pairs)
        ours = statistics.median(timeit.repeat(fit, number=1, repeat=9))
        theirs, their_likelihood = with_msm(pairs)
        print(
            f"{component}, {pairs.height:,} pairs: {1000 * ours:.1f} ms, {theirs / ours:.0f} times "
            f"as fast as msm at {theirs:.2f} s (target 50); log-likelihood "
            f"{fit().log_likelihood:.4f} against {their_likelihood:.4f}"
        )


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("This needs Rscript and msm.")
    with TemporaryDirectory() as scratch:
        write_workspace(Path(scratch), 10_000)
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
