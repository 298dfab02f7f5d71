"""Synthetic assets with a known hazard, and statsmodels' fit of them."""

import numpy as np
import polars as pl

from tasks.rates.learning.findings import FittedSubject
from tasks.rates.learning.records import Records

BAD_FACTOR, VARIANCE = 3.0, 0.8


def synthetic_records(count, seed, *, years=1, variance=VARIANCE, rate=0.3):
    """Type c fails three times as often as a and b. The soil has no effect."""
    random = np.random.default_rng(seed)
    units = pl.DataFrame(
        {
            "type": pl.Series(list("abc")).gather(random.choice(3, count, p=[0.5, 0.3, 0.2])),
            "soil": pl.Series(["clay", "sand", "rock", "peat"]).gather(random.choice(4, count)),
            "size": random.uniform(0.2, 2, count),
            "year_built": random.integers(1950, 2010, count),
        }
    )
    own = random.gamma(1 / variance, variance, count) if variance else 1
    rates = rate * own * np.where(units["type"] == "c", BAD_FACTOR, 1) * units["size"].to_numpy()
    unit, year = np.repeat(np.arange(count), years), np.tile(2010 + np.arange(years), count)
    ages = year + 0.5 - units["year_built"].to_numpy()[unit]
    spells = pl.DataFrame(
        {
            "unit": unit,
            "year": year,
            "age": ages,
            "exposure": units["size"].gather(unit),
            "count": random.poisson(rates[unit] * np.exp(0.02 * (ages - 30))),
        }
    )
    return Records(units, spells, ("type", "soil"))


def with_statsmodels(records, knots):
    """The negative binomial regression on type, soil and a broken line in age, one spell a unit."""
    from statsmodels.discrete.discrete_model import NegativeBinomial

    ages = records.spells["age"].to_numpy()
    hats = np.column_stack([np.interp(ages, knots, x) for x in np.eye(len(knots))])
    dummies = records.units.select("type", "soil").to_dummies(drop_first=True).to_numpy()
    design = np.column_stack([hats[:, hats.any(axis=0)], dummies])
    model = NegativeBinomial(records.counts, design, exposure=records.spells["exposure"].to_numpy())
    return lambda **options: model.fit(disp=False, maxiter=500, **options)


def worst_tenth_shares(seed, count=500, years=14):
    """The share of the risk that it could which our worst tenth holds, and a Poisson regression's.

    One asset in nine is of the bad type. The regression has the true form, and ours does not know
    it.
    """
    from statsmodels.api import GLM, families

    random = np.random.default_rng(seed)
    kinds, built = random.choice(3, count, p=[0.5, 0.39, 0.11]), random.integers(1960, 2010, count)
    units = pl.DataFrame(
        {"type": pl.Series(list("abc")).gather(kinds), "size": 1.0, "year_built": built}
    )
    unit, year = np.repeat(np.arange(count), years), np.tile(2012 + np.arange(years), count)
    design = np.column_stack([np.eye(3)[kinds[unit]], year + 0.5 - built[unit]])
    true = np.exp(design @ [*np.log([0.006, 0.006, 0.024]), 0.02])
    counts = random.poisson(true)
    spells = pl.DataFrame(
        {"unit": unit, "year": year, "age": design[:, 3], "exposure": 1.0, "count": counts}
    )
    records = Records(units, spells, ("type",))
    ours = FittedSubject.learn(records, range(2012, 2012 + years)).fit.expected(units, spells)
    theirs, is_today = GLM(counts, design, families.Poisson()).fit().predict(), year == year.max()
    held = [
        true[is_today][np.argsort(-x[is_today])[: count // 10]].sum() for x in (ours, theirs, true)
    ]
    return np.array(held[:2]) / held[2]
