"""All assets of the plan: stations, then each network's cables, then the units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.planning import ASSET_NAME
from schemas.settings.economics import EconomicSettings, PlanningSettings
from tasks.planning.inputs import StationTables, SupplyTables, UnitTables
from tasks.planning.kinds.cables import CableChoices, Segments
from tasks.planning.kinds.fleet import Fleet
from tasks.planning.kinds.permits import Permits
from tasks.planning.kinds.presence import Presence
from tasks.planning.kinds.stations import PricedStations, priced_parts, renewal_terms
from tasks.planning.kinds.supply import PlannedNetwork, Supply
from tasks.planning.kinds.units import UnitChoices, Units
from tasks.planning.solver.choices import MAY_RENEW, allows
from tasks.planning.solver.portfolio import Portfolio
from tasks.planning.solver.usage import Family
from tasks.support.arrays import Flags, Floats, Numbers

_COLUMNS = pl.Schema(
    dict.fromkeys((*ASSET_NAME, "asset_group", "asset_id", "urgent_in"), pl.String())
    | {
        "age_years": pl.Int64(),
        "segment_count": pl.Int64(),
        "urgent_on": pl.Date(),
        "retired_on": pl.Date(),
        "positions": pl.List(pl.Int64),
    }
)


class Priced(NamedTuple):
    """The assets at one set of prices. `station_rates` gives stations' rates under choices."""

    portfolio: Portfolio
    prices: EconomicSettings
    lives: Numbers
    station_rates: Callable[[Numbers, Numbers], Floats]

    @property
    def escalation(self) -> Floats:
        """What turns today's prices into each year's money."""
        return np.asarray((1 + self.prices.escalation) ** np.arange(self.portfolio.years))


# The `place` of a piece that is no cable's segment.
WHOLE = -1


class Pieces(NamedTuple):
    """Arrays with an entry for each piece. The age is NaN if unknown, or if it is to be retired."""

    asset: Numbers
    place: Numbers
    age: Floats
    life: Numbers
    renewal_eur: Floats

    def is_due(self, ahead: Numbers | int) -> Flags:
        """Whether each has had its life, so many years from now."""
        return np.asarray(self.age + ahead >= self.life)


