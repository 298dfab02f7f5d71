"""A plan line by line. Each line is measured against the plan without it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.planning import MAINTAIN, RENEW, PlanComponentWork, PlanGroupWork, PlanWork
from schemas.table import Table
from tasks.planning.kinds.inventory import Inventory, Priced
from tasks.planning.kinds.stations import component_ages, part_hours
from tasks.planning.results.reasons import with_reasons
from tasks.planning.solver.choices import (
    has_parts,
    is_maintained,
    is_segment_renewed,
    part_mark,
    renewal_year,
    without_maintenance,
    without_renewal,
)
from tasks.planning.solver.usage import HOURS, INVESTMENT, RISK, SPEND, UPKEEP, present_price
from tasks.step import Outputs
from tasks.support.arrays import Floats, Numbers

# With more, a policy's work is stored year by year, to save memory.
_MANY_ASSETS = 20_000


def work_tables(
    inventory: Inventory, priced: Priced, plans: dict[str, Numbers], *, has_target: bool
) -> Outputs:
    """Every policy's lines, in pieces that follow each table's key."""

    def pieces(table: type[Table]) -> Iterator[pl.DataFrame]:
        for policy in sorted(plans):
            years = (
                _Year(inventory, priced, plans[policy], ahead).rows(table, policy, has_target)
                for ahead in range(len(inventory.years))
            )
            yield from years if inventory.assets.height > _MANY_ASSETS else [pl.concat(years)]

    return {table: pieces(table) for table in (PlanWork, PlanComponentWork, PlanGroupWork)}


class _Year(NamedTuple):
    """The lines of one plan in the year that lies so far `ahead`."""

    inventory: Inventory
    priced: Priced
    choices: Numbers
    ahead: int

    def rows(self, table: type[Table], policy: str, has_target: bool) -> pl.DataFrame:
        kinds = {
            PlanWork: (self._maintenances, self._new_stations, self._new_cables),
            PlanComponentWork: (self._new_parts,),
            PlanGroupWork: (self._new_units,),
        }
        pieces = [table.from_rows()]
        for lines in (each for of_kind in kinds[table] for each in of_kind()):
            lines = with_reasons(lines, policy, self.ahead, has_target)
            lines = lines.with_columns(policy=pl.lit(policy), year=self.inventory.years[self.ahead])
            pieces.append(table.conform(pl.concat([pieces[0], lines], how="diagonal_relaxed")))
        return table.in_order(pl.concat(pieces))

    def _maintenances(self) -> Iterator[pl.DataFrame]:
        inventory, ahead = self.inventory, self.ahead
        assets = np.flatnonzero(is_maintained(self.choices[inventory.stations], ahead))
        if not len(assets):
            return
        planned = self.choices[assets]
        renewal = renewal_year(planned)
        is_new = (renewal >= 0) & (renewal < ahead) & ~has_parts(planned)
        hours_of_parts = (renewal == ahead) * sum(
            hours * (planned & part_mark(part) > 0) for part, hours in enumerate(self._part_hours)
        )
        yield self._measured(MAINTAIN, assets, without_maintenance(planned, ahead)).with_columns(
            pl.when(pl.Series(is_new))
            .then(pl.Series(ahead - renewal))
            .otherwise("age_years")
            .alias("age_years"),
            (pl.col("crew_hours") - hours_of_parts).clip(0),
            is_fixed=inventory.permits.is_fixed[assets, ahead],
        )

    def _new_stations(self) -> Iterator[pl.DataFrame]:
        assets = self._renewed(self.inventory.stations)
        if len(assets := assets[~has_parts(self.choices[assets])]):
            yield self._measured(RENEW, assets, without_renewal(self.choices[assets]))

    def _new_parts(self) -> Iterator[pl.DataFrame]:
        inventory, prices = self.inventory, self.priced.prices
        renewed = self._renewed(inventory.stations)
        for part, component in enumerate(inventory.parts):
            assert inventory.fleet
            if not len(assets := renewed[self.choices[renewed] & part_mark(part) > 0]):
                continue
            others, name = self.choices[assets] & ~part_mark(part), component.model.name
            without = np.where(has_parts(others), others, without_renewal(others))
            yield self._measured(RENEW, assets, without, prices.renewal_eur[name]).with_columns(
                component=pl.lit(name),
                age_years=component_ages(inventory.fleet, component)[assets] + self.ahead,
                crew_hours=self._part_hours[part],
                is_fixed=inventory.permits.fixed[assets] > 0,
            )

    def _new_cables(self) -> Iterator[pl.DataFrame]:
        if not len(assets := self._renewed(self.inventory.cables)):
            return
        schema = {"renewed": pl.String, "segments": pl.String, "age_years": pl.Int64}
        columns = pl.DataFrame(list(map(self._renewed_segments, assets)), schema, orient="row")
        yield self._measured(RENEW, assets, 0 * assets).with_columns(columns)

    def _new_units(self) -> Iterator[pl.DataFrame]:
        if len(assets := self._renewed(self.inventory.units)):
            yield self._measured(RENEW, assets, 0 * assets)

    @property
    def _part_hours(self) -> Floats:
        return part_hours(self.inventory.parts, self.priced.prices, self.inventory.planning)

    def _renewed(self, kind: slice) -> Numbers:
        return np.asarray(
            kind.start + np.flatnonzero(renewal_year(self.choices[kind]) == self.ahead)
        )

    def _measured(
        self, action: str, assets: Numbers, without: Numbers, own_eur: float | None = None
    ) -> pl.DataFrame:
        """A line for each asset, whose choice would be `without` it. It may have its own price.

        avoided = the present risk and other spending without the line − those with it
        gain = the present cost without the line − that with it
        """
        portfolio, ahead = self.priced.portfolio, self.ahead
        cost_price = present_price(self.priced.prices.discount, portfolio.years)
        paid_from = UPKEEP if action == MAINTAIN else INVESTMENT
        avoidable_price = np.zeros(portfolio.shape)
        avoidable_price[[RISK, UPKEEP]] = cost_price[[RISK, SPEND]]
        avoidable_price[paid_from, ahead] = 0
        prices = np.array(
            [avoidable_price, cost_price, *portfolio.selecting((paid_from, ahead), (HOURS, ahead))]
        )
        avoidable, cost, spend, hours = portfolio.valued(assets, self.choices[assets], prices)
        avoidable_without, cost_without = portfolio.valued(assets, without, prices[:2])
        spend = spend if own_eur is None else np.full_like(spend, own_eur)
        return self.inventory.assets[assets].with_columns(
            pl.col("age_years") + ahead,
            action=pl.lit(action),
            life=self.priced.lives[assets],
            cost_eur=spend.clip(0) * self.priced.escalation[ahead],
            crew_hours=hours,
            avoided_eur=avoidable_without - avoidable,
            gain=cost_without - cost,
            present_eur=spend * cost_price[SPEND, ahead],
            is_fixed=self.inventory.permits.is_fixed[assets, ahead],
        )

    def _renewed_segments(self, asset: int) -> tuple[str, str, int]:
        """A cable's renewed segments: as a 0 or 1 for each, as positions, and their mean age."""
        inventory = self.inventory
        assert inventory.segments
        positions, segments = inventory.assets["positions"][int(asset)], inventory.segments
        is_new = is_segment_renewed(self.choices[asset], np.arange(len(positions)))
        renewed = inventory.first_segments[asset - inventory.cables.start] + np.flatnonzero(is_new)
        age = round(np.average(segments.age[renewed], weights=segments.km[renewed]))
        return (
            "".join("1" if each else "0" for each in is_new.tolist()),
            " ".join(map(str, positions.filter(is_new))),
            max(age + self.ahead, 0),
        )
