"""The cables as a kind: the branches that have segments, one network after the other."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.settings.economics import EconomicSettings
from schemas.settings.networks import NetworkSettings
from tasks.planning.inputs import PlanInputs, SupplyTables
from tasks.planning.kinds.cables.choices import FAULTS, KWH, REPAIR_EUR, CableChoices, Segments
from tasks.planning.kinds.kind import Jobs, Kind, Pieces, state_by_rate
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.choices import (
    MAY_RENEW,
    all_segments,
    allows,
    is_segment_renewed,
    renewal_year,
)
from tasks.planning.solver.problem import Options
from tasks.planning.supply import by_network
from tasks.rates.cables.systems import CableSystems
from tasks.supply.cables.interruptions import consequences_of, lost_energy
from tasks.supply.cables.risks import KEPT
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

# In a ranking, a cable offers the segments that are best if each euro counts so many times.
_SPENDING_WEIGHTS = (1, 3)


class _OfNetwork(NamedTuple):
    """One network's cables: their model, their segments' amounts, and a row for each."""

    systems: CableSystems
    segments: Segments
    rows: pl.DataFrame

    @classmethod
    def collect(cls, tables: SupplyTables, years: range) -> Self:
        """`years` include those of the tail. A cable's age is its segments' mean, by length."""
        name, text = tables.ageing.about.select("network", "settings").collect().row(0)
        settings = NetworkSettings.model_validate_json(text).cables
        systems = CableSystems.collect(tables.ageing.cables, settings, years[0], tables.factors)
        interrupted = consequences_of(systems, tables.consequences)
        minutes = interrupted.select("tripping_customer_min", "delayed_customer_min").to_numpy().T
        method, kwh = lost_energy(systems, tables.consequences)
        km = systems.km
        ages = systems.total((years[0] - systems.year_built) * km) / systems.total(km)
        rows = systems.segments.group_by("branch_id", maintain_order=True).agg(positions="position")
        rows = rows.with_columns(
            network=pl.lit(name),
            age_years=ages.round().clip(0).astype(int),
            consequence_from=pl.lit(method),
            subject=pl.lit(f"network {name}"),
        )
        return cls(systems, Segments.of(systems, kwh, minutes, years), rows)


class CableKind(Kind[CableChoices]):
    """A cable's pieces are its segments, and its size is its length."""

    intolerable_rate = 5

    def __init__(
        self, inputs: PlanInputs, networks: list[_OfNetwork], listed: pl.DataFrame
    ) -> None:
        self._systems = [each.systems for each in networks]
        self._segments = segments = Segments.joined([each.segments for each in networks])
        self._first, self._cable = (
            np.flatnonzero(segments.place == 0),
            np.cumsum(segments.place == 0) - 1,
        )
        self._rows = pl.concat(each.rows for each in networks).join(
            listed, on=["network", "branch_id"], maintain_order="left"
        )
        self.elements = self._rows.select(
            "network", asset_kind=pl.lit("branch"), asset_id="branch_id"
        )
        super().__init__(inputs, self._rows.with_columns(life_years=inputs.prices.cable_life_years))

    @classmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        listed = inputs.assets.filter(asset_kind="cable").collect()
        if listed.is_empty():
            return None
        with_tail = range(inputs.reference_year, inputs.years.stop + inputs.work.tail_years)
        networks = side_by_side(
            lambda tables: _OfNetwork.collect(tables, with_tail),
            by_network(inputs.supply, listed["network"].unique().sort().to_list()),
        )
        return cls(inputs, networks, listed)

    def risks(self) -> pl.DataFrame:
        segments = self._segments
        today = np.add.reduceat(segments.kept[:, 0] + segments.joint[:, KEPT, KEPT], self._first)
        rates_if_new = np.add.reduceat(segments.new[:, 0, FAULTS], self._first)
        return self._rows.select(
            "asset_key",
            "age_years",
            "consequence_from",
            rate_per_year=today[:, FAULTS],
            risk_eur_per_year=self.prices.eur_per_kwh * today[:, KWH] + today[:, REPAIR_EUR],
            state=state_by_rate(today[:, FAULTS], rates_if_new),
        )

    def priced(
        self, permitted: Permitted, prices: EconomicSettings, slope_factor: float
    ) -> CableChoices:
        may_renew = allows(permitted.allowed, MAY_RENEW)
        return CableChoices(self._segments, permitted.fixed, may_renew, prices, self.work)

    def pieces(self) -> Pieces:
        segments, count = self._segments, len(self._cable)
        lives = np.full(count, self.prices.cable_life_years)
        ages = segments.age.astype(float)
        return Pieces.by_age(self._cable, ages, lives, segments.renewal_eur, np.zeros(count, bool))

    def piece_renewals(self, choices: Numbers) -> Numbers:
        chosen = choices[self._cable]
        return np.where(is_segment_renewed(chosen, self._segments.place), renewal_year(chosen), -1)

    def element_rates(self, family: CableChoices, choices: Numbers) -> Floats:
        ends = np.cumsum([len(systems.km) for systems in self._systems])
        by_network = []
        for systems, ahead in zip(
            self._systems, np.split(self.piece_renewals(choices), ends[:-1]), strict=True
        ):
            relaid = np.where(ahead < 0, self.years.stop, self.years[0] + ahead)
            by_year = (
                systems.rates(year, np.where(relaid <= year, relaid, systems.year_built))
                for year in self.years
            )
            by_network.append(np.stack(list(by_year), axis=1))
        return np.concatenate(by_network, axis=-1)

    def jobs(self, choices: Numbers, ahead: int, permitted: Permitted) -> Iterator[Jobs]:
        [renewals] = super().jobs(choices, ahead, permitted)
        schema = {"renewed": pl.String, "segments": pl.String, "age_years": pl.Int64}
        rows = [self._renewed_segments(x, choices[x], ahead) for x in renewals.assets]
        yield renewals._replace(columns=pl.DataFrame(rows, schema, orient="row").to_dict())

    def _renewed_segments(self, cable: int, choice: Numbers, ahead: int) -> tuple[str, str, int]:
        """A cable's renewed segments: as a 0 or 1 for each, as positions, and their mean age."""
        positions, segments = self.assets["positions"][int(cable)], self._segments
        is_new = is_segment_renewed(choice, np.arange(len(positions)))
        renewed = self._first[cable] + np.flatnonzero(is_new)
        age = round(np.average(segments.age[renewed], weights=segments.km[renewed]))
        return (
            "".join("1" if each else "0" for each in is_new.tolist()),
            " ".join(map(str, positions.filter(is_new))),
            max(age + ahead, 0),
        )

    def renewal_options(
        self,
        assets: Numbers,
        choices: Numbers,
        year: int,
        allowed: Numbers,
        parts_allowed: Numbers,
        best_at: Callable[[float], Numbers],
    ) -> Iterator[Options]:
        for best in map(best_at, _SPENDING_WEIGHTS):
            is_renewed = renewal_year(best) == year
            yield assets[is_renewed], best[is_renewed]

    def whole_marks(self) -> Numbers:
        return all_segments(np.bincount(self._cable))

    def sizes(self) -> Floats:
        return np.asarray(np.add.reduceat(self._segments.km, self._first))
