"""What versions of store format 1 had, and the tables of today that follow from that.

They had no assets, and three tables of work, whose reasons were in words. Those of the first
release had no register either: a station was what its last inspection said.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import polars as pl

from schemas.assets import AssetOwners, Assets
from schemas.fleet import (
    STATION_KEY,
    ComponentStates,
    ComponentUnits,
    ComponentYears,
    FleetStations,
    LatestCondition,
    OpenFindings,
    UnitCounts,
)
from schemas.observations import ABSENT, UnseenComponents
from schemas.planning import OPTIMISED, AssetRisks, PlanWork
from schemas.settings.workspace import Settings
from schemas.table import Table
from tasks.assets import steps
from tasks.assets.keys import branch_key, key_of
from tasks.planning.results.reasons import driver
from tasks.step import Step
from tasks.support.binding import Supplies
from warehouse.manifest import Manifest
from warehouse.query import open_version
from warehouse.store import Store

# The tables whose rows are now in plan_work.
MERGED = ("plan_component_work", "plan_group_work")
# By table, the columns that came later, and whose value in the versions before is known.
KNOWN_VALUES: dict[str, dict[str, Any]] = {
    "plan_years": {"shortfall_eur": 0, "shortfall_hours": 0, "shortfall_saidi_min": 0},
    "network_variants": {"is_staffable": True},
    "station_failure_rates": {"rate_from": "assumed"},
    "lab_specimens": {"component": "switchgear"},
    "measured_against_computed": {"assets": "all"},
    "measured_quality": {"year_count": 1},
}
_LAST_GRADED = """
    FROM inspections WHERE condition_index IS NOT NULL
    QUALIFY inspected_on = max(inspected_on) OVER (PARTITION BY utility, station_id)
"""
_VISIT = "utility, station_id, inspected_on"
_OF_THE_FIRST_RELEASE: dict[type[Table], str] = {
    FleetStations: """
        SELECT *, inspected_on AS last_inspected_on, true AS in_service, 'in_service' AS status,
            false AS is_long_unseen, false AS is_registered
        FROM inspections
        QUALIFY inspected_on = max(inspected_on) OVER (PARTITION BY utility, station_id)
    """,
    LatestCondition: f"""
        WITH latest AS ({_LAST_GRADED}), worst AS (
            FROM component_grades SEMI JOIN latest USING ({_VISIT})
            QUALIFY grade = max(grade) OVER (PARTITION BY utility, station_id)
        )
        SELECT {_VISIT}, station_type, latest.age_years, latest.condition_index, cluster,
            max(grade) AS worst_grade,
            string_agg(component, ', ' ORDER BY component) FILTER (grade > 1) AS worst_components
        FROM latest JOIN worst USING ({_VISIT}) GROUP BY ALL
    """,
    OpenFindings: f"""
        SELECT *, inspected_on AS found_on
        FROM point_grades SEMI JOIN ({_LAST_GRADED}) USING ({_VISIT})
        JOIN (SELECT point, component FROM checklist_points) USING (point) WHERE grade > 1
    """,
}

# Reads stored objects as rows that have at least a table's columns.
Read = Callable[[type[Table], Sequence[str]], pl.LazyFrame]
Frames = dict[type[Table], pl.DataFrame]


def derived_tables(manifest: Manifest, store: Store, read: Read) -> Frames:
    """The tables that a version of format 1 lacks or has otherwise. None for a later version."""
    if Assets.table_name() in manifest.tables:
        return {}
    parts, derived = _parts_by_table(manifest, store), Frames()
    if FleetStations.table_name() not in manifest.tables:
        with open_version(store, manifest) as session:
            derived = {x: session.relation(sql).pl() for x, sql in _OF_THE_FIRST_RELEASE.items()}

    def stored(table: type[Table], name: str | None = None) -> pl.LazyFrame:
        return read(table, parts[name or table.table_name()])

    def given_by(step: Step, table: type[Table]) -> pl.DataFrame:
        tables = {x: x.filled(derived[x].lazy()) if x in derived else stored(x) for x in step.reads}
        settings = Settings(reference_year=manifest.settings["reference_year"])
        rows = step.call(Supplies(tables, settings))[table]
        assert isinstance(rows, pl.DataFrame)
        return rows

    absent = stored(UnseenComponents).filter(coverage=ABSENT)
    absent = absent.join(stored(ComponentStates), on=[*STATION_KEY, "component"], how="anti")
    derived[UnitCounts] = absent.with_columns(unit_count=0).collect()
    derived[ComponentUnits] = stored(ComponentYears).with_columns(unit=1).collect()
    derived[AssetOwners] = given_by(steps.settle_owners, AssetOwners)
    listing = steps.list_stations, steps.list_branches, steps.list_units
    derived[Assets] = pl.concat([given_by(x, Assets) for x in listing], how="vertical_relaxed")
    keyed = partial(_with_keys, derived[Assets].lazy())
    work = pl.concat(stored(PlanWork, name) for name in ("plan_work", *MERGED))
    work = keyed(work.with_columns(pl.col("asset_kind").fill_null("station")))
    derived[PlanWork] = _with_reasons(work, manifest.settings).collect()
    derived[AssetRisks] = keyed(stored(AssetRisks).with_columns(component=None)).collect()
    return derived


def _parts_by_table(manifest: Manifest, store: Store) -> dict[str, list[str]]:
    """The objects of each published table, and of each internal one that its steps gave."""
    parts: dict[str, list[str]] = defaultdict(list)
    for given in (x for step in manifest.steps.values() for x in store.record(step).values()):
        for table, objects in given.items():
            parts[table] += objects
    parts |= {table: store.record(name)["parts"] for table, name in manifest.tables.items()}
    return parts


def _with_keys(assets: pl.LazyFrame, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Give each row of work or risk the key of the asset that it names."""
    stations = assets.filter(asset_kind="station").select(*STATION_KEY, of_station="asset_key")
    station = pl.coalesce("of_station", key_of("station", *STATION_KEY))
    return rows.join(stations, on=STATION_KEY, how="left").with_columns(
        asset_key=pl.coalesce(
            key_of(station, "component"),
            station,
            branch_key(),
            key_of(pl.col("asset_kind"), "asset_group", "asset_id"),
        )
    )


def _with_reasons(work: pl.LazyFrame, settings: dict[str, Any]) -> pl.LazyFrame:
    """Take the figures out of each reason's words, and add the driver where there was none."""
    finding = pl.col("reason").str.extract_groups(r"Grade 4 was found at (.+?) on ([\d-]{10})\.")
    years_ahead = pl.col("year") - settings["reference_year"]
    present_eur = pl.col("cost_eur") / (1.0 + settings["economics"]["interest"]) ** years_ahead
    return work.with_columns(
        pl.col("driver").fill_null(pl.when(policy=OPTIMISED).then(driver(present_eur))),
        life_years=pl.col("reason").str.extract(r"its life is (\d+)"),
        finding_component=finding.struct[0],
        finding_on=finding.struct[1].str.to_date("%Y-%m-%d"),
    )
