"""Breaker fleets: their failures by age, and what longer maintenance cycles would add."""

from typing import Any

from schemas import columns
from schemas.table import Table, column

ESTIMATED, LIMIT_NOT_REACHED, CANNOT_TELL = VERDICTS = (
    "estimated",
    "limit_not_reached",
    "cannot_tell",
)


def _years(description: str) -> Any:
    return column(description, "years", ge=0, nullable=True)


def _rate(description: str) -> Any:
    return column(description, "1/year", ge=0)


class _OfFleet(Table):
    fleet: str = column(
        "The name of its folder under breakers/.", privacy=columns.NAME, refers_to="breaker_fleets"
    )


class _OfCycle(_OfFleet):
    cycle_years: float = column(
        "Years between maintenances.", "years", gt=0, refers_to="breaker_cycles"
    )


class BreakerFleets(_OfFleet):
    """Each fleet's size and settings."""

    _key = ("fleet",)
    breaker_count: int = column("Breakers.", ge=0)
    failure_count: int = column("Their failures.", ge=0)
    maintenance_count: int = column("Maintenances with a record.", ge=0)
    settings: str = column("fleet.toml with its defaults, as JSON.")


class BreakerExposures(_OfFleet):
    """Time under observation and failures, in steps of a tenth of a year of age."""

    _key = ("fleet", "age_years")
    age_years: float = column("The start of the step.", "years", ge=0)
    breaker_years: float = column("The time that breakers spent in it.", "years", gt=0)
    failure_count: int = column("Failures in it.", ge=0)
    rate_per_year: float = _rate("The one over the other.")


class BreakerDamages(_OfFleet):
    """How often each damage is found at a maintenance."""

    _key = ("fleet", "damage")
    damage: str = column("The damage, as first written.", privacy=columns.NAME)
    found_count: int = column("Maintenances that found it.", ge=1)
    share: float = column("Their share of all.", gt=0, le=1)
    is_counted: bool = column("Whether it is common enough, and not excluded.")
    growth_per_year: float = column("The paper's b.", "1/year")
    longest_years: float = column("The paper's c.", "years", gt=0)


class BreakerCycles(_OfCycle):
    """The bathtub under each cycle, early_rate * exp(-age / early_years) + wear_rate *
    exp(wear_growth * age), and the life until it reaches the limit."""

    _key = ("fleet", "cycle_years")
    added_per_year: float = _rate("Failures that it adds to one breaker, over many cycles.")
    early_rate_per_year: float = _rate("Early failures at age 0.")
    early_years: float = column("How slowly they fade.", "years", gt=0)
    wear_rate_per_year: float = _rate("Wear at age 0.")
    wear_growth_per_year: float = _rate("Its growth.")
    verdict: str = column(
        "estimated; limit_not_reached by age 100; or cannot_tell, where the refitted curve would "
        "outlast that of a shorter cycle or the fleet is too young to show the longer one.",
        isin=VERDICTS,
    )
    life_years: float = _years("The age from which the curve stays at the limit, if estimated.")
    life_low: float = _years("Lower end of its 95 % interval.")
    life_high: float = _years("Upper end; null if there is none below 100.")
    observed_years: float = column("The oldest age seen; the curve goes on from there.", "years")


class BreakerCurves(_OfCycle):
    """The fitted failure rate of one breaker by age, under each cycle."""

    _key = ("fleet", "cycle_years", "age_years")
    age_years: float = column("The start of a step of a tenth of a year.", "years", ge=0)
    rate_per_year: float = _rate("The bathtub.")
    rate_low: float = _rate("Lower edge of its 95 % band.")
    rate_high: float = _rate("Upper edge.")
    added_per_year: float = _rate("What the cycle adds at this age, before the refit.")
