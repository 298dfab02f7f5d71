"""Synthetic lifetimes, and a synthetic breaker fleet of the size that Federlein and others had."""

from datetime import date, timedelta

import numpy as np

from schemas.reference import DAYS_PER_YEAR

_TRANSFORMERS, _SHAPE, _SCALE_YEARS, _YEARS_OF_RECORDS = 600, 3.5, 75, 30
_BREAKERS, _CYCLE_YEARS = 225, 8
# The shares of maintenances that find each damage are Federlein's, and the names ours.
_DAMAGES = {"drive": 0.35, "seals": 0.27, "SF6 pressure": 0.22, "heating": 0.19, "contacts": 0.18}
_FLEET = """\
# A synthetic fleet of 123 kV breakers.
observed_until = {}-12-31
cycle_years = 8
cycles = [10, 12]
excluded = ["SF6 pressure"]
"""


def lifetime_file(random: np.random.Generator) -> str:
    """Weibull lives of transformers. What failed before the records begin is not in them."""
    age = random.uniform(1, 70, _TRANSFORMERS)
    life = _SCALE_YEARS * random.weibull(_SHAPE, _TRANSFORMERS)
    entry = np.maximum(age - _YEARS_OF_RECORDS, 0)
    rows = np.column_stack([np.minimum(age, life), life < age, entry])[life > entry + 0.1]
    return "time,event,entry\n" + "".join(
        f"{time:.1f},{event:.0f},{start:.1f}\n" for time, event, start in rows
    )


def breaker_files(last_year: int, random: np.random.Generator) -> dict[str, str]:
    """A fleet's folder, with failures from a bathtub curve and damages found at each maintenance.

    rate = 0.04 exp(−age) + 0.01 exp(0.035 age), a year. Failures are spaced evenly along the
    fleet's expected count, as forty drawn at random would hardly show the curve.
    """
    days = (random.uniform(10, 17, _BREAKERS) * DAYS_PER_YEAR).astype(int)

    def row(breaker: int, day: int) -> str:
        return (
            "synthetic "
            f"{breaker + 1},{date(last_year, 12, 31) - timedelta(int(days[breaker] - day))}"
        )

    assets = ["breaker_id,commissioned_on", *(row(breaker, 0) for breaker in range(_BREAKERS))]
    ages = np.arange(days.max()) / DAYS_PER_YEAR
    rates = 0.04 * np.exp(-ages) + 0.01 * np.exp(0.035 * ages)
    expected = np.cumsum(
        rates / DAYS_PER_YEAR * (days[:, None] > np.arange(days.max())).sum(axis=0)
    )
    failures, found = ["breaker_id,failed_on"], ["breaker_id,maintained_on,damage"]
    for day in np.searchsorted(expected, np.arange(0.5, expected[-1])):
        failures.append(row(random.choice(np.flatnonzero(days > day)), day))
    cycle = round(_CYCLE_YEARS * DAYS_PER_YEAR)
    for breaker in range(_BREAKERS):
        for day in range(cycle, days[breaker], cycle):
            damages = [each for each, share in _DAMAGES.items() if random.random() < share]
            found += [f"{row(breaker, day)},{damage}" for damage in damages or [""]]
    tables = {"assets.csv": assets, "failures.csv": failures, "maintenances.csv": found}
    files = {name: "\n".join(lines) + "\n" for name, lines in tables.items()}
    return files | {"fleet.toml": _FLEET.format(last_year)}
