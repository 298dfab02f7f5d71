"""What is worth saying about an export as a whole."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem, Severity
from schemas.settings.mapping import YEAR, Mapping, fold
from tasks.ingest.inspections.layouts import Export
from tasks.ingest.reading.tables import TextTable

# A column seems to hold grades if more than this share of its cells are the mapping's labels.
_GRADE_LIKE_SHARE = 0.8


def export_notes(export: Export, mapping: Mapping, mapping_name: str) -> Iterator[Problem]:
    """The notes and warnings on an export that are about no single row."""
    yield from export.table.notes
    yield from _missing_visits(export, mapping)
    yield from _unmapped_columns(export.table, mapping, mapping_name)


def undated_notes(export: Export, mapping: Mapping) -> list[pl.DataFrame]:
    """Warn of each remark or reading in a year for which its row has no date."""
    message = "stands in a year without a date or a grade, and is not kept. Fill in the date."
    names = (name for name in mapping.columns.notes() if YEAR in name)
    return [export.warnings(export.undated, name, "undated_note", message) for name in names]


def _missing_visits(export: Export, mapping: Mapping) -> Iterator[Problem]:
    """Say if an export gives no visit at all, or may lack those that found no defect."""
    table = export.table
    if not export.kept_count:
        cause = (
            "no row is left by `keep`, or has a grade"
            if table.rows.height
            else "it has only a header"
        )
        yield Problem("no_rows", f"gives no inspection: {cause}.", table.file, severity="warning")
    elif (
        mapping.layout == "defect_list"
        and (point := mapping.columns.point)
        and not export.rows[point].has_nulls()
    ):
        message = (
            "every row names a defect. Unless visits that found none are listed somewhere, "
            "the fleet looks worse than it is."
        )
        yield Problem("only_defects", message, table.file, severity="info")
    shows_only_defects = mapping.layout == "defect_list" or any(
        x.ticked for x in mapping.points.values()
    )
    if shows_only_defects and mapping.columns.inspected_on == YEAR:
        message = (
            "a year in which a row has no entry counts as no visit. If visits without defects "
            "are left blank, the fleet looks worse than it is: add a date column for each year."
        )
        yield Problem("only_defects", message, table.file, severity="warning")


def _unmapped_columns(table: TextTable, mapping: Mapping, mapping_name: str) -> Iterator[Problem]:
    """Name each column that is not read. It is a warning if its cells look like grades."""
    # Numbers would match many a column that has nothing to do with grades.
    scales = (mapping.grades, *mapping.scales.values())
    words = {
        fold(x): key for scale in scales for x, key in scale.labels() if any(map(str.isalpha, x))
    }
    for name, sheet, row, sample in table.other_columns:
        keys = [words[fold(cell)] for cell in sample if fold(cell) in words]
        has_grades = len(keys) > _GRADE_LIKE_SHARE * len(sample) and any(map(str.isdigit, keys))
        message = (
            f'seems to hold grades. Add it under [points] in {mapping_name}, if only as "ignore".'
            if has_grades
            else f"is not in {mapping_name}, and is not read."
        )
        severity: Severity = "warning" if has_grades else "info"
        yield Problem("unmapped_column", message, table.file, row, name, None, severity, sheet)
