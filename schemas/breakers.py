"""Breaker fleets: their failures by age, and what longer maintenance cycles would add."""

from datetime import date
from typing import Any

from schemas import columns
from schemas.table import Table, column

ESTIMATED, LIMIT_NOT_REACHED = VERDICTS = ("estimated", "limit_not_reached")


def _years(description: str) -> Any:
    return column(description, "years", ge=0, nullable=True)


def _rate(description: str) -> Any:
    return column(description, "1/year", ge=0)


class _OfFleet(Table):
    fleet: str = column(
        "The breaker fleet: the name of its folder under breakers/.",
        privacy=columns.NAME,
        refers_to="breaker_fleets",
    )


class _OfCycle(_OfFleet):
    cycle_years: float = column(
        "The maintenance cycle: the time between two maintenances of a breaker.",
        "years",
        gt=0,
        refers_to="breaker_cycles",
    )


class BreakerFleets(_OfFleet):
    """Each breaker fleet's size and settings."""

    _key = ("fleet",)
    breaker_count: int = column("Number of breakers in the fleet.", ge=0)
    failure_count: int = column("Number of failures that the fleet's breakers have had.", ge=0)
    maintenance_count: int = column("Number of maintenances that have a record.", ge=0)
    settings: str = column("The fleet's fleet.toml with its defaults, as JSON.")


class BreakerExposures(_OfFleet):
    """Each breaker fleet's time under observation and failures, in steps of a tenth of a year of
    age."""

    _key = ("fleet", "age_years")
    age_years: float = column(
        "The age at which the step of a tenth of a year starts.", "years", ge=0
    )
    breaker_years: float = column(
        "Time under observation in this step of age, summed over the breakers.", "years", gt=0
    )
    failure_count: int = column("Number of failures in this step of age.", ge=0)
    rate_per_year: float = _rate(
        "Observed failure rate of one breaker: failure_count / breaker_years."
    )


class BreakerDamages(_OfFleet):
    """How often each kind of damage is found when a breaker is maintained."""

    _key = ("fleet", "damage")
    damage: str = column(
        "The kind of damage, as the maintenance records first spell it.", privacy=columns.NAME
    )
    found_count: int = column("Number of maintenances that found this damage.", ge=1)
    share: float = column("Share of all maintenances that found this damage.", gt=0, le=1)
    is_counted: bool = column(
        "Whether the damage adds failures under a longer cycle: it is common enough, and not "
        "excluded."
    )
    growth_per_year: float = column(
        "Federlein's b: a damage that is left fails after x years with the density a * (exp(b * "
        "x) - 1).",
        "1/year",
    )
    longest_years: float = column(
        "Federlein's c: the time by which a damage that is left has become a failure.",
        "years",
        gt=0,
    )
    own_cycle_years: float = column(
        "Years between the maintenances that look for this damage; null if every one does.",
        "years",
        nullable=True,
        gt=0,
    )


class BreakerCycles(_OfCycle):
    """A breaker's failure rate under each maintenance cycle, and its life until that rate reaches
    limit_per_year. The rate is today's bathtub curve, early_rate * exp(-age / early_years) +
    wear_rate * exp(wear_growth * age), plus added_per_year at ages past today's cycle."""

    _key = ("fleet", "cycle_years")
    added_per_year: float = _rate(
        "Failures of one breaker that this cycle adds to today's, on average over many cycles."
    )
    early_rate_per_year: float = _rate("Rate of early failures at age 0.")
    early_years: float = column(
        "Time in which the rate of early failures falls by a factor of e.", "years", gt=0
    )
    wear_rate_per_year: float = _rate("Rate of failures from wear at age 0.")
    wear_growth_per_year: float = _rate(
        "Exponent with which the rate of failures from wear grows with age."
    )
    verdict: str = column(
        "Whether a life is given: estimated, or limit_not_reached by age 100.",
        isin=VERDICTS,
    )
    life_years: float = _years(
        "The age from which the failure rate stays at or above limit_per_year; null unless the "
        "verdict is estimated."
    )
    life_low: float = _years("Lower end of the life's 95 % interval.")
    life_high: float = _years(
        "Upper end of the life's 95 % interval; null if there is none below 100 years."
    )
    observed_years: float = column(
        "The oldest age under observation. Past it the curve is extrapolated.", "years"
    )


class BreakerSensitivities(_OfCycle):
    """How a breaker's life hangs on the time within which a damage that is left must fail. That
    time, Federlein's c, is assumed."""

    _key = ("fleet", "cycle_years", "longest_factor")
    longest_factor: float = column("The factor on each damage's longest_years.", gt=0)
    added_per_year: float = _rate("Failures of one breaker that this cycle then adds to today's.")
    life_years: float = _years("The life in that case; null if the limit is not reached by 100.")
    life_low: float = _years("Lower end of the life's 95 % interval.")
    life_high: float = _years(
        "Upper end of the life's 95 % interval; null if there is none below 100 years."
    )


class BreakerCurves(_OfCycle):
    """The fitted failure rate of one breaker by age, under each maintenance cycle."""

    _key = ("fleet", "cycle_years", "age_years")
    age_years: float = column(
        "The age at which the step of a tenth of a year starts.", "years", ge=0
    )
    rate_per_year: float = _rate(
        "Failure rate of one breaker, with the mean of what the cycle adds."
    )
    rate_low: float = _rate("Lower edge of the failure rate's 95 % band.")
    rate_high: float = _rate("Upper edge of the failure rate's 95 % band.")
    added_per_year: float = _rate(
        "Failure rate that this cycle adds at this very age, in its sawtooth."
    )


class Breakers(_OfFleet):
    """Each fleet's register."""

    _internal = True
    _key = ("fleet", "asset_id")
    asset_id: str = columns.asset_id()
    commissioned_on: date = column("Day on which the breaker went into service.")
    retired_on: date = column("Day of its removal.", nullable=True)
