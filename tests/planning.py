"""Synthetic planning problems for tests and benchmarks."""

import numpy as np
import polars as pl

from schemas.assets import Assets
from schemas.loading import TransformerLoading
from schemas.settings.economics import EconomicSettings, PlanningSettings
from schemas.settings.loading import LoadingSettings
from tasks.condition.markov.forecaster import Forecaster
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.design import Design
from tasks.planning.kinds.cables.choices import CableChoices, Segments
from tasks.planning.kinds.presence import Presence
from tasks.planning.kinds.stations.choices import PricedStations
from tasks.planning.kinds.stations.condition import ComponentModel
from tasks.planning.kinds.stations.fleet import Fleet, FleetComponent
from tasks.planning.kinds.stations.renewals import Renewals
from tasks.planning.pieces import station_pieces
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.portfolio import ALL, Portfolio
from tasks.planning.solver.problem import PlanningProblem
from tasks.planning.solver.usage import SPEND, present_price
from tasks.rates.stations.model import ComponentRates, RateCurve
from tasks.rates.stations.wupper import WupperRule
from tests.cables import random_systems
from tests.tasks.condition.markov.true_chains import BY_AGE

PRICES = EconomicSettings()
MEAN_RATES = {"building": 0.0018, "switchgear": 0.0023, "transformer": 0.0012, "lv_board": 0.0017}
# Of the moves 1-2, 2-3, 3-4, 2-1, 3-1 and 4-1 at age 30, and their growth in a decade.
RATES, GROWTH = [0.06, 0.15, 0.1, 0.2, 0.3, 0.4], [0.25, 0, 0, 0, 0, 0]


def random_fleet(count, seed, prices=PRICES, years=10, second=0.0):
    """Every station has a consequence of its own, as if all were linked to networks.

    Only the components that `prices` name are parts, each due by a year of its own. A share of the
    stations has a `second` transformer.
    """
    random = np.random.default_rng(seed)
    ages, kwh = random.integers(0, 76, count), random.lognormal(6.5, 1.2, count)
    forecaster = Forecaster(Chain(Design(BY_AGE, {}), np.append(np.log(RATES), GROWTH), 5.0))
    minutes, profiles = np.array([0.0, 40, 120, 400]), pl.DataFrame({"others": [0.0]})
    parts = [
        FleetComponent(
            ComponentModel(name, RateCurve(rule), forecaster, profiles, minutes),
            forecaster.today_in(random.dirichlet([3, 0.6, 0.3, 0.2], count)),
            np.zeros(count, int),
            ages,
            np.tile(minutes, (count, 1)),
            kwh,
            20 * kwh,
            ComponentRates.assumed(rule, count),
        )
        for name, rate in MEAN_RATES.items()
        for rule in [WupperRule(rate, floor=0.01, mean_index=0.1)]
    ]
    stations = pl.DataFrame(
        {"age_years": ages, "urgent_on": None, "found_min": 0.0, "utility": "u"}
    ).with_columns(
        asset=pl.int_range(count),
        station_id=pl.int_range(count).cast(str),
        station_type=pl.lit(None, str),
        year_built=2026 - pl.col("age_years"),
    )
    kinds = [stations.with_columns(component=pl.lit(x), unit=1) for x in prices.renewal_eur]
    if second:
        seconds = stations.filter(random.random(count) < second)
        kinds.append(seconds.with_columns(component=pl.lit("transformer"), unit=2))
    assets = pl.concat([Assets.from_rows(), *kinds], how="diagonal_relaxed")
    assets = Assets.filled(assets.lazy()).with_columns(
        asset_kind=pl.lit("component"),
        parent_key="station_id",
        year_built=pl.Series(random.integers(1940, 2020, assets.height), dtype=pl.Int64),
    )
    pieces = station_pieces(assets, stations.lazy(), prices, 2026).join(
        TransformerLoading.from_rows(), on=["utility", "station_id", "unit"], how="left"
    )
    horizon, names = range(2026, 2026 + years), list(MEAN_RATES)
    renewals = Renewals.of(
        stations, pieces, names, "switchgear", prices, LoadingSettings(), horizon
    )
    return Fleet(stations, parts, pl.DataFrame(), "switchgear", renewals)


def random_portfolio(
    stations, cable_sizes, years, seed, allowed=None, part_eur=None, retired_on=None, second=0.0
):
    planning, families = PlanningSettings(years=years), []
    if stations:
        allowed = np.full((stations, years), 7) if allowed is None else allowed
        prices = EconomicSettings(renewal_eur=part_eur or {})
        fleet = random_fleet(stations, seed, prices, years, second)
        parts = np.repeat(2 ** (fleet.renewals.eur[:, 1:] > 0).sum(axis=1)[:, None] - 1, years, 1)
        permitted = Permitted(allowed, parts, np.zeros(stations, int))
        last_days = pl.Series(retired_on or [None] * stations, dtype=pl.Date)
        presence = Presence.of(
            last_days, range(2026, 2026 + years), planning.tail_years, prices.discount
        )
        families.append(PricedStations(fleet, presence, permitted, prices, planning, 1))
    if count := len(cable_sizes):
        kwh = np.random.default_rng(seed).lognormal(7.5, 1, count) * [[1], [0]]
        systems = random_systems(cable_sizes, seed, joint_eur=900)
        segments = Segments.of(systems, kwh, 20 * kwh, range(2026, 2046 + years))
        free = np.zeros(count, int), np.ones((count, years), bool)
        families.append(CableChoices(segments, *free, PRICES, planning))
    return Portfolio(families, years)


def problem_of(portfolio, budget, **other_limits):
    from tasks.planning.solver import usage

    limits = portfolio.no_caps()
    limits[ALL, SPEND, :-1] = budget
    for name, values in other_limits.items():
        limits[ALL, getattr(usage, name), :-1] = values
    return PlanningProblem(
        portfolio, present_price(PRICES.discount, portfolio.shape[1] - 1), limits
    )
