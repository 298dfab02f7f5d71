"""Reads one list of work done: a utility's own export, or gridlife's work list with dates in it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import polars as pl

from schemas.fleet import RENEW, REPAIR
from schemas.inspections import STATION
from schemas.problems import InputError, Problem, counted
from schemas.records import WorkGaps
from schemas.settings.mapping import IGNORE, YEAR, FleetMapping, Mapping, WorkFiles, fold
from tasks.ingest.inspections.facts import check_components, station_faults
from tasks.ingest.inspections.field_sheet import OPTIONAL_HEADINGS, field_styles, is_field_sheet
from tasks.ingest.inspections.rejections import fault
from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.mapped import read_named
from tasks.ingest.reading.sheets import choose_sheets
from tasks.ingest.reading.tables import TextTable
from tasks.ingest.reading.values import cells_of, identifier, meanings_of
from tasks.support.files import InputFile

_POSITIONS = r"^[0-9]{1,12}([ +]+[0-9]{1,12})*$"
# A CSV export puts this apostrophe before text that a spreadsheet would run as a formula.
_GUARD = r"^'(\s*[=+\-@])"


def actions_of(rows: pl.DataFrame, work: WorkFiles) -> pl.Expr:
    """Each row's action: the default where the cell is blank, and null for an unknown word."""
    named = meanings_of(rows, work.columns.action, work.actions.by_word().get)
    is_blank = cells_of(work.columns.action).is_null()
    return pl.when(is_blank).then(pl.lit(work.default_action)).otherwise(named)


def costs_of(done: TextTable, work: WorkFiles, where: str) -> tuple[pl.Expr, list[pl.DataFrame]]:
    """Each row's cost, and warnings of the cells that are no amount."""
    name = work.columns.cost_eur
    amounts = pl.lit(done.amounts(name, work.decimal, "cost_eur"))
    if not name:
        return amounts, []
    message = f"is no amount, so the cost counts as unknown. Correct it, or set `decimal` {where}."
    return amounts, [unread_cells(done, done.rows, name, amounts, "bad_number", message)]


def read_work_table(
    file: InputFile, work: WorkFiles, mapping_name: str
) -> tuple[TextTable, WorkFiles]:
    """The table, and how it was read. One that gridlife wrote may lie beside a utility's own."""

    own_advice = f"Name the right one under [work_done.columns] in {mapping_name}."

    def read(style: WorkFiles, advice: str = own_advice) -> tuple[TextTable, WorkFiles]:
        action = "" if style.default_action else style.columns.action
        more = list(filter(None, (style.columns.done_on, action)))
        return read_named(file, style, style.columns, ["station_id"], advice, more), style

    def first_fitting(*styles: WorkFiles) -> tuple[TextTable, WorkFiles] | None:
        for style in styles:
            with suppress(InputError):
                return read(style)
        return None

    try:
        found = read(work)
    except InputError:
        plain = WorkFiles(files=work.files, actions=work.actions)
        if own := first_fitting(plain, *field_styles(work.files)):
            return _with_work_lists_units(own, read)
        for style in field_styles(work.files):
            if _has_half_the_columns(file, style):
                return read(style, "The crews' workbook needs it, even if empty. Put it back.")
        raise
    # A utility's own headings may fit some of the crews' workbook, and miss its components.
    if is_field_sheet([x.name for x in found[0].other_columns]):
        found = first_fitting(*field_styles(work.files)) or found
    return _with_work_lists_units(found, read)


def _with_work_lists_units(
    found: tuple[TextTable, WorkFiles],
    read: Callable[[WorkFiles], tuple[TextTable, WorkFiles]],
) -> tuple[TextTable, WorkFiles]:
    """Read the unit and the new rating too from a work list or a crews' workbook that has them.

    In a utility's own export, a column "Unit" may mean anything, and needs its line in the mapping.
    """
    table, style = found
    is_work_list = "station_id" not in style.columns.model_fields_set
    is_workbook = any(style.columns == each.columns for each in field_styles(style.files))
    own = {
        key: name
        for name, _, _, sample in table.other_columns
        for key, headings in OPTIONAL_HEADINGS.items()
        if (name in headings if is_workbook else is_work_list and name == key)
        and not getattr(style.columns, key)
        and all(cell[:1].isdigit() for cell in sample)
    }
    if not own:
        return found
    return read(style.model_copy(update={"columns": style.columns.model_copy(update=own)}))


def _has_half_the_columns(file: InputFile, style: WorkFiles) -> bool:
    names = [name for role, name in style.columns if role in style.columns.model_fields_set]
    sheets, _ = choose_sheets(file, style, names, [style.columns.station_id])
    return 2 * sheets[0][1].count_found(names) >= len(names)


def component_words(
    components: pl.DataFrame,
    own_words: dict[str, list[str]],
    file: InputFile,
    section: str,
    *others: str,
) -> dict[str, str]:
    """Each word for a component or the whole station: its name, its labels and the mapping's.

    The mapping's `own_words` stand in that `section` of its file, and may also mean the `others`.
    """
    names = [*components["component"], STATION, *others]
    check_components(own_words, names, file, section, "components")
    rows = [*components.select("component", "label_de", "label_en").rows(), (STATION,)]
    rows += [(name, *words) for name, words in own_words.items()]
    return {fold(word): row[0] for row in rows for word in row if word}


