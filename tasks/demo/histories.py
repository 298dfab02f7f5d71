"""Synthetic lifetimes, and a synthetic breaker fleet of the size that Federlein and others had."""

from datetime import date, timedelta

import numpy as np

from schemas.reference import DAYS_PER_YEAR

_TRANSFORMERS, _SHAPE, _SCALE_YEARS, _YEARS_OF_RECORDS = 600, 3.5, 75, 30
_BREAKERS, _CYCLE_YEARS = 225, 8
# The shares are the paper's, and the names ours.
_DAMAGES = {"drive": 0.35, "seals": 0.27, "SF6 pressure": 0.22, "heating": 0.19, "contacts": 0.18}
_FLEET = """\
# A synthetic fleet of 123 kV breakers.
observed_until = {}-12-31
cycle_years = 8
cycles = [10, 12]
excluded = ["SF6 pressure"]
"""


def lifetime_file(random: np.random.Generator) -> str:
    """What failed before the records begin is not in them."""
    age = random.uniform(1, 70, _TRANSFORMERS)
    life = _SCALE_YEARS * random.weibull(_SHAPE, _TRANSFORMERS)
    entry = np.maximum(age - _YEARS_OF_RECORDS, 0)
    rows = np.column_stack([np.minimum(age, life), life < age, entry])[life > entry + 0.1]
    return "time,event,entry\n" + "".join(f"{x:.1f},{y:.0f},{z:.1f}\n" for x, y, z in rows)


def breaker_files(last_year: int, random: np.random.Generator) -> dict[str, str]:
    assets, failures = ["breaker_id,commissioned_on"], ["breaker_id,failed_on"]
    found, last_day = ["breaker_id,maintained_on,damage"], date(last_year, 12, 31)
    for number in range(1, _BREAKERS + 1):
        name = f"synthetic {number}"
        start = last_day - timedelta(round(random.uniform(12, 19) * DAYS_PER_YEAR))
        days = np.arange((last_day - start).days)
        ages = days / DAYS_PER_YEAR
        rates = 0.025 * np.exp(-ages / 1.5) + 0.0055 * np.exp(0.05 * ages)
        assets.append(f"{name},{start}")
        for day in days[random.random(len(days)) < rates / DAYS_PER_YEAR]:
            failures.append(f"{name},{start + timedelta(int(day))}")
        for day in days[:: round(_CYCLE_YEARS * DAYS_PER_YEAR)][1:]:
            damages = [each for each, share in _DAMAGES.items() if random.random() < share]
            found += [f"{name},{start + timedelta(int(day))},{x}" for x in damages or [""]]
    tables = {"assets.csv": assets, "failures.csv": failures, "maintenances.csv": found}
    files = {name: "\n".join(lines) + "\n" for name, lines in tables.items()}
    return files | {"fleet.toml": _FLEET.format(last_year)}
