"""Finds the assets that take a station's failure rate or go by age, and checks what they name."""

from collections.abc import Mapping

import polars as pl

from schemas.inspections import STATION, Components
from schemas.networks import STATION_KEY, AgedAssets
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.records import StationNames
from schemas.settings.lives import Life
from tasks.ingest.names import with_todays_id
from tasks.network.checks import Tables
from tasks.reading.typed import TypedTable
from tasks.step import OrEmpty, Rows, step

BATHTUB = "bathtub"
_ASSET_FILES = {"node": "nodes", "branch": "branches", "switch": "switches"}
_LISTED = 200


def find_aged_assets(
    tables: Tables, types: pl.DataFrame, lives: Mapping[str, Life]
) -> pl.DataFrame:
    """Adds to each table's `problems`."""
    own_curves = tables["rates_by_age"]
    if not own_curves.rows.is_empty():
        _check_curves(own_curves, types)
    is_curved = pl.col("component_type").is_in(own_curves.rows["component_type"].implode())
    ageing = types.filter(is_curved | pl.col("ageing").is_not_null()).select(
        "component_type", "ageing"
    )
    of_type = pl.col("component_type").fill_null("").is_in
    has_curve = of_type(ageing["component_type"].implode())
    ages = has_curve | of_type(list(lives))
    is_spread = of_type([name for name, life in lives.items() if life.built])
    cables = tables["cable_segments"].rows["branch_id"]
    found = [AgedAssets.from_rows().drop("network")]
    for kind, table in ((kind, tables[name]) for kind, name in _ASSET_FILES.items()):
        has_own_rate = []
        if kind != "switch" and any(map(table.has, STATION_KEY)):
            _check_ties(table)
            has_own_rate.append(pl.col("station_id").is_not_null())
        if kind == "branch" and len(cables):
            has_own_rate.append(pl.col("branch_id").is_in(cables.implode()))
        if not (has_own_rate or ageing.height or lives):
            continue
        needs_no_year = pl.any_horizontal(is_spread, *has_own_rate)
        table.report(
            ages & table.is_blank("year_built") & ~needs_no_year,
            "no_build_year",
            "year_built",
            "is blank, though this type ages. The asset keeps its type's mean rate.",
            warn=True,
        )
        found.append(
            table.rows.hstack(table.text.rows.select(table.text.place()))
            .filter(needs_no_year | (ages & pl.col("year_built").is_not_null()))
            .with_columns(asset_kind=pl.lit(kind), asset_id=f"{kind}_id", has_curve=has_curve)
            .join(ageing.unique("component_type"), on="component_type", how="left")
        )
    return pl.concat(found, how="diagonal_relaxed").with_columns(
        pl.when(pl.col("station_id").is_not_null()).then(
            pl.col("station_component").fill_null(STATION)
        )
    )


def _check_curves(curves: TypedTable, types: pl.DataFrame) -> None:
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


def _check_ties(table: TypedTable) -> None:
    is_tied = ~table.is_blank("station_id")
    for column, advice in (
        ("utility", "Name the folder under inspections/ that holds the station."),
        (
            "component_type",
            "A station gives the failure rate only; name a type for the outage time.",
        ),
    ):
        table.report(is_tied & table.is_blank(column), "blank_cell", column, f"is blank. {advice}")
    table.report(
        ~is_tied & ~table.is_blank("station_component"),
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
        is_tied & is_whole & ~pl.struct("utility", "station_id").is_first_distinct(),
        "station_twice",
        "station_id",
        "{} stands in an earlier row too, so its failures count twice. Give each row its "
        "station_component.",
        warn=True,
    )


@step("ingest")
def check_aged_assets(
    assets: Rows[AgedAssets], components: Rows[Components], spellings: OrEmpty[Rows[StationNames]]
) -> None:
    """What a network names must exist in a register or among the inspections."""
    rows = assets.collect()
    if rows.is_empty():
        return
    names = [STATION, *components.collect()["component"]]
    stations = spellings.select("utility", "station_id").collect()
    problems = []

    def report(faulty: pl.DataFrame, column: str, message: str, known: list[str]) -> None:
        for number, row in enumerate(faulty.head(_LISTED).iter_rows(named=True)):
            text = message.replace("{}", quoted(row[column]))
            text += suggestion(row[column], known) if number < 10 else ""
            place = row["file"], row["row_number"], column, row[column]
            problems.append(Problem("unknown_reference", text, *place, sheet=row["sheet"]))

    utilities = stations["utility"].unique().to_list()
    is_inspected = pl.col("utility").is_in(utilities)
    tied = rows.drop_nulls("station_id")
    report(
        tied.filter(~is_inspected),
        "utility",
        "no inspections are of {}, nor any register.",
        utilities,
    )
    report(
        with_todays_id(tied.filter(is_inspected), spellings).filter(pl.col("todays_id").is_null()),
        "station_id",
        "this utility has no inspection of {}, and no register has it. Correct it, or leave it "
        "blank for the type's rate.",
        stations["station_id"].head(20_000).to_list(),
    )
    message = f"{{}} is not one of {', '.join(names)}."
    report(
        tied.filter(~pl.col("station_component").is_in(names)), "station_component", message, names
    )
    curves = [BATHTUB, *names]
    report(
        rows.filter(~pl.col("ageing").is_in(curves)).unique(
            ["network", "component_type"], keep="first", maintain_order=True
        ),
        "component_type",
        f"the `ageing` of {{}} is not one of {', '.join(curves)}. "
        "Correct it in component_types.csv.",
        [],
    )
    if problems:
        raise InputError(*problems)
