"""Warns where a network's cables are priced on assumptions, or on only part of the input."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem, counted, quoted
from schemas.reference import cables
from tasks.rates.cables.systems import CableSystems


def cable_warnings(
    network: str, systems: CableSystems, year: int, thinned: pl.Series, faults: pl.LazyFrame
) -> Iterator[Problem]:
    """One warning for each matter that touches some cable, with their count and the first.

    `thinned` names the cables of which not all efficient options are listed.
    """
    ages, names = year - systems.year_built, systems.segments["branch_id"]
    known_age = max(
        [cables()["last_known_paper_age"], *(age for age, _ in systems.settings.paper_rise)]
    )
    found = {
        "age_beyond_data": (
            names.filter(systems.is_paper() & (ages > known_age)),
            f"paper cable older than {known_age:g} years keeps the rate of that age. "
            "Say how it rises with [cables] paper_rise",
        ),
        "rate_capped": (
            names.filter(systems.rates_per_km(ages).is_capped),
            "the rate by age and history is held at [cables] highest_rate_per_km_year",
        ),
        "future_date": (
            names.filter(ages < 0),
            f"cable laid after {year} counts as new, and as being there already",
        ),
        "future_fault": (
            faults.filter(pl.col("year") > year).collect()["branch_id"],
            f"faults after {year} are left out",
        ),
        "options_thinned": (
            thinned,
            "so many options are efficient that only the best of similar cost are listed",
        ),
    }
    for code, (cables_found, text) in found.items():
        if count := cables_found.n_unique():
            where = (
                f"{counted(count, 'cable')} of {quoted(network)}, first {quoted(cables_found[0])}"
            )
            yield Problem(code, f"In {where}, {text}.", severity="warning")
