"""All assets of the plan under one numbering, one kind after the other."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from schemas.settings.economics import EconomicSettings
from tasks.planning.inputs import PlanInputs
from tasks.planning.kinds.cables.kind import CableKind
from tasks.planning.kinds.kind import COLUMNS, Kind, Overloads, Pieces
from tasks.planning.kinds.stations.kind import StationKind
from tasks.planning.kinds.units.kind import UnitKind
from tasks.planning.rules.permits import Permits
from tasks.planning.solver.portfolio import Portfolio
from tasks.planning.solver.usage import Family
from tasks.planning.supply import Supply
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

KINDS: tuple[type[Kind[Any]], ...] = (StationKind, CableKind, UnitKind)


class Priced(NamedTuple):
    """The assets' choices at one set of prices."""

    portfolio: Portfolio
    prices: EconomicSettings

    @property
    def escalation(self) -> Floats:
        """What turns today's prices into each year's money."""
        return np.asarray((1 + self.prices.escalation) ** np.arange(self.portfolio.years))


class Inventory:
    """What is known of the assets whatever the limits: their condition, networks and rules.

    `rated` are the kinds that have any asset, and `kinds` those that have a planned one. `assets`
    has a row for each planned asset, and its row number is the asset's number in a plan.
    """

    def __init__(self, inputs: PlanInputs) -> None:
        self._inputs, self.years, self.prices = inputs, inputs.years, inputs.prices
        self.rated = [found for kind in KINDS if (found := kind.collect(inputs))]
        self.kinds = [kind for kind in self.rated if kind.assets.height]
        self.assets = pl.concat([pl.DataFrame(schema=COLUMNS), *(x.assets for x in self.kinds)])

    @classmethod
    def of(cls, inputs: PlanInputs) -> Self:
        """Made once for all the steps of a run."""
        if cls not in inputs.memo:
            inputs.memo[cls] = cls(inputs)
        shared: Self = inputs.memo[cls]
        return shared

    def by_kind(self) -> Iterator[tuple[Kind[Any], slice]]:
        """Each kind, with the numbers of its assets."""
        first = 0
        for kind in self.kinds:
            yield kind, slice(first, first := first + kind.assets.height)

    @cached_property
    def permits(self) -> Permits:
        return Permits(self.assets, self._inputs.rules.collect(), self.years)

    @cached_property
    def supply(self) -> Supply:
        inputs, elements = self._inputs, pl.concat(kind.elements for kind in self.kinds)
        last_forecast_year = inputs.forecast.horizon(inputs.reference_year)[-1]
        return Supply(inputs.supply, elements, inputs.owners, self.years, last_forecast_year)

    @cached_property
    def families(self) -> Sequence[Family]:
        """Each kind's choices at the prices that are set."""
        return self.families_at(self.prices)

    def families_at(self, prices: EconomicSettings, slope_factor: float = 1) -> Sequence[Family]:
        """Each kind's choices at other prices, or with its ageing slope times `slope_factor`."""
        return [
            kind.priced(self.permits.of(own), prices, slope_factor) for kind, own in self.by_kind()
        ]

    def element_rates(self, portfolio: Portfolio, choices: Numbers) -> Floats:
        """The rates that a plan gives the elements of `supply`: see `Kind.element_rates`."""
        by_kind = zip(self.by_kind(), portfolio.families, strict=True)
        rates = [kind.element_rates(family, choices[own]) for (kind, own), family in by_kind]
        return np.concatenate(rates, axis=-1)

    def customer_minutes(self, portfolio: Portfolio, *plans: Numbers) -> Floats:
        """What the reliability engine finds, by plan, network and year."""
        rates = side_by_side(lambda choices: self.element_rates(portfolio, choices), plans)
        return self.supply.customer_minutes(rates)

    def owners(self) -> tuple[pl.Series, Numbers]:
        """The utilities, with null last for assets that have none, and each asset's place there."""
        owners = self.assets["utility"]
        names = owners.unique().sort(nulls_last=True)
        return names, owners.rank("dense").cast(pl.Int64).fill_null(len(names)).to_numpy() - 1

    @cached_property
    def pieces(self) -> Pieces:
        """All kinds' pieces."""
        by_kind = ((kind.pieces(), own.start) for kind, own in self.by_kind())
        numbered = (pieces._replace(asset=first + pieces.asset) for pieces, first in by_kind)
        return Pieces._make(map(np.concatenate, zip(*numbered, strict=True)))

    @cached_property
    def overloads(self) -> Overloads:
        """All kinds' overloads."""
        by_kind = ((kind.overloads(), own.start) for kind, own in self.by_kind())
        numbered = (each._replace(asset=first + each.asset) for each, first in by_kind)
        return Overloads._make(map(np.concatenate, zip(*numbered, strict=True)))
