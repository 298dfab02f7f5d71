"""The step that fits each group's lifetimes, and counts its Kaplan-Meier curve."""

from typing import Any

import numpy as np
import polars as pl

from schemas.arrays import Flags, Floats, Numbers
from schemas.lifetimes import KAPLAN_MEIER, LifetimeModels, SurvivalCurves
from schemas.problems import Problem, counted, quoted
from schemas.runs import DataIssues
from tasks.lifetimes.distributions import FAMILIES
from tasks.lifetimes.fitting import Fit, fit, survival_band
from tasks.step import Outputs

_FEWEST_FAILURE_AGES = 3
_PARAMETERS = 2


def fit_lifetimes(tags: dict[str, str], lifetimes: pl.LazyFrame) -> Outputs:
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
    models = LifetimeModels.from_rows(tags | counts | _row(*each) for each in fits.items())
    ages = np.arange(int(time.max(initial=0)) + 1.0)
    bands = {KAPLAN_MEIER: kaplan_meier(entry, time, has_failed, ages)}
    bands |= {name: each.survival(ages) for name, each in fits.items()}
    curves = pl.concat(
        pl.DataFrame(band.T, ["survival", "survival_low", "survival_high"], orient="row")
        .fill_nan(None)
        .with_columns(
            asset_group=pl.lit(tags["asset_group"]),
            distribution=pl.lit(name),
            age_years=ages,
            at_risk_count=_at_risk(entry, time, ages),
        )
        for name, band in bands.items()
    )
    group = f"The lifetime group {quoted(tags['asset_group'])}"
    return {
        LifetimeModels: models.with_columns(
            is_chosen=pl.int_range(pl.len()) == pl.col("aic").arg_min()
        ),
        SurvivalCurves: curves,
        DataIssues: DataIssues.of(
            Problem("no_model", f"{group} has {doubt}", severity="warning") for doubt in doubts
        ),
    }


def kaplan_meier(entry: Floats, time: Floats, has_failed: Flags, ages: Floats) -> Floats:
    """Three rows: the curve, and Greenwood's band, which is NaN once all have failed."""
    failure_ages, failures = np.unique(time[has_failed & (time > entry)], return_counts=True)
    at_risk = _at_risk(entry, time, failure_ages)
    before = np.searchsorted(failure_ages, ages, "right")
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = np.append(0, np.cumsum(-np.log1p(-failures / at_risk)))[before]
        variance = np.append(0, np.cumsum(failures / at_risk / (at_risk - failures)))[before]
        return np.vstack([np.exp(-hazard), survival_band(hazard, np.sqrt(variance))[1:]])


def _at_risk(entry: Floats, time: Floats, ages: Floats) -> Numbers:
    return np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(time), ages)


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
