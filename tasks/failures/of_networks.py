"""The records of a network's assets, and the factors that their lesson gives them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from schemas.grid.reliability import AssetFailureRates
from tasks.arrays import Flags, Floats
from tasks.failures.exposure import Window
from tasks.failures.model import Fit
from tasks.failures.records import Records, with_faults
from tasks.failures.terms import AVERAGE
from tasks.failures.zones import Zones
from tasks.rates.assets import AssetRates, Renewal
from tasks.rates.inputs import AgeingTables
from tasks.reliability.analytic.expected import expect
from tasks.reliability.effects import INTERRUPTIONS
from tasks.reliability.inputs import ModelTables
from tasks.reliability.model.incidents import MAINTENANCE
from tasks.reliability.model.model import Model

_TRAITS = ("component_type", "cable_type", "feeder")
# A factor's growth is that over so many years from now.
_GROWTH_YEARS = 10


@dataclass(frozen=True)
class LoggedNetwork:
    """A network as given, without anything learnt, over the `window` of its log."""

    tables: ModelTables
    ageing: AgeingTables
    window: Window
    reference_year: int

    @cached_property
    def rates(self) -> AssetRates:
        return AssetRates(self.ageing, self.reference_year)

    @cached_property
    def model(self) -> Model:
        """The network in the reference year."""
        return Model.base(self.tables, self.rates.table([self.reference_year]))

    @cached_property
    def zones(self) -> Zones:
        return Zones(self.model.network)

    @cached_property
    def units(self) -> pl.DataFrame:
        """A unit for each asset. It is today's from `newest`, the year of its youngest part."""
        network, km = self.model.network, pl.col("length_km")
        cables = self.rates.systems.segments.group_by(asset_id="branch_id").agg(
            asset_kind=pl.lit("branch"),
            cable_type=pl.col("cable_type").sort_by(km, "position").last(),
            laid=((km * pl.col("year_built")).sum() / km.sum()).fill_nan(None),
            newest=pl.col("year_built").max(),
        )
        columns = ("component_type", "year_built", "station_id")
        given = pl.concat(
            (
                x.select(c for c in columns if c in x)
                for x in (network.nodes, network.branches, network.switches)
            ),
            how="diagonal",
        )
        return (
            network.asset_names.head(network.asset_count)
            .hstack(given)
            .with_columns(length_km=network.length_km, feeder=self.zones.feeders)
            .join(cables, on=["asset_kind", "asset_id"], how="left", maintain_order="left")
            .with_columns(
                pl.col("newest").fill_null(pl.col("year_built")),
                year_built=pl.coalesce("laid", "year_built"),
                size=pl.when(km > 0).then(km).otherwise(1.0),
                log_length=pl.when(km > 0).then(km.log()),
            )
        )

    def counted(self, stages: pl.LazyFrame) -> pl.DataFrame:
        """Its rows of `NetworkFaults` that are in the indices, each with its zone."""
        return self.zones.of(
            stages.filter("is_counted", pl.col("day") <= self.window.last).collect()
        )

    @staticmethod
    def faults(counted: pl.DataFrame) -> pl.DataFrame:
        """A row for each outage that has a zone and is no linked station's.

        Stages on several feeders say only that the fault was above them all.
        """
        return (
            counted.filter(pl.col("zone") >= 0, ~pl.col("is_of_station"))
            .filter(pl.col("zone").n_unique().over("outage_number") == 1)
            .group_by("outage_number", "zone", "kind", year=pl.col("day").dt.year().cast(pl.Int64))
            .agg(
                longest_h=pl.when(~pl.col("duration_min").has_nulls()).then(
                    pl.col("duration_min").max() / 60
                )
            )
        )

    def outage_rates(self, asset_rates: list[pl.DataFrame]) -> Floats:
        """How often each asset interrupts anyone, by each of these years' rates and by asset."""
        rows = [AssetFailureRates.from_rows()]
        rows += [each.with_columns(year=pl.lit(n, pl.Int64)) for n, each in enumerate(asset_rates)]
        model = Model.base(self.tables, pl.concat(rows)).without_overlaps()
        incidents, count = model.incidents, model.network.asset_count
        interrupts = expect(model.outages, incidents).by_incident[:, INTERRUPTIONS] > 0
        rates = incidents.rates * (interrupts & (incidents.mode != MAINTENANCE))
        by_asset = [np.bincount(incidents.asset, row, count)[:count] for row in rates]
        return np.broadcast_to(by_asset, (len(asset_rates), count))

    @cached_property
    def past_rates(self) -> Floats:
        """The assumed outages by observed year and asset, each with the cables' faults before it.

        Linked stations have today's rates in all of them.
        """
        today = self.ageing.station_rates.filter(year=self.reference_year)

        def in_year(year: int) -> pl.DataFrame:
            tables = replace(
                self.ageing, station_rates=today.with_columns(year=pl.lit(year, pl.Int64))
            )
            return AssetRates(tables, year - 1).table([year])

        return self.outage_rates([in_year(year) for year in self.window.years])

    def records(self, faults: pl.DataFrame, placed_share: float, names_stations: bool) -> Records:
        """The records of the assets that the log can teach of.

        Linked stations have rates of their own, and an asset says nothing of its predecessor. Both
        keep their assumed share of a zone's faults. Faults without a place are first those of the
        assets that the log never names, and the rest shorten the exposure.
        """
        units, years = self.units, np.array(self.window.years)
        is_linked = units["station_id"].is_not_null().to_numpy()
        shares = [self.window.part(year, year).length_years for year in self.window.years]
        assumed = self.past_rates * np.array(shares)[:, None]
        is_named = self._can_be_named(faults) | (is_linked & names_stations)
        seen = min(placed_share * assumed.sum() / max(assumed[:, is_named].sum(), 1e-300), 1.0)
        is_there = years[:, None] > units["newest"].fill_null(0).to_numpy()
        is_taught = is_there & is_named & ~is_linked & (assumed > 0)
        unit, year = np.nonzero(is_taught.T)
        spells = pl.DataFrame(
            {
                "unit": unit,
                "year": years[year],
                "age": (years[year] - units["year_built"].gather(unit)).cast(pl.Float64),
                "exposure": seen * np.array(shares)[year] * units["size"].to_numpy()[unit],
                "assumed": seen * assumed[year, unit],
            }
        )
        members = (
            faults.group_by("zone", "year").len("count").join(self.zones.members(faults), "zone")
        )
        place = members["year"].to_numpy() - years[0], members["unit"].to_numpy()
        weight, taught = pl.col("weight"), pl.col("is_taught")
        candidates = (
            members.with_columns(
                weight=(assumed * ~(is_linked & names_stations))[place],
                is_taught=is_taught[place],
                zone=pl.struct("zone", "year").rank("dense"),
            )
            .with_columns(pl.col("count") * ((weight * taught).sum() / weight.sum()).over("zone"))
            .join(spells.select("unit", "year").with_row_index("spell"), on=["unit", "year"])
        )
        return with_faults(units, spells, _TRAITS, candidates)

    def _can_be_named(self, faults: pl.DataFrame) -> Flags:
        """The assets of the kinds that the log names, or all if it names switches or feeders."""
        named = faults["kind"].unique()
        if named.is_in(["switch", "feeder"]).any():
            return np.ones(self.units.height, bool)
        return self.units["asset_kind"].is_in(named.implode()).to_numpy()

    def factors(self, fit: Fit, records: Records) -> pl.DataFrame:
        """The rows of `NetworkFactors`: the learnt rate over the assumed one.

        An asset that interrupts no one is in no log, and takes the factor of its like. A renewed
        one keeps its type and feeder, and is otherwise average.
        """
        year, units = self.reference_year, self.units
        tables = [self.rates.table([x]) for x in (year, year + _GROWTH_YEARS)]
        tables.append(self.rates.table([year], Renewal(age=1, first_year=year)))
        now, later, new = self.outage_rates(tables)
        renewed = units.with_columns(year_built=year, cable_type=pl.lit(AVERAGE))

        def factor(
            units: pl.DataFrame, assumed: Floats, ahead: int, is_new: bool = False
        ) -> Floats:
            spells = units.select(
                unit=pl.int_range(pl.len()),
                age=(year + ahead - pl.col("year_built")).clip(0).cast(pl.Float64),
                exposure="size",
                assumed=np.where(assumed > 0, assumed, 1.0),
            )
            ratio = fit.expected(units, spells, is_new=is_new) / spells["assumed"].to_numpy()
            if fit.design.flat_rate is None:
                return np.asarray(ratio)
            level = fit.dispersion.expected.sum() / records.spells["assumed"].to_numpy().sum()
            return np.asarray(np.where(assumed > 0, ratio, level))

        today = factor(units, now, 0)
        kinds = units["asset_kind"].gather(records.unit).unique().implode()
        return units.with_columns(
            factor=today,
            growth_per_year=np.log(factor(units, later, _GROWTH_YEARS) / today) / _GROWTH_YEARS,
            new_factor=factor(renewed, new, 0, is_new=True),
        ).filter(
            pl.col("station_id").is_null(),
            pl.col("component_type").is_not_null(),
            pl.col("asset_kind").is_in(kinds),
        )
