"""Turns a life, as a network's [lives] describe it, into failures by age."""

import numpy as np
import polars as pl

from schemas.settings.lives import OLDEST_AGE, Life
from tasks.rates.lifetimes import renewal
from tasks.rates.lifetimes.distributions import FAMILIES, VALUE
from tasks.rates.lifetimes.renewal import STEPS_A_YEAR, CumulativeHazard, by_year
from tasks.support.arrays import Floats

_AGES = np.arange(OLDEST_AGE + 1)


def life_curve(life: Life, models: pl.LazyFrame, bathtubs: pl.LazyFrame) -> pl.DataFrame | None:
    """A life's rows of `renewal_densities`, or None if its group or fleet has no model.

    An asset that is renewed on failure follows the renewal density, and one that is repaired
    follows its hazard. A route of `pieces` also gathers repair joints, which fail too.
    """
    hazards = _hazards(life, models, bathtubs)
    if hazards is None:
        return None
    joint_failures = new_joints = np.zeros(len(_AGES))
    replacement_age = life.replacement_age_years
    if life.is_renewal and not life.pieces:
        failures, replacements = map(by_year, renewal.renewals(hazards, replacement_age))
        ages = _AGES
    else:
        failures = by_year(hazards)
        if life.pieces:
            failures, joint_failures, new_joints = map(by_year, _route(life, life.pieces, hazards))
        # Repairs leave the asset as a whole as old as it was, so it starts again only by plan.
        ages = _AGES % replacement_age if replacement_age else _AGES
        replacements = np.where((ages == 0) & (_AGES > 0), 1.0, 0.0)
    total, of_joints = pl.col("failures_per_year"), pl.col("joint_failures_per_year")
    return pl.DataFrame(
        {
            "age_years": _AGES,
            "failures_per_year": (failures + joint_failures).clip(0)[ages],
            "joint_failures_per_year": joint_failures.clip(0)[ages],
            "joint_count": np.cumsum(new_joints)[ages],
            "replacements_per_year": replacements.clip(0),
        }
    ).with_columns(joint_share=pl.when(total > 0).then(of_joints / total))


def cohorts(life: Life) -> pl.DataFrame:
    """The construction function: each `year_built`, and the share of the assets built in it."""
    years, weights = np.array(life.built).T
    built = np.arange(int(years[0]), int(years[-1]) + 1)
    shares = np.interp(built, years, weights)
    return pl.DataFrame({"year_built": built, "weight": shares / shares.sum()})


def _hazards(life: Life, models: pl.LazyFrame, bathtubs: pl.LazyFrame) -> Floats | None:
    """The hazard that each step of age adds, from a breaker fleet's bathtub or a distribution."""
    if life.fleet:
        cycle = pl.col("cycle_years")
        rates = (
            bathtubs.filter(fleet=life.fleet)
            .filter(cycle == (life.maintenance_cycle_years or cycle.min()))
            .sort("age_years")
            .collect()
        )
        if rates.is_empty():
            return None
        steps = np.arange(len(_AGES) * STEPS_A_YEAR) / STEPS_A_YEAR
        return np.asarray(
            np.interp(steps, rates["age_years"], rates["rate_per_year"]) / STEPS_A_YEAR
        )
    if (hazard := _cumulative_hazard(life, models)) is None:
        return None
    return renewal.step_hazards(
        hazard, len(_AGES), life.maintenance_cycle_years, life.maintenance_gain_years
    )


def _cumulative_hazard(life: Life, models: pl.LazyFrame) -> CumulativeHazard | None:
    """The cumulative hazard of a normal life that the user gives, or of a lifetime group's fit."""
    if life.mean_years and life.deviation_years:
        return renewal.normal_life(life.mean_years, life.deviation_years)
    wanted = pl.col("distribution") == life.distribution if life.distribution else "is_chosen"
    fits = models.filter(wanted, asset_group=life.group).collect()
    if fits.is_empty():
        return None
    name, shape, scale = fits.select("distribution", "shape", "scale_years").row(0)
    return lambda ages: FAMILIES[name](shape, scale).cumulative_hazard(ages)[VALUE]


def _route(life: Life, pieces: int, hazards: Floats) -> renewal.Route:
    """The failures and repair joints of a cable route, whose joints have a normal life."""
    assert life.joint_mean_years and life.joint_deviation_years
    of_joint = renewal.normal_life(life.joint_mean_years, life.joint_deviation_years)
    given = life.joints_per_repair
    points = np.array(given if isinstance(given, list) else [(0, given)]).T
    joints_per_repair = np.interp(np.arange(len(hazards)) / STEPS_A_YEAR, *points)
    return renewal.route_renewals(
        hazards, renewal.step_hazards(of_joint, len(_AGES)), pieces, joints_per_repair
    )
