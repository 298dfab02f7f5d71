"""The ageing models, lives and strategies whose costs are compared (Dalamaras 5.2.2 and 5.2.3)."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.economics import CONVENTIONS
from schemas.fleet import STATION_KEY
from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION
from schemas.models import WHOLE_FLEET
from schemas.settings.economics import EconomicSettings
from tasks.condition.grading.pairs import state_of_cluster
from tasks.planning.strategies.life_cycle import RUNNING_COSTS, LifeCycle, Upkeep
from tasks.support.arrays import Floats

# Failure rates by age, for each model and strategy.
Curves = dict[tuple[str, ...], Floats]
FLEET_WUPPER = ("wupper", WHOLE_FLEET)
# Condition-based maintenance follows an inspection that finds this grade or a worse one.
_REPAIRED_FROM_GRADE = 3


class _Strategy(NamedTuple):
    """One way to run a station, and the comparison that it is part of."""

    comparison: str
    name: str
    life: int
    rates: Floats
    upkeep: Upkeep


def station_curves(rates_by_age: pl.LazyFrame) -> Curves:
    """A whole station's failure rates by age, for the fleet and for each strategy."""
    is_wanted = pl.col("group_by").is_in([WHOLE_FLEET, "strategy"])
    rates = rates_by_age.filter(is_wanted, component=STATION).collect()
    return {
        key: rows.sort("age_years")["rate_per_year"].to_numpy()
        for key, rows in rates.group_by("model", "group_value")
    }


def strategy_rows(
    life_cycle: LifeCycle, curves: Curves, visits: pl.DataFrame, station_count: int
) -> Iterator[dict[str, Any]]:
    """Rows of `strategy_costs` for a station's whole life, under each strategy and convention."""
    prices = life_cycle.prices
    lives = {
        "standard": prices.life_years,
        "none": prices.no_maintenance_life_years,
        "time_based": prices.time_based.life_years,
        "condition_based": prices.condition_based.life_years,
    }
    strategies = [
        *_by_life(curves, visits, prices),
        *_by_maintenance(curves, visits, prices, lives),
    ]
    return _priced(strategies, life_cycle, station_count)


def fitted_strategy_rows(
    life_cycle: LifeCycle,
    curves: Curves,
    visits: pl.DataFrame,
    station_count: int,
    fitted_lives: pl.LazyFrame,
) -> Iterator[dict[str, Any]]:
    """Rows of `fitted_strategy_costs`, for the strategies that the data gives a life."""
    rows = fitted_lives.filter(~pl.col("is_assumed"), component=STATION).drop_nulls("life_years")
    names = {
        (WHOLE_FLEET, WHOLE_FLEET, "with"): "standard",
        (WHOLE_FLEET, WHOLE_FLEET, "without"): "none",
        ("strategy", "time_based", "with"): "time_based",
        ("strategy", "condition_based", "with"): "condition_based",
    }
    found = rows.select("group_by", "group_value", "repair", "life_years").collect().rows()
    oldest = len(curves[FLEET_WUPPER]) - 1
    lives = {names[x[:3]]: min(max(round(x[3]), 1), oldest) for x in found if x[:3] in names}
    strategies = (
        _by_maintenance(curves, visits, life_cycle.prices, lives) if "standard" in lives else ()
    )
    return _priced(strategies, life_cycle, station_count)


def _priced(
    strategies: Iterable[_Strategy], life_cycle: LifeCycle, station_count: int
) -> Iterator[dict[str, Any]]:
    for strategy, convention in product(strategies, CONVENTIONS):
        yield {
            "comparison": strategy.comparison,
            "strategy": strategy.name,
            "convention": convention,
            "station_count": station_count,
            **life_cycle.of_life(strategy.life, strategy.rates, strategy.upkeep, convention),
        }


def investment_cap_rows(
    life_cycle: LifeCycle, curves: Curves, visits: pl.DataFrame, overdue: pl.DataFrame
) -> Iterator[dict[str, Any]]:
    """Rows of `strategy_costs` for renewing the overdue stations at once, or a share each year."""
    if overdue.is_empty():
        return
    shares = {"uncapped": 1, "capped": life_cycle.prices.capped_share}
    standard = _standard_upkeep(visits, life_cycle.prices)
    for (name, share), convention in product(shares.items(), CONVENTIONS):
        yield {
            "comparison": "investment_cap",
            "strategy": name,
            "convention": convention,
            "station_count": overdue.height,
            **_staged_renewal(
                life_cycle, overdue, curves[FLEET_WUPPER], standard, share, convention
            ),
        }


def work_by_visit(observations: pl.LazyFrame, minutes: pl.LazyFrame) -> pl.DataFrame:
    """Each inspection with its station's strategy, its worst grade, and its seconds of repair."""
    found = minutes.group_by(INSPECTION_KEY).agg(
        (60 * pl.col("minutes")).round().sum().alias("seconds"), pl.col("worst_grade").max()
    )
    return (
        observations.filter(component=STATION)
        .select(*INSPECTION_KEY, "strategy")
        .join(found, on=INSPECTION_KEY, how="left", maintain_order="left")
        .with_columns(pl.col("seconds").fill_null(0), pl.col("worst_grade").fill_null(1))
        .collect()
    )


