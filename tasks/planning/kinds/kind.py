"""The interface of a kind of asset. The plan, its rivals and its results know only this.

A kind answers two questions. How often does each asset fail in a year, given the work done on it?
That is `risks`, `element_rates`, and the FAILURES in a choice's usage. What can be done to it, and
what does that take and give? That is `priced`, whose `Family` the solver chooses from.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
import polars as pl

from schemas.assets import IDENTIFIERS
from schemas.planning import RENEW
from schemas.settings.economics import EconomicSettings
from tasks.planning.inputs import PlanInputs
from tasks.planning.kinds.presence import Presence
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.choices import renewal_in, renewal_year
from tasks.planning.solver.problem import Options
from tasks.planning.solver.usage import Family
from tasks.support.arrays import Flags, Floats, Numbers

_Family = TypeVar("_Family", bound=Family)

# The columns of `Kind.assets`. A kind leaves out those that are null for it.
COLUMNS = pl.Schema(
    dict.fromkeys(("asset_key", "asset_kind", "utility", *IDENTIFIERS), pl.String())
    | {
        "age_years": pl.Int64(),
        "life_years": pl.Int64(),
        "retired_on": pl.Date(),
        "is_maintainable": pl.Boolean(),
        # The day and the component of its last open finding of grade 4.
        "urgent_on": pl.Date(),
        "urgent_in": pl.String(),
        # What can be renewed alone, in the order of the parts' numbers.
        "parts": pl.List(pl.Struct({"component": pl.String, "unit": pl.Int64})),
        # The positions of its segments.
        "positions": pl.List(pl.Int64),
        # The records that its rate may rest on, as "<kind of subject> <name>": see ranges.py.
        "subject": pl.String(),
    }
)
# The columns that name a node, branch or switch in the networks' tables.
ELEMENT = pl.Schema(dict.fromkeys(("network", "asset_kind", "asset_id"), pl.String()))
# An asset's failures over those of a new one, from which its condition is yellow and red.
_CLUSTER_RATIOS = (3, 10)


class Pieces(NamedTuple):
    """What is renewed as one: a whole asset, a part or a segment. Each array has an entry for each.

    It is due from `due_in` years on, which is NaN if its age is unknown or it is to be retired.
    From `until` years on, another piece stands for it.
    """

    asset: Numbers
    due_in: Floats
    until: Floats
    life: Floats
    renewal_eur: Floats
    is_whole: Flags

    @classmethod
    def by_age(
        cls, asset: Numbers, age: Floats, life: Numbers, renewal_eur: Floats, is_whole: Flags
    ) -> Self:
        """Pieces that are due once they are past their service life."""
        until = np.full(len(age), np.inf)
        return cls(asset, life - age, until, life.astype(float), renewal_eur, is_whole)

    def is_due(self, ahead: Numbers | int) -> Flags:
        """Whether each is due so many years from now."""
        return np.asarray((self.due_in <= ahead) & (ahead < self.until))


class Overloads(NamedTuple):
    """Some assets' parts, each with the plan's year of its overload and its loading today."""

    asset: Numbers
    part: Numbers
    year: Numbers
    peak_share: Floats


class Jobs(NamedTuple):
    """One kind of work in one year on some assets, whose choices would be `without` it.

    `columns` take the place of those that work on a whole asset has in `plan_work`. Jobs that have
    a price of their own, `own_eur`, share their year's investment with others.
    """

    action: str
    assets: Numbers
    without: Numbers
    columns: Mapping[str, Any] = {}
    own_eur: Floats | None = None


class Kind(ABC, Generic[_Family]):
    """The assets of one kind in the plan, numbered from 0 by their rows in `assets`.

    The defaults are those of assets that are only ever renewed, and whole.
    """

    # The networks' elements whose failure rates follow from its assets.
    elements = pl.DataFrame(schema=ELEMENT)
    # Whether the forecasts that its rates rest on have been proven on records.
    is_proven = True
    # Whoever goes by condition renews at any age an asset that fails this many times the mean.
    intolerable_rate = np.inf

    def __init__(self, inputs: PlanInputs, assets: pl.DataFrame) -> None:
        self.years, self.prices, self.work = inputs.years, inputs.prices, inputs.work
        self.assets = pl.concat([pl.DataFrame(schema=COLUMNS), assets], how="diagonal_relaxed")
        self.assets = self.assets.select(COLUMNS.names())

    @classmethod
    @abstractmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        """The assets of this kind as they are in the plan's first year. None if there are none."""

    @abstractmethod
    def risks(self) -> pl.DataFrame:
        """Today's figures of each asset that has a rate, whether it is planned or not.

        The columns are `asset_key`, `age_years`, `rate_per_year`, `risk_eur_per_year`,
        `consequence_from`, and `state`: 1 to 3 for green, yellow and red.
        """

    @abstractmethod
    def priced(
        self, permitted: Permitted, prices: EconomicSettings, slope_factor: float
    ) -> _Family:
        """The assets' choices at these prices. `slope_factor` multiplies an ageing slope."""

    @abstractmethod
    def pieces(self) -> Pieces:
        """What falls due for renewal, and at what price."""

    def piece_renewals(self, choices: Numbers) -> Numbers:
        """The year in which these choices renew each of the `pieces`, or -1."""
        return renewal_year(choices)

    def element_rates(self, family: _Family, choices: Numbers) -> Floats:
        """The rates of faults that trip and of delayed ones, each by year and element.

        A rate is NaN where the choices have no bearing on it.
        """
        return np.zeros((2, len(self.years), 0))

    def jobs(self, choices: Numbers, ahead: int, permitted: Permitted) -> Iterator[Jobs]:
        """The work that these choices have in the year that lies so far ahead."""
        assets = np.flatnonzero(renewal_year(choices) == ahead)
        yield Jobs(RENEW, assets, np.zeros_like(assets))

    def renewal_options(
        self,
        assets: Numbers,
        choices: Numbers,
        year: int,
        allowed: Numbers,
        parts_allowed: Numbers,
        best_at: Callable[[float], Numbers],
    ) -> Iterator[Options]:
        """The renewals that a ranking weighs for some assets, which so far have these choices.

        `allowed` and `parts_allowed` have the bits of all its assets in that year. `best_at` gives
        their best renewals in that year, if each euro counts so many times.
        """
        yield assets, choices | renewal_in(year)

    def with_due_parts(
        self, choices: Numbers, year: int, parts_allowed: Numbers, room_eur: Floats
    ) -> Numbers:
        """The choices, with the parts renewed in `year` that are past their life and fit."""
        return choices

    def overloads(self) -> Overloads:
        """The parts that are overloaded within the plan, and that a larger one would relieve."""
        none = np.zeros(0, np.int64)
        return Overloads(none, none, none, np.zeros(0))

    def whole_marks(self) -> Numbers:
        """The marks of each asset's choice if all of it is renewed."""
        return np.zeros(self.assets.height, np.int64)

    def sizes(self) -> Floats:
        """What each asset's failure rate is divided by, to compare it with the others'."""
        return np.ones(self.assets.height)

    def upkeep_eur(self) -> Floats:
        """What maintaining each asset costs in a mean year, by today's condition."""
        return np.zeros(self.assets.height)

    def _presence(self, prices: EconomicSettings) -> Presence:
        last_days = self.assets["retired_on"]
        return Presence.of(last_days, self.years, self.work.tail_years, prices.discount)

    def _whole_pieces(self, renewal_eur: Floats) -> Pieces:
        """Each asset as one piece."""
        ages = self.assets.select(pl.when(pl.col("retired_on").is_null()).then("age_years"))
        return Pieces.by_age(
            np.arange(ages.height),
            ages.to_series().to_numpy(),
            self.assets["life_years"].to_numpy(),
            renewal_eur,
            np.ones(ages.height, bool),
        )


def state_by_rate(rates: Floats, rates_if_new: Floats) -> pl.Series:
    """Each asset's state by how much more it fails than a new one would; null if that is NaN."""
    reached = np.sum([rates >= ratio * rates_if_new for ratio in _CLUSTER_RATIOS], axis=0)
    states = np.where(np.isnan(rates_if_new), np.nan, 1 + reached)
    return pl.Series(states, nan_to_null=True).cast(pl.Int64)
