"""Finds the assets whose failure rate is not just their type's mean.

Such an asset goes by its age, by its cable segments, or by a station link: the name of the station
whose failure rate it takes.
"""

from collections.abc import Mapping

import polars as pl

from schemas.grid.networks import STATION_KEY, AgedAssets
from schemas.inspections import STATION
from schemas.settings.lives import Life
from tasks.ingest.network.columns import Tables
from tasks.ingest.reading.typed import TypedTable

BATHTUB = "bathtub"
_ASSET_FILES = {"node": "nodes", "branch": "branches", "switch": "switches"}


def find_aged_assets(
    tables: Tables, types: pl.DataFrame, lives: Mapping[str, Life]
) -> pl.DataFrame:
    """The rows of `AgedAssets`. What is wrong with them is added to each table's `problems`."""
    curves = tables["rates_by_age"]
    if not curves.rows.is_empty():
        _check_curves(curves, types)
    has_factors_by_age = pl.col("component_type").is_in(curves.rows["component_type"].implode())
    ageing = types.filter(has_factors_by_age | pl.col("ageing").is_not_null()).select(
        "component_type", "ageing"
    )
    is_of_type = pl.col("component_type").fill_null("").is_in
    has_curve = is_of_type(ageing["component_type"].implode())
    type_ages = has_curve | is_of_type(list(lives))
    # Such a type says how its assets are spread over the years in which they were built.
    has_spread_of_years = is_of_type([name for name, life in lives.items() if life.built])
    cables = tables["cable_segments"].rows["branch_id"]
    found = [AgedAssets.from_rows().drop("network")]
    for kind, stem in _ASSET_FILES.items():
        table = tables[stem]
        has_own_rate = []
        if kind != "switch" and any(map(table.has, STATION_KEY)):
            _check_station_links(table)
            has_own_rate.append(pl.col("station_id").is_not_null())
        if kind == "branch" and len(cables):
            has_own_rate.append(pl.col("branch_id").is_in(cables.implode()))
        if not (has_own_rate or ageing.height or lives):
            continue
        needs_no_year = pl.any_horizontal(has_spread_of_years, *has_own_rate)
        table.report(
            type_ages & table.is_blank("year_built") & ~needs_no_year,
            "no_build_year",
            "year_built",
            "is blank, though this type ages. The asset keeps its type's mean rate.",
            warn=True,
        )
        found.append(
            table.rows.hstack(table.text.rows.select(table.text.place()))
            .filter(needs_no_year | (type_ages & pl.col("year_built").is_not_null()))
            .with_columns(asset_kind=pl.lit(kind), asset_id=f"{kind}_id", has_curve=has_curve)
            .join(ageing.unique("component_type"), on="component_type", how="left")
        )
    return pl.concat(found, how="diagonal_relaxed").with_columns(
        pl.when(pl.col("station_id").is_not_null()).then(
            pl.col("station_component").fill_null(STATION)
        )
    )


def _check_curves(curves: TypedTable, types: pl.DataFrame) -> None:
    """A type has one ageing curve, with one factor for each age."""
    curves.report(
        ~pl.struct("component_type", "age_years").is_first_distinct(),
        "duplicate_identifier",
        "age_years",
        "this type has a factor for age {} already. Remove one of the rows.",
    )
    with_curve = types.drop_nulls("ageing")["component_type"]
    curves.report(
        pl.col("component_type").is_in(with_curve.implode()),
        "two_curves",
        "component_type",
        "{} names another curve under `ageing`. Keep one of the two.",
    )


def _check_station_links(table: TypedTable) -> None:
    """A station link needs its utility and a type, and should count no failures twice."""
    is_linked = ~table.is_blank("station_id")
    for column, advice in (
        ("utility", "Name the folder under inspections/ that holds the station."),
        (
            "component_type",
            "A station gives the failure rate only; name a type for the outage time.",
        ),
    ):
        table.report(
            is_linked & table.is_blank(column), "blank_cell", column, f"is blank. {advice}"
        )
    table.report(
        ~is_linked & ~table.is_blank("station_component"),
        "blank_cell",
        "station_id",
        "is blank, though the row has a station_component. Name the station.",
    )
    is_whole = (
        (pl.col("station_component").fill_null(STATION) == STATION)
        .any()
        .over("utility", "station_id")
    )
    table.report(
        is_linked & is_whole & ~pl.struct("utility", "station_id").is_first_distinct(),
        "station_twice",
        "station_id",
        "{} stands in an earlier row too, so its failures are shared equally among them. Give "
        "each row its station_component.",
        warn=True,
    )
