"""The pieces of a station: each unit of each component, with its own year, make and rating."""

import polars as pl

from schemas.fleet import RENEW, STATION_KEY, TRANSFORMER
from tasks.ingest.fleet.equipment import lacks_transformer
from tasks.ingest.fleet.register import MANUFACTURER

COMPONENT_KEY = [*STATION_KEY, "component"]
_UNIT_KEY = [*COMPONENT_KEY, "unit"]


def component_units(
    years: pl.DataFrame,
    register: pl.LazyFrame,
    equipment: pl.LazyFrame,
    further_units: pl.LazyFrame,
    work: pl.LazyFrame,
    this_year: int,
) -> pl.DataFrame:
    """The rows of `ComponentUnits`, from those of `component_years`.

    A component has the units that the equipment lists. Without any there, it has a first one, and
    those that inspections or work name. These share the register's installed power.
    """
    first = years.lazy().select(*COMPONENT_KEY, unit=pl.lit(1, pl.Int32))
    named = work.filter(pl.col("unit") > 1, pl.col("component").is_not_null()).select(_UNIT_KEY)
    further = pl.concat([further_units.select(_UNIT_KEY), named]).unique()
    further = further.join(further_units.filter("is_gone"), on=_UNIT_KEY, how="anti")
    unlisted = pl.concat([first, further]).join(equipment, on=COMPONENT_KEY, how="anti")
    listed = equipment.select(
        *_UNIT_KEY, "manufacturer", "peak_kva", "rating_kva", listed_year="year_built"
    )
    units = pl.concat([listed.with_columns(is_listed=True), unlisted], how="diagonal").collect()
    renewals = work.filter(action=RENEW).sort("done_on", "rating_kva")
    listed_year = pl.when(pl.col("listed_year") <= this_year).then("listed_year")
    # A piece is often built in the year before it is put in.
    years_after = pl.col("renewed_on").dt.year() - pl.coalesce(listed_year, "stated_year")
    is_replaced = (years_after > 1).fill_null(pl.col("renewed_on").is_not_null())
    unit_count = pl.len().over(COMPONENT_KEY)
    is_transformer = pl.col("component") == TRANSFORMER
    return (
        units.lazy()
        .join(
            years.lazy().select(*COMPONENT_KEY, "year_built", "stated_year", "renewed_on"),
            on=COMPONENT_KEY,
        )
        .join(register.select(*STATION_KEY, "installed_kva"), on=STATION_KEY, how="left")
        .join(_last(renewals.drop_nulls("unit"), _UNIT_KEY, "own"), on=_UNIT_KEY, how="left")
        .join(_last(_of_transformers(renewals), STATION_KEY, "all"), on=STATION_KEY, how="left")
        .with_columns(
            renewed_on=pl.max_horizontal("renewed_on", "own_on"),
            listed_kva=pl.when(is_transformer).then(
                pl.coalesce("rating_kva", pl.col("installed_kva").replace(0, None) / unit_count)
            ),
            new_kva=pl.when(pl.col("own_on") >= pl.coalesce("all_on", "own_on"))
            .then("own_kva")
            .when(is_transformer)
            .then(pl.col("all_kva") / unit_count),
        )
        .with_columns(
            year_built=pl.max_horizontal("year_built", listed_year, pl.col("renewed_on").dt.year()),
            manufacturer=pl.when(~is_replaced).then("manufacturer"),
            rating_kva=pl.when(is_transformer, (years_after >= 0).fill_null(True))
            .then("new_kva")
            .fill_null(pl.col("listed_kva")),
        )
        .with_columns(
            earlier_kva=pl.when(pl.col("rating_kva") != pl.col("listed_kva")).then("listed_kva")
        )
        .collect()
    )


def _of_transformers(renewals: pl.LazyFrame) -> pl.LazyFrame:
    """The renewals of all of a station's transformers, alone or with the station."""
    is_of_them = pl.col("component").fill_null(TRANSFORMER) == TRANSFORMER
    return renewals.filter(is_of_them, pl.col("unit").is_null())


def _last(renewals: pl.LazyFrame, key: list[str] | tuple[str, ...], name: str) -> pl.LazyFrame:
    """The day and the new rating of the last renewal, as `<name>_on` and `<name>_kva`."""
    return renewals.group_by(key).agg(
        pl.col("done_on").last().alias(f"{name}_on"),
        pl.col("rating_kva").replace(0, None).last().alias(f"{name}_kva"),
    )


def by_oldest_unit(years: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Give each component the year and make of its oldest unit. It is renewed once all are."""
    renewed_on = pl.col("renewed_on")
    is_plain = pl.col("is_listed").is_null() & (pl.col("unit") == 1)
    telling = units.join(units.filter(~is_plain), on=COMPONENT_KEY, how="semi")
    oldest = (
        telling.sort("year_built", "unit")
        .group_by(COMPONENT_KEY)
        .agg(
            pl.col("manufacturer", "is_listed").first(),
            oldest=pl.col("year_built").first(),
            all_renewed_on=pl.when(renewed_on.null_count() == 0).then(renewed_on.min()),
        )
    )
    return years.join(oldest, on=COMPONENT_KEY, how="left").with_columns(
        year_built=pl.coalesce("oldest", "year_built"),
        renewed_on=pl.coalesce("all_renewed_on", "renewed_on"),
    )


def with_stations_facts(
    years: pl.DataFrame, fleet: pl.DataFrame, equipment: pl.LazyFrame
) -> pl.DataFrame:
    """Give the components that are not listed their station's make, and say which are lacking.

    A station has no transformer if its installed power is 0, or if the equipment lists it without.
    """
    is_unlisted = lacks_transformer(equipment.select("station_id", "component").collect())
    lacks = is_unlisted | (pl.col("installed_kva") == 0)
    stations = fleet.select(*STATION_KEY, of_station="manufacturer", lacks=lacks)
    is_lacking = pl.col("lacks") & (pl.col("component") == TRANSFORMER)
    return (
        years.join(stations, on=STATION_KEY)
        .with_columns(
            pl.when("is_listed").then("manufacturer").otherwise("of_station"),
            pl.col("is_listed").fill_null(pl.when(is_lacking).then(False)),
        )
        .with_columns(MANUFACTURER)
    )


def unit_counts(units: pl.LazyFrame, absent: pl.DataFrame) -> pl.DataFrame:
    """The rows of `UnitCounts`. `absent` has the components that stations do not have."""
    several = units.group_by(COMPONENT_KEY).agg(unit_count=pl.len().cast(pl.Int64))
    counts = several.filter(pl.col("unit_count") > 1).collect()
    none = absent.select(*COMPONENT_KEY, unit_count=pl.lit(0, pl.Int64))
    return pl.concat([counts.join(none, on=COMPONENT_KEY, how="anti"), none])
