"""The steps that read a utility's register, equipment and work done, and identify stations."""

from dataclasses import replace

import polars as pl

from schemas.coverage import WORK_DONE, RecordCoverage, WorkCoverage
from schemas.fleet import RENEW, CableRenewals, WorkDone
from schemas.groups import GroupRenewals
from schemas.inspections import ChecklistPoints, Components, InputFiles
from schemas.problems import Problem
from schemas.records import (
    Equipment,
    EquipmentCounts,
    EquipmentRecords,
    FileFindings,
    FileRecords,
    FurtherUnits,
    MasterCounts,
    MasterRecords,
    Register,
    StationNames,
    WorkCounts,
    WorkGaps,
    WorkRecords,
)
from schemas.runs import DataIssues
from schemas.settings.coverage import StatedGaps
from schemas.settings.mapping import IGNORE
from schemas.settings.workspace import IngestSettings
from tasks.ingest.coverage.settle import work_coverage
from tasks.ingest.fleet import equipment, identity, read_work
from tasks.ingest.fleet.amounts import read_amounts
from tasks.ingest.fleet.read_equipment import REASONS, piece_rows, read_pieces
from tasks.ingest.fleet.read_register import read_register_table, register_rows, status_notes
from tasks.ingest.fleet.register import (
    last_facts,
    last_status,
    rows_that_count,
    stop_on_disagreement,
)
from tasks.ingest.fleet.work import (
    is_repeated_later,
    rejected_work_problems,
    stop_if_of_other_fleets,
    with_owner,
    with_units_settled,
)
from tasks.ingest.inputs import UtilityPartition
from tasks.ingest.inspections.accounting import merged_rows, repeat_issues, row_totals, with_more
from tasks.ingest.inspections.facts import check_components
from tasks.ingest.inspections.joins import stop_if_few_join
from tasks.ingest.inspections.layouts import kept
from tasks.ingest.inspections.names import renamed, spellings_of, with_todays_id
from tasks.ingest.inspections.rejections import Rejections
from tasks.ingest.inspections.sources import (
    equipment_sources,
    master_data_sources,
    read_mapping,
    work_sources,
)
from tasks.ingest.reading.typed import dates_in
from tasks.step import AsOf, Gives, LatestYear, OrEmpty, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=master_data_sources)
def read_master_data(
    files: list[InputFile],
    components: Rows[Components],
    settings: IngestSettings,
    latest_year: LatestYear,
) -> Gives[MasterRecords, MasterCounts, DataIssues]:
    """Read one file of a register: a record for each row that names a station.

    Rows that `keep` leaves out have a record too, which says that they are not in the fleet.
    """
    mapping_file, file = files
    mapping = read_mapping(mapping_file)
    master = mapping.master_data
    assert master is not None
    component_names = components.collect()["component"].to_list()
    check_components(
        master.columns.component_years, component_names, mapping_file, "component_years"
    )
    table = read_register_table(file, master, mapping_file.name)
    rows, cell_issues = register_rows(
        table, mapping, mapping_file.name, component_names, latest_year
    )
    kept_count = rows.filter("is_kept").height
    # A row that nobody asked for is not rejected for lacking a station.
    rejections = Rejections(
        rows.filter(pl.col("is_kept") | pl.col("fault").is_null()), mapping_file.name, table=table
    )
    rejections.stop_if_too_many(kept_count, settings.max_rejected_share)
    notes = [*table.notes, *status_notes(table, master, mapping_file.name)]
    return {
        MasterRecords: rejections.accepted.with_columns(record=pl.int_range(pl.len())),
        MasterCounts: rejections.counts(table, kept_count, "master_data"),
        DataIssues: DataIssues.of(notes, *cell_issues, rejections.issues()),
    }


@step("ingest", each=equipment_sources)
def read_equipment(
    files: list[InputFile],
    components: Rows[Components],
    settings: IngestSettings,
    latest_year: LatestYear,
) -> Gives[EquipmentRecords, EquipmentCounts, DataIssues]:
    """Read one list of equipment: a record for each row that names a station and a component."""
    mapping_file, file = files
    mapping = read_mapping(mapping_file)
    assert mapping.equipment is not None
    words = read_work.component_words(
        components.collect(), mapping.equipment.components, mapping_file, "equipment", IGNORE
    )
    table, pieces = read_pieces(file, mapping.equipment, words, mapping_file.name)
    rows, cell_issues = piece_rows(pieces, mapping, latest_year)
    rejections = Rejections(rows, mapping_file.name, reasons=REASONS, table=table)
    rejections.stop_if_too_many(rows.height, settings.max_rejected_share)
    return {
        EquipmentRecords: rejections.accepted.with_columns(record=pl.int_range(pl.len())),
        EquipmentCounts: rejections.counts(table, rows.height, "equipment"),
        DataIssues: DataIssues.of(table.notes, *cell_issues, rejections.issues()),
    }


