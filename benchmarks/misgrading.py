"""The model `history` against the misclassification model of R's msm, on a synthetic fleet.

Needs Rscript and msm. Both get every visit and retest. msm is told which errors can happen, and
is given starting values. Ours is timed with the plain fit that it starts from.
"""

import shutil
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from schemas.observations import Observations
from tasks.condition.markov.fit.pairs import fit_pairs
from tasks.condition.markov.fit.transition_rates import CaseRates, shown_cases
from tasks.condition.markov.fit.whole_histories import fit_histories
from tasks.condition.markov.histories import component_visits, pairs_of
from tasks.condition.markov.model.design import ALL_MOVES
from tests.tasks.condition.markov.misgraded import (
    MISCLASSIFICATION,
    RATES,
    as_rows,
    misgraded_visits,
)
from tests.tasks.condition.markov.true_chains import TRANSITIONS
from tests.workspaces import Workspace

MSM = """
visits <- read.csv(commandArgs(TRUE)[1])
q <- rbind(c(0, 1, 0, 0), c(1, 0, 1, 0), c(1, 0, 0, 1), c(1, 0, 0, 0)) * 0.08
e <- rbind(c(0, 1, 0, 0), c(1, 0, 1, 0), c(0, 1, 0, 1), c(0, 0, 1, 0)) * 0.1
library(msm)
seconds <- system.time(
    fit <- msm(state ~ years, station, visits, q, ematrix = e, est.initprobs = TRUE,
               initprobs = c(0.6, 0.2, 0.1, 0.1), control = list(fnscale = 1000, maxit = 5000))
)[["elapsed"]]
stopifnot(fit$opt$convergence == 0)
cat(seconds, t(qmatrix.msm(fit, ci = "none")), t(ematrix.msm(fit, ci = "none")))
"""


def with_msm(visits: list[tuple[int, date, int]], folder: Path) -> list[float]:
    rows = [(station, day.toordinal() / 365.25, grade) for station, day, grade in visits]
    table = pl.DataFrame(rows, ["station", "years", "state"], orient="row")
    table.write_csv(path := folder / "visits.csv")
    (script := folder / "fit.R").write_text(MSM)
    return list(map(float, subprocess.check_output(["Rscript", script, path]).split()))


def main(folder: Path) -> None:
    drawn = list(misgraded_visits(stations=1200, years=10, seed=0))
    workspace = Workspace(folder / "workspace").inspections(*as_rows(drawn)).ingest()
    visits = component_visits(workspace.table(Observations).lazy(), "building")
    start = time.perf_counter()
    fit = fit_histories(visits, fit_pairs(ALL_MOVES, pairs_of(visits)))
    ours = time.perf_counter() - start
    theirs, *figures = with_msm(drawn, folder)
    print(f"{len(drawn):,} visits: {ours:.2f} s, {theirs / ours:.0f} times as fast as msm")
    *_, average = next(shown_cases(fit, pairs_of(visits)))
    rates = CaseRates.from_fit(fit, average).estimates()[: len(RATES)]
    for (start, end), true, rate in zip(TRANSITIONS, RATES, rates, strict=True):
        peer = figures[4 * (start - 1) + end - 1]
        print(f"  rate {start} to {end}: {rate:.4f}, msm {peer:.4f}, true {true}")
    for grade, probability in enumerate(fit.chain.grading.diagonal()):
        peer, true = figures[16 + 5 * grade], MISCLASSIFICATION[grade][grade]
        print(f"  grade {grade + 1} found as it is: {probability:.3f}, msm {peer:.3f}, true {true}")


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("This needs Rscript and msm.")
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