class Inventory:
    """What is known of the assets whatever the prices: their condition, networks and rules.

    `assets` has a row for each, and its row number is the asset's number in a plan. The slices
    `stations`, `cables` and `units` have those of each kind. `owner` is the place of an asset's
    utility in `utilities_with_limits`, or one past the last.
    """

    def __init__(
        self,
        stations: StationTables,
        supply: SupplyTables,
        units: UnitTables,
        rules: pl.LazyFrame,
        year: int,
        planning: PlanningSettings,
        last_forecast_year: int,
        prices: EconomicSettings,
    ) -> None:
        self.planning, self.years = planning, range(year, year + planning.years)
        self.fleet = fleet = Fleet.collect(stations, supply, self.years, prices)
        self.supply = Supply(supply, fleet, self.years, last_forecast_year)
        cabled = [each for each in self.supply.networks if len(each.systems.km)]
        with_tail = range(year, self.years.stop + planning.tail_years)
        self.segments = Segments.joined([x.segments(with_tail) for x in cabled]) if cabled else None
        self.first_segments = np.flatnonzero(self.segments.place == 0 if self.segments else [])
        self.station_count = fleet.stations.height if fleet else 0
        pieces = [pl.DataFrame(schema=_COLUMNS), *(_cables(each, year) for each in cabled)]
        if fleet:
            pieces.insert(1, fleet.stations.with_columns(asset_kind=pl.lit("station")))
        self.priced_units = Units.collect(units, year)
        if self.priced_units:
            pieces.append(self.priced_units.rows)
        self.assets = pl.concat(pieces, how="diagonal_relaxed").select(_COLUMNS.names())
        self.stations = slice(0, self.station_count)
        self.cables = slice(self.station_count, self.station_count + len(self.first_segments))
        self.units = slice(self.cables.stop, self.assets.height)
        self.parts = priced_parts(fleet, prices) if fleet else []
        part_names = [each.model.name for each in self.parts]
        self.permits = Permits(self.assets, rules.collect(), self.years, part_names)
        self.utilities_with_limits = names = sorted(planning.utilities)
        places = self.assets["utility"].cast(pl.Enum(names), strict=False).to_physical()
        self.owner: Numbers = places.cast(pl.Int64).fill_null(len(names)).to_numpy()

    def priced(self, prices: EconomicSettings, slope_factor: float = 1) -> Priced:
        """The assets at these prices. `slope_factor` multiplies the effect of stations' age."""
        families: list[Family] = []
        rates: Callable[[Numbers, Numbers], Floats] = _no_rates

        def presence(kind: slice) -> Presence:
            last_days = self.assets["retired_on"][kind]
            return Presence.of(last_days, self.years, self.planning.tail_years, prices.discount)

        if self.fleet:
            stations = PricedStations(
                self.fleet,
                presence(self.stations),
                self.permits.of(self.stations),
                prices,
                self.planning,
                slope_factor,
            )
            families.append(stations)
            rates = stations.rates
        if self.segments:
            allowed, _, fixed = self.permits.of(self.cables)
            may_renew = allows(allowed, MAY_RENEW)
            families.append(CableChoices(self.segments, fixed, may_renew, prices, self.planning))
        if units := self.priced_units:
            allowed, _, fixed = self.permits.of(self.units)
            may_renew = allows(allowed, MAY_RENEW)
            families.append(
                UnitChoices(units, presence(self.units), fixed, may_renew, prices, self.planning)
            )
        owner_count = len(self.utilities_with_limits) + 1
        return Priced(
            Portfolio(families, len(self.years), self.owner, owner_count),
            prices,
            self.lives(prices),
            rates,
        )

    def lives(self, prices: EconomicSettings) -> Numbers:
        """Each asset's life in years."""
        lives = np.full(self.assets.height, prices.cable_life_years)
        if self.fleet:
            lives[: self.station_count] = renewal_terms(self.fleet.stations, prices)[1]
        if self.priced_units:
            lives[self.units] = self.priced_units.rows["life_years"]
        return lives

    def owners(self) -> tuple[pl.Series, Numbers]:
        """The utilities, with null last for assets that name none, and each asset's place there."""
        owners = self.assets["utility"]
        names = owners.unique().sort(nulls_last=True)
        return names, owners.rank("dense").cast(pl.Int64).fill_null(len(names)).to_numpy() - 1

    def pieces(self, prices: EconomicSettings) -> Pieces:
        """All that is renewed as one: the stations, the units, and the cables' segments."""
        ages = self.assets.select(pl.when(pl.col("retired_on").is_null()).then("age_years"))
        euros, asset = np.zeros(self.assets.height), np.r_[self.stations, self.units].astype(int)
        if self.fleet:
            euros[self.stations] = renewal_terms(self.fleet.stations, prices)[0]
        if self.priced_units:
            euros[self.units] = self.priced_units.rows["renewal_eur"]
        each = [
            (asset, np.full_like(asset, WHOLE), ages.to_series().to_numpy()[asset], euros[asset])
        ]
        if segments := self.segments:
            cable = self.station_count + np.cumsum(segments.place == 0) - 1
            each.append((cable, segments.place, segments.age, segments.renewal_eur))
        asset, place, age, euros = map(np.concatenate, zip(*each, strict=True))
        return Pieces(asset, place, age, self.lives(prices)[asset], euros)


def _no_rates(assets: Numbers, choices: Numbers) -> Floats:
    """The stations' failure rates in a plan that has no station."""
    return np.zeros(0)


def _cables(network: PlannedNetwork, year: int) -> pl.DataFrame:
    """A network's rows of `assets`. A cable's age is the mean of its segments', by length."""
    systems = network.systems
    ages = systems.total((year - systems.year_built) * systems.km) / systems.total(systems.km)
    return systems.names.to_frame().with_columns(
        asset_kind=pl.lit("cable"),
        utility=pl.lit(network.utility, pl.String),
        network=pl.lit(network.name),
        age_years=ages.round().clip(0).astype(int),
        segment_count=np.bincount(systems.cable),
        positions=systems.segments.group_by("branch_id", maintain_order=True).agg("position")[
            "position"
        ],
    )