def stations_in_service(fleet: pl.LazyFrame, condition: pl.LazyFrame, year: int) -> pl.DataFrame:
    """Each station's `age` in `year`, and its cluster as a `state`. One never seen is green."""
    clusters = condition.select(*STATION_KEY, state=state_of_cluster(pl.col("cluster")))
    return (
        fleet.filter("in_service")
        .join(clusters, on=STATION_KEY, how="left")
        .select(pl.col("state").fill_null(1), age=year - pl.col("year_built"))
        .collect()
    )


def _mean_minutes(visits: pl.DataFrame) -> float:
    return float(visits["seconds"].sum()) / 60 / max(visits.height, 1)


def _standard_upkeep(visits: pl.DataFrame, prices: EconomicSettings) -> Upkeep:
    """The usual cycles, with the mean work that an inspection finds."""
    return Upkeep(
        prices.inspection_cycle_years, prices.maintenance_cycle_years, _mean_minutes(visits)
    )


def mean_repair_eur(fleet: pl.LazyFrame, prices: EconomicSettings) -> float:
    """The cost of repairing a station's failure: its components', weighted by their rates."""
    of_components = fleet.filter(pl.col("component") != STATION, group_by=WHOLE_FLEET).collect()
    rates = dict(of_components.select("component", "rate_per_year").rows())
    if not (total := sum(rates.values())):
        return prices.repair_of(STATION)
    return float(sum(rate * prices.repair_of(name) for name, rate in rates.items()) / total)


def _by_life(curves: Curves, visits: pl.DataFrame, prices: EconomicSettings) -> Iterator[_Strategy]:
    """All that is compared by service life and by ageing model."""
    wupper, standard = curves[FLEET_WUPPER], _standard_upkeep(visits, prices)
    for life in sorted({*prices.compared_lives, prices.life_years}):
        yield _Strategy("service_life", "standard", life, wupper, standard)
        for model in ("wupper", "bathtub"):
            yield _Strategy("ageing_model", model, life, curves[model, WHOLE_FLEET], standard)


def _by_maintenance(
    curves: Curves, visits: pl.DataFrame, prices: EconomicSettings, lives: dict[str, int]
) -> Iterator[_Strategy]:
    """The ways of maintaining that have one of these `lives`, which "standard" must."""
    wupper, standard = curves[FLEET_WUPPER], _standard_upkeep(visits, prices)
    yield _Strategy("maintenance", "standard", lives["standard"], wupper, standard)
    if life := lives.get("none"):
        # Without maintenance a station runs through the same rates in its shorter life.
        ages = np.arange(len(wupper))
        faster = np.interp(ages * lives["standard"] / life, ages, wupper)
        yield _Strategy("maintenance", "none", life, faster, Upkeep(0, 0, 0))
    for name, settings in (
        ("time_based", prices.time_based),
        ("condition_based", prices.condition_based),
    ):
        if name not in lives:
            continue
        seen = visits.filter(strategy=name) if name in visits["strategy"] else visits
        cycle = settings.inspection_cycle_years
        if name == "time_based":
            upkeep = Upkeep(cycle, prices.time_based.maintenance_cycle_years, _mean_minutes(seen))
        else:
            repaired = seen.filter(pl.col("worst_grade") >= _REPAIRED_FROM_GRADE)
            upkeep = Upkeep(cycle, cycle, _mean_minutes(repaired), repaired.height / seen.height)
        rates = curves.get(("wupper", name), wupper)
        yield _Strategy("maintenance", name, lives[name], rates, upkeep)


def _staged_renewal(
    life_cycle: LifeCycle,
    overdue: pl.DataFrame,
    rates: Floats,
    standard: Upkeep,
    share: float,
    convention: str,
) -> dict[str, float]:
    """The totals of the mean overdue station, if `share` of them is renewed each year.

    Red ones go first. Until its renewal a yellow one's cycles are a year shorter, and a red one is
    seen to every year.
    """
    inspection, maintenance, minutes, _ = standard
    shortened = Upkeep(max(inspection - 1, 1), max(maintenance - 1, 1), minutes)
    upkeeps = dict(zip(CLUSTERS, (standard, shortened, Upkeep(1, 1, minutes)), strict=True))
    groups = (
        overdue.sort("state", "age", descending=True)
        .with_columns(year=(pl.int_range(pl.len()) / (share * pl.len()) + 1e-9).floor())
        .group_by("state", "age", "year", maintain_order=True)
        .len()
    )
    years = np.arange(float(math.ceil(1 / life_cycle.prices.capped_share)))
    investment, running = 0.0, np.zeros((len(RUNNING_COSTS), len(years)))
    for state, age, renewal_year, count in groups.rows():
        ages = np.where(years < renewal_year, age + years, years - renewal_year)
        rates_by_year = np.interp(ages, np.arange(len(rates)), rates)
        old = life_cycle.running(ages, rates_by_year, upkeeps[CLUSTERS[state - 1]])
        new = life_cycle.running(ages, rates_by_year, standard)
        running += np.where(years < renewal_year, old, new) * count / overdue.height
        investment += life_cycle.investment(renewal_year, convention) * count / overdue.height
    return life_cycle.totals(investment, running, len(years))
