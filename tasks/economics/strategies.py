"""The step that compares ageing models, lives and strategies (Dalamaras 5.2.2 and 5.2.3)."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import polars as pl

from schemas.economics import CONVENTIONS, FindingMinutes, StrategyCosts
from schemas.fleet import STATION_KEY, FleetStations, LatestCondition
from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION, Components
from schemas.models import WHOLE_FLEET, FailureRates, FleetRates
from schemas.observations import Observations
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.economics import EconomicSettings
from tasks.arrays import Floats
from tasks.condition.pairs import state_of_cluster
from tasks.economics.life_cycle import LifeCycle, Upkeep
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step

_MENDED_SOON = 3


@step("planning")
def compare_strategies(
    observations: Rows[Observations],
    fleet: Rows[FleetStations],
    condition: Rows[LatestCondition],
    minutes: OrEmpty[Rows[FindingMinutes]],
    rates_by_age: Rows[FailureRates],
    fleet_rates: Rows[FleetRates],
    reference_year: ReferenceYear,
    prices: EconomicSettings,
) -> Gives[StrategyCosts]:
    curves = {
        key: rows.sort("age_years")["rate_per_year"].to_numpy()
        for key, rows in rates_by_age.filter(
            pl.col("group_by").is_in([WHOLE_FLEET, "strategy"]), component=STATION
        )
        .collect()
        .group_by("model", "group_value")
    }
    stations = _stations(fleet, condition)
    if ("wupper", WHOLE_FLEET) not in curves or stations.is_empty():
        return {StrategyCosts: StrategyCosts.from_rows()}
    visits = _visits(observations, minutes)
    cycle = LifeCycle(prices, _mean_repair_eur(fleet_rates, prices))
    rows = [
        {"comparison": comparison, "strategy": name, "convention": convention}
        | cycle.of_life(life, rates, upkeep, convention)
        | {"station_count": stations.height}
        for (comparison, name, life, rates, upkeep), convention in product(
            _strategies(curves, visits, prices), CONVENTIONS
        )
    ]
    overdue = stations.select("state", age=reference_year - pl.col("year_built")).filter(
        pl.col("age") > prices.life_years
    )
    if overdue.height:
        shares = {"uncapped": 1, "capped": prices.capped_share}
        standard = _standard(visits, prices)
        rows += [
            {"comparison": "investment_cap", "strategy": name, "convention": convention}
            | _renewal(cycle, overdue, curves["wupper", WHOLE_FLEET], standard, share, convention)
            | {"station_count": overdue.height}
            for (name, share), convention in product(shares.items(), CONVENTIONS)
        ]
    return {StrategyCosts: StrategyCosts.from_rows(rows)}


@step("ingest")
def check_repair_prices(components: Rows[Components], prices: EconomicSettings) -> None:
    known = components.collect()["component"]
    for name in (name for name in prices.repair_eur if name not in known):
        message = f"[economics.repair_eur] names {quoted(name)}, which is no component."
        raise InputError(Problem("unknown_key", message + suggestion(name, known), "gridlife.toml"))


def _visits(observations: pl.LazyFrame, minutes: pl.LazyFrame) -> pl.DataFrame:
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


def _stations(fleet: pl.LazyFrame, condition: pl.LazyFrame) -> pl.DataFrame:
    """Those in service, with their clusters as states. One never inspected counts as green."""
    clusters = condition.select(*STATION_KEY, state=state_of_cluster(pl.col("cluster")))
    return (
        fleet.filter("in_service")
        .join(clusters, on=STATION_KEY, how="left")
        .select("year_built", pl.col("state").fill_null(1))
        .collect()
    )


def _minutes(visits: pl.DataFrame) -> float:
    return float(visits["seconds"].sum()) / 60 / max(visits.height, 1)


def _standard(visits: pl.DataFrame, prices: EconomicSettings) -> Upkeep:
    return Upkeep(prices.inspection_cycle_years, prices.maintenance_cycle_years, _minutes(visits))


def _mean_repair_eur(fleet: pl.LazyFrame, prices: EconomicSettings) -> float:
    of_components = fleet.filter(pl.col("component") != STATION, group_by=WHOLE_FLEET).collect()
    rates = dict(of_components.select("component", "rate_per_year").rows())
    if not (total := sum(rates.values())):
        return prices.repair_of(STATION)
    return float(sum(rate * prices.repair_of(name) for name, rate in rates.items()) / total)


def _strategies(
    curves: dict[tuple[str, ...], Floats], visits: pl.DataFrame, prices: EconomicSettings
) -> Iterator[tuple[str, str, int, Floats, Upkeep]]:
    wupper, standard = curves["wupper", WHOLE_FLEET], _standard(visits, prices)
    for life in sorted({*prices.compared_lives, prices.life_years}):
        yield "service_life", "standard", life, wupper, standard
        for model in ("wupper", "bathtub"):
            yield "ageing_model", model, life, curves[model, WHOLE_FLEET], standard
    yield "maintenance", "standard", prices.life_years, wupper, standard
    # Without maintenance a station runs through the same rates in its shorter life.
    life, ages = prices.no_maintenance_life_years, np.arange(len(wupper))
    faster = np.interp(ages * prices.life_years / life, ages, wupper)
    yield "maintenance", "none", life, faster, Upkeep(0, 0, 0)
    for name, own in (
        ("time_based", prices.time_based),
        ("condition_based", prices.condition_based),
    ):
        seen = visits.filter(strategy=name) if name in visits["strategy"] else visits
        every = own.inspection_cycle_years
        if name == "time_based":
            upkeep = Upkeep(every, prices.time_based.maintenance_cycle_years, _minutes(seen))
        else:
            mended = seen.filter(pl.col("worst_grade") >= _MENDED_SOON)
            upkeep = Upkeep(every, every, _minutes(mended), mended.height / seen.height)
        yield "maintenance", name, own.life_years, curves.get(("wupper", name), wupper), upkeep


def _renewal(
    cycle: LifeCycle,
    overdue: pl.DataFrame,
    rates: Floats,
    standard: Upkeep,
    share: float,
    convention: str,
) -> dict[str, float]:
    """The mean overdue station, if `share` of them is renewed each year, red ones first.

    Until then a yellow one's cycles are a year shorter, and a red one is seen to every year.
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
    years = np.arange(float(math.ceil(1 / cycle.prices.capped_share)))
    investment, running = 0.0, np.zeros((4, len(years)))
    for state, age, year, count in groups.rows():
        ages = np.where(years < year, age + years, years - year)
        own = np.interp(ages, np.arange(len(rates)), rates)
        old, new = (
            cycle.running(ages, own, upkeeps[CLUSTERS[state - 1]]),
            cycle.running(ages, own, standard),
        )
        running += np.where(years < year, old, new) * count / overdue.height
        investment += cycle.investment(year, convention) * count / overdue.height
    return cycle.totals(investment, running, len(years))
