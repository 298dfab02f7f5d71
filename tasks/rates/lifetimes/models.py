"""Fits the distributions to a group's lives, and gives their tables and warnings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from schemas.lifetimes import KAPLAN_MEIER, LifetimeModels
from schemas.problems import Problem, counted, quoted
from tasks.rates.lifetimes.distributions import FAMILIES
from tasks.rates.lifetimes.fitting import Fit, fit
from tasks.rates.lifetimes.survival import Lives, count_at_risk, kaplan_meier

_FEWEST_FAILURE_AGES = 3
_PARAMETERS = 2
# Models whose AIC is this close fit alike. If their medians differ by this factor, that matters.
_CLOSE_AIC, _FAR_MEDIANS = 2, 1.25


def fit_families(lives: Lives) -> tuple[dict[str, Fit], list[str]]:
    """Fit each distribution. Also says why any has no fit, as the end of "The group has"."""
    age_count = len(np.unique(lives.time[lives.has_failed]))
    if age_count == 0:
        return {}, []
    if age_count < _FEWEST_FAILURE_AGES:
        return {}, [f"no model: it has failures at {counted(age_count, 'age')}, and needs three."]
    fits, missing = {}, []
    for name, family in FAMILIES.items():
        if found := fit(family, *lives):
            fits[name] = found
        else:
            missing.append(f"no {name} model: its likelihood has no maximum.")
    return fits, missing


def model_rows(lives: Lives, fits: dict[str, Fit]) -> pl.DataFrame:
    """Rows of `lifetime_models`, of which that with the lowest AIC is chosen."""
    counts = {"asset_count": len(lives.time), "failure_count": int(lives.has_failed.sum())}
    rows = LifetimeModels.from_rows(counts | _fit_row(name, found) for name, found in fits.items())
    return rows.with_columns(is_chosen=pl.int_range(pl.len()) == pl.col("aic").arg_min())


def survival_rows(lives: Lives, fits: dict[str, Fit], first_age: float) -> pl.DataFrame:
    """Rows of `survival_curves`: each fit's curve, and the counted one from `first_age` on."""
    ages = np.arange(int(lives.time.max(initial=0)) + 1.0)
    is_counted = lives.time >= first_age
    counted_lives = Lives._make(column[is_counted] for column in lives)
    bands = {KAPLAN_MEIER: kaplan_meier(*counted_lives, ages)}
    bands |= {name: found.survival(ages) for name, found in fits.items()}
    curves = pl.concat(
        pl.DataFrame(band.T, ["survival", "survival_low", "survival_high"], orient="row")
        .fill_nan(None)
        .with_columns(
            distribution=pl.lit(name), age_years=ages, at_risk_count=count_at_risk(*lives, ages)
        )
        for name, band in bands.items()
    )
    is_fitted = pl.col("distribution") != KAPLAN_MEIER
    return curves.filter(is_fitted | (pl.col("age_years") >= int(first_age)))


def group_warnings(
    group: str, lives: Lives, first_age: float, models: pl.DataFrame, missing_fits: list[str]
) -> Iterator[Problem]:
    """Warn of missing fits, of a counted curve that starts late, and of fits that disagree."""
    uncounted_failures = int(lives.has_failed[lives.time < first_age].sum())
    for code, text in (
        *(("no_model", text) for text in missing_fits),
        *_thin_start(first_age, uncounted_failures),
        *_undecided(models),
    ):
        yield Problem(code, f"The lifetime group {quoted(group)} has {text}", severity="warning")


def _thin_start(start: float, failure_count: int) -> list[tuple[str, str]]:
    """The warning's code and text, if the counted curve does not start at age 0."""
    message = (
        f"too few assets under observation before age {start:g} to count its survival there. Its "
        f"Kaplan-Meier curve is of those that reached that age, and leaves out "
        f"{counted(failure_count, 'earlier failure')}. The fits count all."
    )
    return [("few_at_risk", message)] if start else []


def _undecided(models: pl.DataFrame) -> list[tuple[str, str]]:
    """The warning's code and text, if models that fit alike give very different lives."""
    close = models.filter(pl.col("aic") < pl.col("aic").min() + _CLOSE_AIC).sort("aic")
    medians = close["median_years"].to_list()
    if not medians or max(medians) < _FAR_MEDIANS * min(medians):
        return []
    lives = ", ".join(
        f"{name} {median:,.0f}" for name, median in zip(close["distribution"], medians, strict=True)
    )
    message = (
        f"models that fit alike, and the data cannot tell which is right. Their median lives are "
        f"{lives} years. The first is chosen, by less than {_CLOSE_AIC} of AIC."
    )
    return [("undecided_model", message)]


def _fit_row(name: str, found: Fit) -> dict[str, Any]:
    """A fit's figures, with AIC = 2 × (number of parameters − log-likelihood)."""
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
