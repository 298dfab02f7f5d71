"""The step that fits each fleet's bathtub under each maintenance cycle."""

from typing import Any

import numpy as np
import polars as pl

from schemas import breakers
from schemas.breakers import (
    BreakerCurves,
    BreakerCycles,
    BreakerDamages,
    BreakerExposures,
    BreakerFleets,
)
from schemas.problems import Problem, counted, quoted
from schemas.runs import DataIssues
from schemas.settings.breakers import FleetSettings
from tasks.arrays import Floats
from tasks.breakers.bathtub import STEPS, Bathtub, rates
from tasks.breakers.damages import Damage
from tasks.breakers.inputs import BreakerFleetPartition
from tasks.step import Gives, Outputs, Rows, Seed, step

_EDGES = np.arange(100 * STEPS + 1) / STEPS
_MIDDLES = _EDGES[:-1] + 0.5 / STEPS
_SAMPLES = 200
_FEWEST_FAILURES, _FEWEST_YEARS = 10, 3


@step("models", each=BreakerFleetPartition)
def compare_cycles(
    partition: BreakerFleetPartition,
    fleets: Rows[BreakerFleets],
    exposures: Rows[BreakerExposures],
    damages: Rows[BreakerDamages],
    seed: Seed,
) -> Gives[BreakerCycles, BreakerCurves, DataIssues]:
    fleet = fleets.collect().row(0, named=True)
    settings = FleetSettings.model_validate_json(fleet["settings"])
    seen = exposures.filter(pl.col("age_years") < _EDGES[-1]).collect()
    if fleet["failure_count"] < _FEWEST_FAILURES or seen.height < _FEWEST_YEARS * STEPS:
        return _no_model(partition.fleet, fleet["failure_count"])
    step = (seen["age_years"] * STEPS).round().cast(pl.Int64).to_numpy()
    exposure, counts = seen["breaker_years"].to_numpy(), seen["failure_count"].to_numpy()
    found = damages.filter("is_counted").collect()
    kinds = [Damage(*row) for row in found.select("growth_per_year", "longest_years").rows()]
    shares, visits = found["share"].to_numpy(), max(fleet["maintenance_count"], 1)
    # Every cycle takes the same samples, so that their bands differ only by the cycle.
    random = np.random.default_rng(seed)
    count_samples = random.poisson(counts, (_SAMPLES, len(counts)))
    share_samples = random.binomial(visits, shares, (_SAMPLES, len(shares))) / visits

    bathtub, observed_years = Bathtub(_MIDDLES[step], exposure), _EDGES[step[-1] + 1]
    rows, curves, shortest_life = [], [], np.inf
    for cycle in sorted({settings.cycle_years, *settings.cycles}):
        by_age, per_year = added_failures(kinds, cycle, settings)
        added = by_age[:, step] * exposure
        fit = bathtub.fit(counts + shares @ added)
        samples = rates(bathtub.refit(count_samples + share_samples @ added, fit), _MIDDLES)
        curve = rates(fit, _MIDDLES)
        life, *lives = _lives(np.vstack([curve, samples]), settings.limit_per_year)
        is_unseen = shares @ per_year > 0 and not added.any()
        rows.append(
            _life(life, lives, can_tell=life <= shortest_life and not is_unseen)
            | {
                "cycle_years": cycle,
                "added_per_year": shares @ per_year,
                "early_rate_per_year": fit[0, 0],
                "early_years": -1 / fit[0, 1],
                "wear_rate_per_year": fit[1, 0],
                "wear_growth_per_year": fit[1, 1],
                "observed_years": observed_years,
            }
        )
        shortest_life = min(shortest_life, life)
        low, high = np.quantile(samples, [0.025, 0.975], axis=0)
        columns = {"rate_per_year": curve, "rate_low": low, "rate_high": high}
        columns |= {"age_years": _EDGES[:-1], "added_per_year": shares @ by_age}
        curves.append(pl.DataFrame(columns).with_columns(cycle_years=float(cycle)))
    return {
        BreakerCycles: BreakerCycles.from_rows(rows),
        BreakerCurves: pl.concat(curves),
    }


def added_failures(
    kinds: list[Damage], cycle: float, settings: FleetSettings
) -> tuple[Floats, Floats]:
    """For each damage, were it always found: the rate that it adds at each age, and on average."""
    cycles, within = np.divmod(_EDGES, cycle)
    delays = np.append(within, cycle) - settings.cycle_years
    failures = np.array(
        [x.failures(delays, settings.cycle_years, settings.damages_keep_arising) for x in kinds]
    ).reshape(-1, len(delays))
    whole = failures[:, -1:]
    return np.diff(cycles * whole + failures[:, :-1]).clip(0) * STEPS, whole[:, 0] / cycle


def _lives(curves: Floats, limit: float) -> Floats:
    """The end of the last step below the limit: early failures end no life."""
    lives = ((curves < limit) * _EDGES[1:]).max(axis=1)
    return np.where(lives < _EDGES[-1], lives, np.inf)


def _life(life: float, samples: list[float], *, can_tell: bool) -> dict[str, Any]:
    if not can_tell:
        return {"verdict": breakers.CANNOT_TELL}
    ends = np.quantile(samples, [0.025, 0.975], method="nearest")
    lives = zip(("life_years", "life_low", "life_high"), (life, *ends), strict=True)
    verdict = breakers.ESTIMATED if np.isfinite(life) else breakers.LIMIT_NOT_REACHED
    return {"verdict": verdict} | {name: years for name, years in lives if np.isfinite(years)}


def _no_model(fleet: str, failures: int) -> Outputs:
    message = (
        f"The breaker fleet {quoted(fleet)} has no model. It has {counted(failures, 'failure')}, "
        f"and needs {_FEWEST_FAILURES} over at least {_FEWEST_YEARS} years of age."
    )
    return {
        BreakerCycles: BreakerCycles.from_rows(),
        BreakerCurves: BreakerCurves.from_rows(),
        DataIssues: DataIssues.of([Problem("no_model", message, severity="warning")]),
    }