@step("ingest", each=work_sources)
def read_work_done(
    files: list[InputFile],
    components: Rows[Components],
    checklist: Rows[ChecklistPoints],
    settings: IngestSettings,
    latest_year: LatestYear,
) -> Gives[WorkRecords, WorkCounts, WorkGaps, DataIssues]:
    """Read one list of work: a record for each row with a date. The others are not done yet."""
    mapping_file, file = files
    mapping = read_mapping(mapping_file)
    assert mapping.work_done is not None
    component_words = read_work.component_words(
        components.collect(), mapping.work_done.components, mapping_file, "work_done"
    )
    point_words = read_work.point_words(checklist.collect(), mapping)
    table, work = read_work.read_work_table(file, mapping.work_done, mapping_file.name)
    where = f"under [work_done] in {mapping_file.name}"

    wanted = kept(table.without_placeholders(work.columns.done_on).rows, work.keep)
    action = read_work.actions_of(wanted, work)
    dated = wanted.drop_nulls(work.columns.done_on)
    done = replace(table, rows=dated.filter(action.ne_missing(IGNORE)))
    cost, cost_issues = read_work.costs_of(done, work, where)
    rating, rating_issues = read_amounts(
        done, {"rating_kva": work.columns.rating_kva}, work.decimal
    )
    rows = done.rows.select(
        *rating,
        *table.place(),
        *read_work.subject_columns(done.rows, work, component_words, point_words),
        done_on=dates_in(done, work.columns.done_on, work, where, latest_year),
        action=action,
        cost_eur=cost,
    )
    rejections = Rejections(
        read_work.with_faults(rows, done.rows, work), mapping_file.name, table=table
    )
    rejections.stop_if_too_many(rows.height, settings.max_rejected_share)
    not_done = read_work.not_done_note(table, wanted.height, dated.height, work.columns.done_on)
    return {
        WorkRecords: read_work.with_parts_settled(rejections.accepted),
        WorkGaps: read_work.stated_gaps(mapping.work_done),
        WorkCounts: rejections.counts(table, rows.height, "work_done"),
        DataIssues: DataIssues.of(
            [*table.notes, *not_done], *cost_issues, *rating_issues, rejections.issues()
        ),
    }


@step("ingest", each=UtilityPartition)
def identify_stations(
    records: OrEmpty[Rows[FileRecords]],
    master: OrEmpty[Rows[MasterRecords]],
    pieces: OrEmpty[Rows[EquipmentRecords]],
) -> Gives[StationNames, DataIssues]:
    """Give every identifier in a utility's registers and inspections its station of today.

    Spellings that differ only in leading zeros are joined first, and then former numbers.
    """
    register = equipment.register_or_equipment(master, pieces)
    inspected, registered = (
        each.select("file", spelling="station_id").unique().collect()
        for each in (records, register.lazy())
    )
    identity.stop_if_of_other_fleets(inspected, register)
    used = pl.concat([inspected, registered])
    formers = register.select("file", spelling="former_id").drop_nulls()
    names = identity.join_by_leading_zeros(used, formers)
    respelt = names.filter(pl.col("spelling") != pl.col("station_id"))
    padded = dict(respelt.select("spelling", "station_id").rows())
    known = {padded.get(name, name) for name in used["spelling"]} if formers.height else set()
    renumbered, problems = identity.join_by_former_ids(register, padded, known)
    if renumbered:
        names = names.with_columns(pl.col("station_id").replace(renumbered))
    return {
        StationNames: names,
        DataIssues: DataIssues.of([*problems, *identity.leading_zero_notes(used, padded)]),
    }


@step("ingest", each=UtilityPartition)
def merge_equipment(
    partition: UtilityPartition,
    records: Rows[EquipmentRecords],
    counts: Rows[EquipmentCounts],
    names: Rows[StationNames],
) -> Gives[Equipment, InputFiles, DataIssues]:
    """Give each piece its station of today and its unit. A later file corrects an earlier one."""
    rows = with_todays_id(records.collect(), names)
    if (unknown := rows.filter(pl.col("todays_id").is_null())).height:
        named, known = (
            rows.select("file", name="station_id"),
            spellings_of(partition.utility, names),
        )
        stop_if_few_join(named, known, "station_id", may_cover_more=True)
    rows = equipment.with_units(rows.drop_nulls("todays_id").with_columns(station_id="todays_id"))
    repeats = merged_rows(rows.lazy(), equipment.PLACE)
    if repeats.height:
        equipment.stop_on_shared_places(rows)
        rows = equipment.last_pieces(rows)
    return {
        Equipment: rows,
        InputFiles: row_totals(with_more(counts, "rejected_count", unknown), repeats).collect(),
        DataIssues: DataIssues.of(
            [],
            equipment.unknown_station_issues(unknown),
            repeat_issues(repeats, "piece, in the same place", "They count as one."),
        ),
    }


