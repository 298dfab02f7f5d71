"""The records of a network's assets, and the factors that their fitted model gives them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from schemas.failures import RelaidFactors
from schemas.grid.reliability import AssetFailureRates
from schemas.settings.variants import GridChanges
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.network.grid_changes import cabled_branches
from tasks.rates.learning.model import Fit
from tasks.rates.learning.records import Records, with_faults, with_unplaced
from tasks.rates.learning.terms import AVERAGE
from tasks.rates.network.assets import AssetRates, Renewal
from tasks.rates.network.inputs import AgeingTables
from tasks.supply.measured.zones import Zones
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.effects import INTERRUPTIONS
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.model.incidents import MAINTENANCE
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Flags, Floats

_COVARIATES = ("component_type", "cable_type", "feeder")
# A factor's growth is that over so many years from now.
_GROWTH_YEARS = 10


@dataclass(frozen=True)
class LoggedNetwork:
    """A network as given, without anything learnt, over the time that its log has `observed`."""

    tables: ModelTables
    ageing: AgeingTables
    aliases: pl.LazyFrame
    observed: Coverage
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
        return Zones(self.model.network, self.aliases.collect())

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
        return self.zones.with_zones(stages.filter("is_counted", ~pl.col("is_alien")).collect())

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
        by_asset = _outage_rates(Model.base(self.tables, pl.concat(rows)))
        return np.broadcast_to(by_asset, (len(asset_rates), by_asset.shape[1]))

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

        return self.outage_rates([in_year(year) for year in self.observed.years])

    def covered_assets(self, counted: pl.DataFrame) -> tuple[str, Flags]:
        """What the log's places show it to cover: a word of COMPARED_ASSETS, and those assets.

        A log that names both stations and branches, or switches or feeders, has all faults.
        """
        kinds = set(self.faults(counted)["kind"])
        names_stations = "node" in kinds or counted["is_of_station"].any()
        kind, is_linked = self.units["asset_kind"], self.units["station_id"].is_not_null()
        if kinds & {"switch", "feeder"} or names_stations == ("branch" in kinds):
            return "all", np.ones(self.units.height, bool)
        if names_stations:
            return "stations", (is_linked | ((kind == "node") & ("node" in kinds))).to_numpy()
        return "branches", ((kind == "branch") & ~is_linked).to_numpy()

    def records(self, counted: pl.DataFrame, unplaced: pl.DataFrame) -> Records:
        """The records of the assets whose rates the log can show. `unplaced` has `UnplacedFaults`.

        Linked stations have rates of their own, and an asset says nothing of its predecessor. Both
        keep their assumed share of a zone's faults.
        """
        units, years, faults = self.units, np.array(self.observed.years), self.faults(counted)
        is_linked = units["station_id"].is_not_null().to_numpy()
        shares = np.array([self.observed.of_year(year).length_years for year in years])
        assumed = self.past_rates * shares[:, None]
        is_named = self.covered_assets(counted)[1] & (faults.height > 0)
        is_there = years[:, None] > units["newest"].fill_null(0).to_numpy()
        is_fitted = is_there & is_named & ~is_linked & (assumed > 0)
        unit, year = np.nonzero(is_fitted.T)
        spells = pl.DataFrame(
            {
                "unit": unit,
                "year": years[year],
                "age": (years[year] - units["year_built"].gather(unit)).cast(pl.Float64),
                "exposure": shares[year] * units["size"].to_numpy()[unit],
                "assumed": assumed[year, unit],
            }
        )
        members = (
            faults.group_by("zone", "year").len("count").join(self.zones.members(faults), "zone")
        )
        place = np.searchsorted(years, members["year"]), members["unit"].to_numpy()
        weight, is_in_fit = pl.col("weight"), pl.col("is_fitted")
        candidates = (
            members.with_columns(
                weight=(assumed * ~(is_linked & counted["is_of_station"].any()))[place],
                is_fitted=is_fitted[place],
                zone=pl.struct("zone", "year").rank("dense"),
            )
            .with_columns(
                pl.col("count") * ((weight * is_in_fit).sum() / weight.sum()).over("zone")
            )
            .join(spells.select("unit", "year").with_row_index("spell"), on=["unit", "year"])
        )
        # An unplaced fault may also be of a cable that has been relaid since, and is not fitted.
        fitted_share = assumed[is_fitted].sum() / max(
            assumed[:, is_named & ~is_linked].sum(), 1e-300
        )
        unplaced = unplaced.with_columns(weight * fitted_share, pool=pl.lit(""), name="branch_id")
        spells = self._with_assumed_rate(spells).with_columns(pool=pl.lit(""))
        spells = with_unplaced(spells, unplaced, {"": list(self.observed.pieces(None, 1))})
        return with_faults(units, spells, _COVARIATES, candidates)

    @cached_property
    def _usual_log_rates(self) -> Floats:
        """For each asset, the mean log of the assumed rates of all lines, or of all others."""
        rates, size = self.past_rates[-1], self.units["size"].to_numpy()
        is_line = self.units["log_length"].is_not_null().to_numpy().astype(int)
        logs, weights = np.log(np.maximum(rates, 1e-300) / size), size * (rates > 0)
        means = np.bincount(is_line, logs * weights) / np.maximum(
            np.bincount(is_line, weights), 1e-300
        )
        return np.asarray(means[is_line])

    def _with_assumed_rate(self, spells: pl.DataFrame) -> pl.DataFrame:
        """Add the log of the assumed rate over the usual one, whose power the records settle.

        Shipped curves may tell assets apart far more sharply than their failures do.
        """
        usual = pl.Series(self._usual_log_rates[spells["unit"].to_numpy()])
        log_rate = (pl.col("assumed") / pl.col("exposure")).log()
        return spells.with_columns(
            assumed_rate=pl.when(pl.col("assumed") > 0).then(log_rate - usual)
        )

    def factors(self, fit: Fit, records: Records) -> pl.DataFrame:
        """The rows of `NetworkFactors`: the learnt rate over the assumed one.

        An asset that interrupts no one is in no log, and takes the factor of its like. A renewed
        one keeps its type and feeder, and is otherwise average.
        """
        year, units = self.reference_year, self.units
        tables = [self.rates.table([x]) for x in (year, year + _GROWTH_YEARS)]
        tables.append(self.rates.table([year], Renewal(age=1, first_year=year)))
        now, later, new = self.outage_rates(tables)
        today = self._factors(fit, units, now, 0)
        kinds = units["asset_kind"].gather(records.unit).unique().implode()
        return units.with_columns(
            factor=today,
            growth_per_year=np.log(self._factors(fit, units, later, _GROWTH_YEARS) / today)
            / _GROWTH_YEARS,
            new_factor=self._factors(fit, self._renewed(), new, 0, is_new=True),
        ).filter(
            pl.col("station_id").is_null(),
            pl.col("component_type").is_not_null(),
            pl.col("asset_kind").is_in(kinds),
        )

    def relaid_factors(self, fit: Fit, records: Records, grids: pl.DataFrame) -> pl.DataFrame:
        """The rows of `RelaidFactors`, for these rows of `Grids`.

        A new cable of a type that the records lack has their level.
        """
        fitted_types = (
            self.units[records.unit].filter(asset_kind="branch")["component_type"].unique()
        )
        rows = [RelaidFactors.from_rows().drop("network")]
        for grid, text in grids.select("grid", "changes").rows() if len(fitted_types) else ():
            changes = GridChanges.model_validate_json(text)
            if changes.cable or changes.cable_share:
                laid = GridChanges(
                    cable=cabled_branches(self.model.network, changes),
                    cable_type=changes.cable_type,
                )
                [assumed, *_] = _outage_rates(Model.collect(self.tables, grid, laid))
                units = self._renewed().with_columns(component_type=pl.lit(changes.cable_type))
                factors = self._factors(fit, units, assumed, 0, is_new=True)
                rows.append(
                    units.with_columns(
                        factor=factors if changes.cable_type in fitted_types else fit.level.factor
                    )
                    .filter(pl.col("asset_id").is_in(laid.cable), asset_kind="branch")
                    .select(grid=pl.lit(grid), branch_id="asset_id", factor="factor")
                )
        return pl.concat(rows)

    def _renewed(self) -> pl.DataFrame:
        is_cable = pl.col("cable_type").is_not_null()
        return self.units.with_columns(
            year_built=self.reference_year, cable_type=pl.when(is_cable).then(pl.lit(AVERAGE))
        )

    def _factors(
        self, fit: Fit, units: pl.DataFrame, assumed: Floats, ahead: int, is_new: bool = False
    ) -> Floats:
        """The model's rates over these `assumed` ones, so many years ahead."""
        spells = units.select(
            unit=pl.int_range(pl.len()),
            age=(self.reference_year + ahead - pl.col("year_built")).clip(0).cast(pl.Float64),
            exposure="size",
            assumed=assumed,
        )
        spells = self._with_assumed_rate(spells).with_columns(pl.col("assumed").replace(0, 1))
        ratio = fit.expected(units, spells, is_new=is_new) / spells["assumed"].to_numpy()
        if fit.design.flat_rate is None:
            return np.asarray(ratio)
        return np.asarray(np.where(assumed > 0, ratio, fit.level.factor))


def _outage_rates(model: Model) -> Floats:
    """How often each asset interrupts anyone, by each row of the model's rates and by asset."""
    model = model.without_overlaps()
    incidents, count = model.incidents, model.network.asset_count
    interrupts = expect(model.outages, incidents).by_incident[:, INTERRUPTIONS] > 0
    rates = incidents.rates * (interrupts & (incidents.mode != MAINTENANCE))
    return np.array([np.bincount(incidents.asset, row, count)[:count] for row in rates])
