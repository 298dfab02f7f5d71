"""The step that fits each group's lifetimes, and counts its Kaplan-Meier curve."""

from typing import Any

import numpy as np
import polars as pl

from schemas.lifetimes import KAPLAN_MEIER, LifetimeModels, Lifetimes, SurvivalCurves
from schemas.problems import Problem, counted, quoted
from schemas.runs import DataIssues
from tasks.arrays import Flags, Floats, Numbers
from tasks.lifetimes.distributions import FAMILIES
from tasks.lifetimes.fitting import Fit, fit, survival_band
from tasks.lifetimes.inputs import GroupPartition
from tasks.step import Gives, Rows, step

_FEWEST_FAILURE_AGES = 3
_PARAMETERS = 2
# Models whose AIC is this close fit alike. If their medians differ by this factor, that matters.
_CLOSE_AIC, _FAR_MEDIANS = 2, 1.25
# With fewer under observation, one failure takes a large bite out of the counted curve.
_FEWEST_AT_RISK = 5


@step("models", each=GroupPartition)
def fit_lifetimes(
    partition: GroupPartition, lifetimes: Rows[Lifetimes]
) -> Gives[LifetimeModels, SurvivalCurves, DataIssues]:
    """Fit each distribution to a group's lives, and count its survival to hold them against."""
    rows = lifetimes.select("entry_years", "time_years", "has_failed").collect()
    entry, time, has_failed = (column.to_numpy() for column in rows)
    fits, doubts = {}, []
    if (count := len(np.unique(time[has_failed]))) >= _FEWEST_FAILURE_AGES:
        for name, family in FAMILIES.items():
            if found := fit(family, entry, time, has_failed):
                fits[name] = found
            else:
                doubts.append(f"no {name} model: its likelihood has no maximum.")
    elif count:
        doubts.append(f"no model: it has failures at {counted(count, 'age')}, and needs three.")
    counts = {"asset_count": len(time), "failure_count": int(has_failed.sum())}
    models = LifetimeModels.from_rows(counts | _row(*each) for each in fits.items())
    ages = np.arange(int(time.max(initial=0)) + 1.0)
    start = _first_countable_age(entry, time, has_failed)
    is_counted = time >= start
    counted_lives = entry[is_counted], time[is_counted], has_failed[is_counted]
    bands = {KAPLAN_MEIER: kaplan_meier(*counted_lives, ages)}
    bands |= {name: each.survival(ages) for name, each in fits.items()}
    curves = pl.concat(
        pl.DataFrame(band.T, ["survival", "survival_low", "survival_high"], orient="row")
        .fill_nan(None)
        .with_columns(
            distribution=pl.lit(name),
            age_years=ages,
            at_risk_count=_at_risk(entry, time, has_failed, ages),
        )
        for name, band in bands.items()
    ).filter((pl.col("distribution") != KAPLAN_MEIER) | (pl.col("age_years") >= int(start)))
    group = f"The lifetime group {quoted(partition.asset_group)}"
    return {
        LifetimeModels: models.with_columns(
            is_chosen=pl.int_range(pl.len()) == pl.col("aic").arg_min()
        ),
        SurvivalCurves: curves,
        DataIssues: DataIssues.of(
            Problem(code, f"{group} has {doubt}", severity="warning")
            for code, doubt in (
                *(("no_model", doubt) for doubt in doubts),
                *_thin_start(start, int(has_failed[~is_counted].sum())),
                *_undecided(models),
            )
        ),
    }


def kaplan_meier(entry: Floats, time: Floats, has_failed: Flags, ages: Floats) -> Floats:
    """Three rows: the curve, and Greenwood's band, which is NaN once all have failed."""
    failure_ages, failures = np.unique(time[has_failed], return_counts=True)
    at_risk = _at_risk(entry, time, has_failed, failure_ages)
    before = np.searchsorted(failure_ages, ages, "right")
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = np.append(0, np.cumsum(-np.log1p(-failures / at_risk)))[before]
        variance = np.append(0, np.cumsum(failures / at_risk / (at_risk - failures)))[before]
        return np.vstack([np.exp(-hazard), survival_band(hazard, np.sqrt(variance))[1:]])


def _at_risk(entry: Floats, time: Floats, has_failed: Flags, ages: Floats) -> Numbers:
    """An asset is at risk after its entry, up to and with its last age.

    The fits count a failure at the very age of entry. Where there is one, ages are rounded, so all
    that enter at that age are at risk at it.
    """
    entries = np.sort(entry)
    has_failure_at_entry = np.isin(ages, time[has_failed & (time == entry)])
    entered = np.where(
        has_failure_at_entry,
        np.searchsorted(entries, ages, "right"),
        np.searchsorted(entries, ages),
    )
    return np.asarray(entered - np.searchsorted(np.sort(time), ages))


def _first_countable_age(entry: Floats, time: Floats, has_failed: Flags) -> float:
    """0, unless early failures fell among a handful of assets, before most came under observation.

    The curve then starts at the first entry after the last such failure.
    """
    ages = np.unique(time[has_failed])
    at_risk, still_to_enter = (
        _at_risk(entry, time, has_failed, ages),
        len(entry) - np.searchsorted(np.sort(entry), ages, "right"),
    )
    thin = ages[(at_risk < _FEWEST_AT_RISK) & (2 * still_to_enter > len(entry))]
    return float(entry[entry > thin[-1]].min()) if len(thin) else 0.0


def _thin_start(start: float, failure_count: int) -> list[tuple[str, str]]:
    message = (
        f"too few assets under observation before age {start:g} to count its survival there. Its "
        f"Kaplan-Meier curve is of those that reached that age, and leaves out "
        f"{counted(failure_count, 'earlier failure')}. The fits count all."
    )
    return [("few_at_risk", message)] if start else []


def _undecided(models: pl.DataFrame) -> list[tuple[str, str]]:
    """Where the data cannot tell apart models that give very different lives."""
    close = models.filter(pl.col("aic") < pl.col("aic").min() + _CLOSE_AIC).sort("aic")
    medians = close["median_years"].to_list()
    if not medians or max(medians) < _FAR_MEDIANS * min(medians):
        return []
    lives = ", ".join(f"{x} {y:,.0f}" for x, y in zip(close["distribution"], medians, strict=True))
    message = (
        f"models that fit alike, and the data cannot tell which is right. Their median lives are "
        f"{lives} years. The first is chosen, by less than {_CLOSE_AIC} of AIC."
    )
    return [("undecided_model", message)]


def _row(name: str, found: Fit) -> dict[str, Any]:
    shape, scale = found.distribution.shape, found.distribution.scale
    shape_factor, scale_factor = found.interval_factors()
    return {
        "distribution": name,
        "shape": shape,
        "shape_low": shape / shape_factor,
        "shape_high": shape * shape_factor,
        "scale_years": scale,
        "scale_low": scale / scale_factor,
        "scale_high": scale * scale_factor,
        "median_years": found.distribution.median(),
        "log_likelihood": found.log_likelihood,
        "aic": 2 * (_PARAMETERS - found.log_likelihood),
    }