@step("ingest", each=UtilityPartition)
def merge_register(
    master: OrEmpty[Rows[MasterRecords]],
    listed: OrEmpty[Rows[EquipmentRecords]],
    pieces: OrEmpty[Rows[Equipment]],
    names: Rows[StationNames],
    components: Rows[Components],
) -> Gives[Register]:
    """Give each registered station its facts and its status. A later file corrects an earlier.

    What the equipment says of a component goes before the register.
    """
    rows = rows_that_count(equipment.register_or_equipment(master, listed).lazy(), names)
    stop_on_disagreement(rows, components)
    stations = last_facts(rows, components).join(last_status(rows), on="station_id")
    return {Register: equipment.with_equipment(stations, pieces, components).collect()}


@step("ingest", each=UtilityPartition)
def find_further_units(
    records: Rows[FileRecords], findings: Rows[FileFindings], names: Rows[StationNames]
) -> Gives[FurtherUnits]:
    """List the units after the first that inspections have graded, and whether they still stand."""
    further = findings.filter(pl.col("unit") > 1, pl.col("status") != "not_assessed").collect()
    if not further["grade"].count():
        return {FurtherUnits: FurtherUnits.from_rows()}
    day, is_graded = pl.col("inspected_on"), pl.col("grade").is_not_null()
    units = (
        renamed(records, names)
        .select("source", "station_id", day, code="findings")
        .explode("code", empty_as_null=False)
        .join(further.lazy().with_columns(pl.col("code").cast(pl.UInt32)), on=["source", "code"])
        .group_by("station_id", "unit", component=pl.col("point").str.extract(r"^([^.]+)\."))
        .agg(is_gone=pl.when(is_graded).then(day).max() < day.max())
    )
    return {FurtherUnits: units.drop_nulls("is_gone").collect(engine="streaming")}


@step("ingest")
def merge_work_done(
    records: Rows[WorkRecords],
    counts: Rows[WorkCounts],
    names: OrEmpty[Rows[StationNames]],
    further_units: OrEmpty[Rows[FurtherUnits]],
    pieces: OrEmpty[Rows[Equipment]],
    as_of: AsOf,
) -> Gives[WorkDone, CableRenewals, GroupRenewals, InputFiles, DataIssues]:
    """Keep the work that was done at a known station by `as_of`, each piece once.

    A row may name its utility, as the work list does, and then counts in whichever folder it lies.
    """
    utilities = names.select(pl.col("utility").unique().sort()).collect().to_series()
    rows = with_todays_id(with_owner(records, utilities), names)
    stop_if_of_other_fleets(rows, names)
    is_future = pl.col("done_on") > as_of
    is_unknown = pl.col("station_id").is_not_null() & pl.col("todays_id").is_null()
    rejected = rows.filter(is_future | is_unknown)
    usable = rows.filter(~is_future, ~is_unknown).with_columns(
        utility=pl.when(pl.col("station_id").is_not_null()).then("utility"), station_id="todays_id"
    )
    usable = with_units_settled(usable, further_units, pieces)
    work, repeats = usable.filter(~is_repeated_later()), usable.filter(is_repeated_later())
    others = work.filter(pl.col("station_id").is_null())
    return {
        WorkDone: work.drop_nulls("station_id"),
        GroupRenewals: others.filter(pl.col("branch_id").is_null()),
        CableRenewals: others.drop_nulls("branch_id").with_columns(
            positions=pl.col("segments").str.extract_all(r"\d+").cast(pl.List(pl.Int64)),
            year=pl.col("done_on").dt.year(),
        ),
        InputFiles: row_totals(with_more(counts, "rejected_count", rejected), repeats).collect(),
        DataIssues: DataIssues.of(rejected_work_problems(rejected, names, utilities, as_of)),
    }


@step("ingest")
def cover_work_done(
    work: Rows[WorkDone], stated: Rows[WorkGaps], as_of: AsOf
) -> Gives[RecordCoverage, WorkCoverage, DataIssues]:
    """Find the years for which each utility's repairs and maintenance are on record.

    Renewals tell nothing of that, as they are often listed from much further back.
    """
    rows, notes = [RecordCoverage.from_rows()], list[Problem]()
    upkeep = work.filter(pl.col("action") != RENEW).select("utility", "done_on").collect()
    for (utility,), own in upkeep.sort("utility").group_by("utility", maintain_order=True):
        gaps = stated.filter(utility=utility).select("first_day", "last_day").collect()
        covered = work_coverage(
            own["done_on"],
            StatedGaps(gaps=gaps.drop_nulls().rows() if gaps.height else None),
            as_of,
        )
        rows.append(covered.rows(WORK_DONE, utility=utility))
        notes += covered.notes(f"inspections/{utility}/mapping.toml", " under [work_done]")
    coverage = pl.concat(rows)
    return {RecordCoverage: coverage, WorkCoverage: coverage, DataIssues: DataIssues.of(notes)}