def point_words(checklist: pl.DataFrame, mapping: FleetMapping) -> dict[str, str]:
    """Each word for a point, with "point" or "point unit" as its meaning.

    The words are the checklist's names, those of its labels that fit one point only, and the
    keys of [points].
    """
    labels = checklist.unpivot(["point", "label_de", "label_en"], index="component").with_columns(
        point=pl.concat([checklist["point"]] * 3)
    )
    labels = labels.drop_nulls().filter(pl.col("point").n_unique().over("value") == 1)
    words = {fold(word): point for word, point in labels.select("value", "point").rows()}
    mapped = mapping.points if isinstance(mapping, Mapping) else {}
    doubled = {each.point for each in mapped.values() if each.unit > 1}
    for word, each in mapped.items():
        unit = f"\t{each.unit}" if each.point in doubled else ""
        words[fold(word.replace(YEAR, ""))] = each.point + unit
    return words


def subject_columns(
    rows: pl.DataFrame, work: WorkFiles, components: dict[str, str], points: dict[str, str]
) -> Iterator[pl.Expr]:
    """The columns that say what a row's work was done on."""
    columns = work.columns
    names = {"named_utility": columns.utility}
    names |= {x: getattr(columns, x) for x in ("station_id", "network", "branch_id", "segments")}
    names |= {"asset_group": columns.asset_group, "asset_id": columns.asset_id}
    for role, name in names.items():
        yield identifier(cells_of(name)).str.replace(_GUARD, "${1}").alias(role)
    point = meanings_of(rows, columns.point, points.get).str.splitn("\t", 2).struct
    unit = identifier(cells_of(columns.unit)).fill_null(point[1])
    yield meanings_of(rows, columns.component, components.get).alias("component")
    yield point[0].alias("point")
    yield unit.str.extract("^([1-9])$").cast(pl.Int32).alias("unit")


def with_faults(rows: pl.DataFrame, cells: pl.DataFrame, work: WorkFiles) -> pl.DataFrame:
    """`rows` with the first reason, if any, for which each is rejected. `cells` are their text."""
    columns = work.columns

    def text(role: str) -> pl.Expr:
        return pl.lit(cells.select(cells_of(getattr(columns, role))).to_series())

    def unread(role: str, code: str) -> pl.Expr:
        is_unread = text(role).is_not_null() & pl.col(role).is_null()
        return fault(is_unread, code, getattr(columns, role), text(role))

    is_cable = pl.col("station_id").is_null() & pl.col("branch_id").is_not_null()
    is_renewal = (pl.col("action") == RENEW) & pl.col("network").is_not_null()
    is_of_group = pl.col("station_id").is_null() & (pl.col("action") == RENEW)
    is_of_group &= pl.col("asset_group").is_not_null() & pl.col("asset_id").is_not_null()
    has_positions = pl.col("segments").str.contains(_POSITIONS).fill_null(True)
    of_station = cells.select(pl.coalesce(station_faults(columns.station_id))).to_series()
    is_elsewhere = (pl.col("point") != IGNORE) & (pl.col("component") != STATION)
    is_elsewhere &= ~pl.col("point").str.starts_with(pl.col("component") + ".")
    return rows.with_columns(
        fault=pl.coalesce(
            pl.when(~is_cable & ~is_of_group.fill_null(False)).then(of_station),
            unread("done_on", "bad_date"),
            unread("action", "unknown_action"),
            fault(pl.col("action").is_null(), "no_action", columns.action, None),
            unread("component", "unknown_component"),
            unread("point", "unknown_point"),
            unread("unit", "bad_unit"),
            fault(is_elsewhere, "other_component", columns.point, text("point")),
            fault(
                is_cable & ~(is_renewal & has_positions),
                "bad_cable_work",
                columns.branch_id,
                pl.col("branch_id"),
            ),
        )
    )


def with_parts_settled(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each point its component, and count the renewal of a mere part as a repair.

    A new door makes neither the station nor the component younger.
    """
    component = pl.when(pl.col("component") != STATION).then("component")
    is_part = component.is_null() & pl.any_horizontal(pl.col("point", "unit").is_not_null())
    is_renewal = pl.col("action") == RENEW
    return rows.with_columns(
        action=pl.when(is_renewal & is_part).then(pl.lit(REPAIR)).otherwise("action"),
        component=component.fill_null(pl.col("point").str.extract(r"^([^.]+)\.")),
        point=pl.when(~is_renewal | is_part).then("point"),
        record=pl.int_range(pl.len()),
    )


def stated_gaps(work: WorkFiles) -> pl.DataFrame:
    """The rows of `WorkGaps`: none without the key, and one without days for `gaps = []`."""
    gaps = [] if work.gaps is None else dict.fromkeys(work.gaps) or [(None, None)]
    return WorkGaps.from_rows({"first_day": first, "last_day": last} for first, last in gaps)


def not_done_note(table: TextTable, row_count: int, dated_count: int, column: str) -> list[Problem]:
    """Says how many rows have no date. It is a warning if none has one."""
    if row_count == dated_count:
        return []
    message = (
        f"is blank in {counted(row_count - dated_count, 'row')}, whose work counts as not done."
    )
    note = Problem("not_done", message, table.file, column_name=column, severity="info")
    return [note if dated_count else replace(note, severity="warning")]
