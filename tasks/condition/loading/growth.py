"""Which growth of load holds for a station, when that overloads it, and what stays unknown."""

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.loading import GROWTH_SOURCES, MOST_PEAK_SHARE
from schemas.settings.loading import LoadingSettings
from tasks.ingest.inspections.names import with_todays_id
from tasks.ingest.reading.issues import row_issues

_FURTHEST_YEARS = 100


def of_networks(networks: pl.LazyFrame, links: pl.LazyFrame, names: pl.LazyFrame) -> pl.DataFrame:
    """For each station in a network whose load grows or falls, the highest such `of_network`."""
    growth = pl.col("settings").str.json_path_match("$.load_growth_per_year").cast(pl.Float64)
    growing = networks.select("network", of_network=growth).filter(pl.col("of_network") != 0)
    linked = with_todays_id(links.drop_nulls().join(growing, on="network").collect(), names)
    return linked.group_by("utility", station_id="todays_id").agg(pl.col("of_network").max())


def with_growth(
    rows: pl.DataFrame, trends: pl.DataFrame, by_network: pl.DataFrame, settings: LoadingSettings
) -> pl.DataFrame:
    """Add `growth_per_year` and `growth_from`: the first of the `GROWTH_SOURCES` that has one."""
    setting = pl.lit(settings.growth_per_year, pl.Float64)
    offered = [pl.col("load_growth"), pl.col("trend"), setting, pl.col("of_network"), pl.lit(0.0)]
    sources = zip(offered, GROWTH_SOURCES, strict=True)
    return (
        rows.join(trends, on=STATION_KEY, how="left")
        .join(by_network, on=STATION_KEY, how="left")
        .with_columns(
            growth_per_year=pl.coalesce(offered),
            growth_from=pl.coalesce(pl.when(x.is_not_null()).then(pl.lit(y)) for x, y in sources),
        )
    )


def is_plausible_peak() -> pl.Expr:
    """Whether the equipment has a `peak_kva` that its rating can have carried."""
    return (pl.col("peak_kva") <= MOST_PEAK_SHARE * pl.col("rating_kva")).fill_null(False)


def years_to_overload(highest_share: float) -> pl.Expr:
    """The least whole n ≥ 0 with peak_share × (1 + growth)ⁿ > highest_share, up to 100."""
    share, growth = pl.col("peak_share"), pl.col("growth_per_year")
    years = ((highest_share / share).log() / growth.log1p()).round(4).floor() + 1
    ahead = pl.when(share > highest_share).then(0).when(growth > 0, years <= _FURTHEST_YEARS)
    return ahead.then(years).cast(pl.Int64)


def unknown_loading_issues(rows: pl.DataFrame, stations: pl.LazyFrame) -> list[pl.DataFrame]:
    """Name each station that has a peak on record which cannot be used, at its own row."""
    places = stations.select(*STATION_KEY, "file", "sheet", "row_number").collect()
    is_outdated = pl.col("peak_share").is_null() & pl.col("first_year").is_not_null()
    is_unusable = pl.col("peak_kva").is_not_null() & ~is_plausible_peak()
    outdated, unusable = (
        rows.filter(x).join(places, on=STATION_KEY) for x in (is_outdated, is_unusable)
    )
    return [
        row_issues(
            outdated,
            "no_reading_since",
            "station_id",
            pl.format(
                'the station "{}" has had no peak reading since its transformer {} was renewed, so '
                "that one's loading is unknown.",
                "station_id",
                "unit",
            ),
            "info",
        ),
        row_issues(
            unusable,
            "unusable_peak",
            "station_id",
            pl.format(
                'transformer {} of the station "{}" has a peak of {} kVA, but no rating that could '
                "carry it. That peak does not count. Correct peak_kva or rating_kva.",
                "unit",
                "station_id",
                "peak_kva",
            ),
        ),
    ]
