"""How far a year's failures, risk and SAIDI may lie from what the plan expects.

Assets whose rates rest on the same records are one *subject*. Each of many draws takes

    failures ~ Poisson(expected failures × the error of the subject's level × that of its trend)
    their cost, or customer minutes ~ gamma, with the mean and variance of so many of its faults

The level's log has the variance 1 / (1 / 0.4² + the failures on record), as when it is learnt. The
trend's has the deviation ½ × |log(the year's failures / today's)|: half of any change may be wrong.

Where the records show storms, their share of the expected failures comes in storms. Each one that
was seen recurs by chance, as often as it did and with its size.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.planning import PlanRanges
from tasks.planning.inputs import EvidenceTables
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.solver.usage import FAILURES, RISK
from tasks.rates.prior import LEVEL_SPREAD
from tasks.support.arrays import Floats, Numbers

_DRAWS, _SHARES = 4000, (0.1, 0.5, 0.9)
_DOUBTFUL_SHARE = 0.5
# A fault's mean square over the square of its mean, if its length is exponential.
_SCATTER = 2


class Evidence(NamedTuple):
    """The failures on record, and each storm's share of them over so many observed years."""

    failure_count: float = 0
    storm_shares: Floats = np.zeros(0)
    observed_years: float = 1


class Faults(NamedTuple):
    """By year, a subject's expected faults, Σ rate × effect, and Σ rate × effect²."""

    expected: Floats
    total: Floats
    squares: Floats
    evidence: Evidence
    todays_count: float


def range_rows(
    inventory: Inventory,
    priced: Priced,
    choices: Numbers,
    minutes: Floats,
    evidence: EvidenceTables,
    seed: int,
) -> pl.DataFrame:
    """The rows of `plan_ranges`, for the plan with these choices and customer minutes."""
    random, on_record, supply = np.random.default_rng(seed), _on_record(evidence), inventory.supply
    counts, euros = _drawn(_of_assets(inventory, priced, choices, on_record), random)
    draws = {"failure_count": counts, "risk_eur": euros * priced.escalation}
    if customers := supply.customers():
        draws["saidi_min"] = (
            _drawn(_of_networks(inventory, minutes, on_record), random)[1] / customers
        )
    return PlanRanges.from_rows(
        {"year": year, "measure": measure, "p10": low, "p50": middle, "p90": high}
        for measure, values in draws.items()
        for year, low, middle, high in zip(
            inventory.years, *np.quantile(values, _SHARES, axis=0, method="nearest"), strict=True
        )
    )


def _drawn(subjects: list[Faults], random: np.random.Generator) -> tuple[Floats, Floats]:
    """By draw and year, the number of all subjects' faults, and their summed effect."""
    counts, totals = np.zeros((2, _DRAWS, len(subjects[0].expected)))
    for each in subjects:
        expected = np.maximum(each.expected, 1e-12)
        change = np.log(expected / each.todays_count) if each.todays_count else 0 * expected
        variance = (
            1 / (LEVEL_SPREAD**-2 + each.evidence.failure_count) + (_DOUBTFUL_SHARE * change) ** 2
        )
        errors = np.exp(random.normal(size=(_DRAWS, 1)) * np.sqrt(variance) - variance / 2)
        errors = errors * _weather(each.evidence, random)
        count, mean = random.poisson(expected * errors), np.maximum(each.total, 1e-12) / expected
        relative_variance = np.maximum(_SCATTER * each.squares / expected / mean**2 - 1, 1e-9)
        counts += count
        totals += random.gamma(count / relative_variance, mean * relative_variance)
    return counts, totals


def _weather(evidence: Evidence, random: np.random.Generator) -> Floats | float:
    """By draw, the factor that a year's storms put on the expected failures. Its mean is 1."""
    shares, years = evidence.storm_shares, evidence.observed_years
    if not len(shares):
        return 1.0
    storms = random.poisson(1 / years, (_DRAWS, len(shares)))
    return np.asarray(max(1 - shares.sum(), 0) + years * storms @ shares[:, None])


def _on_record(evidence: EvidenceTables) -> dict[str, Evidence]:
    """What the records have of each subject, by its kind and name."""
    name = pl.col("subject").str.replace("^(networks|assets)/", "")
    of_kind = pl.when(kind="station").then(pl.lit("")).otherwise(name)
    learnt = evidence.subjects.select(
        pl.format("{} {}", "kind", of_kind).alias("name"), "failure_count"
    )
    fleets = evidence.fleets.select(pl.format("breaker {}", "fleet").alias("name"), "failure_count")
    rows = pl.concat([learnt, fleets], how="vertical_relaxed").group_by("name").sum()
    found = {name: Evidence(count) for name, count in rows.collect().rows()}
    owner = pl.coalesce("network " + pl.col("network"), "group " + pl.col("asset_group"))
    for (key,), storms in evidence.storms.sort("first_day").collect().group_by(owner):
        found[key] = found.get(key, Evidence())._replace(
            storm_shares=storms["fault_share"].to_numpy(),
            observed_years=storms["observed_years"][0],
        )
    return found


def _of_assets(
    inventory: Inventory, priced: Priced, choices: Numbers, on_record: dict[str, Evidence]
) -> list[Faults]:
    """The planned assets' faults and their cost. Those of assumed rates are one subject by kind."""
    portfolio, subject = priced.portfolio, pl.col("subject")
    of_its_kind = subject.str.split(" ").list.first()
    named = pl.when(subject.is_in(list(on_record))).then(subject).otherwise(of_its_kind)
    names = inventory.assets.select(named).to_series()
    cells = [(quantity, year) for quantity in (FAILURES, RISK) for year in range(portfolio.years)]
    subjects = []
    for each in names.unique().sort():
        own = np.flatnonzero(names == each)
        rates, risks = np.split(portfolio.valued(own, choices[own], portfolio.selecting(*cells)), 2)
        squares = risks**2 / np.maximum(rates, 1e-12)
        today = portfolio.part(own).total(portfolio.mandatory[own])[FAILURES, 0]
        count, total, squares = (x.sum(axis=1) for x in (rates, risks, squares * (rates > 0)))
        subjects.append(Faults(count, total, squares, on_record.get(each, Evidence()), today))
    return subjects


def _of_networks(
    inventory: Inventory, minutes: Floats, on_record: dict[str, Evidence]
) -> list[Faults]:
    """The faults of all assets in the networks, and their customer minutes.

    Their mix of large and small faults is taken to stay as it is today.
    """
    sums: dict[str, Floats] = {}
    todays: dict[str, float] = {}
    for network, by_year in zip(inventory.supply.networks, minutes, strict=True):
        name = f"network {network.name}"
        name = name if name in on_record else "network"
        count, total, _ = today = network.todays_faults()
        sums[name] = sums.get(name, 0) + np.outer(today, by_year / (total or 1))
        todays[name] = todays.get(name, 0) + count
    return [
        Faults(count, total, squares, on_record.get(name, Evidence()), todays[name])
        for name, (count, total, squares) in sums.items()
    ]
