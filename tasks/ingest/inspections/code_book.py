"""Gives each distinct cell of an export its place on the checklist and its grade.

A few hundred distinct cells stand for millions. Each gets an entry in the export's code book, and
the records hold only the entries' codes until they are merged. A label is a cell's text.
"""

from collections.abc import Collection
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import polars as pl

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import IGNORE, Mapping, Point, fold
from tasks.ingest.inspections.layouts import Export, graded_columns
from tasks.ingest.inspections.rejections import fault
from tasks.ingest.inspections.scales import (
    NOT_ASSESSED,
    UNKNOWN,
    are_fractions,
    blank_meaning,
    meanings,
)
from tasks.ingest.reading.stored import stored_number, stored_numbers
from tasks.ingest.reading.toml import line_of
from tasks.ingest.reading.values import cells_of, decimal_mark, identifier, numbers
from tasks.support.files import InputFile


class Precedence(IntEnum):
    """Of two entries for one point of a visit the higher stands, whichever file it is from."""

    BLANK = 0
    # A defect list does not mention the point, which is therefore in grade 1.
    IMPLIED = 1
    # The same, but one of that visit's defects could not be read, and may be at this point.
    DOUBTED = 2
    WRITTEN = 3


class _Entry(NamedTuple):
    """What a cell says of a point. `weight` is its `Precedence`, and `fault` rejects its row."""

    point: str | None
    unit: int
    meaning: str
    weight: int
    raw_value: str | None = None
    fault: str | None = None
    column_name: str | None = None


def check_points(mapping: Mapping, mapping_file: InputFile, checklist: Collection[str]) -> None:
    """Stop if the mapping names points that are not on the checklist."""
    problems = [
        Problem(
            "unknown_point",
            f"{quoted(each.point)} is not on the checklist (see docs/checklist.md)."
            + suggestion(each.point, checklist),
            mapping_file.name,
            line_of(mapping_file, "points", name),
            value=each.point,
        )
        for name, each in mapping.points.items()
        if each.point not in checklist and each.point != IGNORE
    ]
    if problems:
        raise InputError(*problems)


class CodeBook:
    """The entries for an export's distinct cells. An entry's code is its position."""

    def __init__(self, export: Export, mapping: Mapping) -> None:
        self._export, self._mapping = export, mapping
        self._entries: list[_Entry] = []
        graded = graded_columns(mapping)
        labels = dict(zip(graded, _distinct_labels(export.rows, graded), strict=True))
        written = (x.filter(pl.col("stored").is_null())["label"] for x in labels.values())
        self._mark = mapping.decimal or decimal_mark(written, export.table.delimiter)
        if not self._mark and any(x.bands for x in (mapping.grades, *mapping.scales.values())):
            table = replace(export.table, rows=export.rows)
            table.settled_numbers({name: export.rows[name] for name in graded}, None, {})
        if mapping.has_point_columns:
            # In the checklist's order, so that the merge finds most inspections sorted already.
            points = sorted(mapping.graded_points(), key=lambda x: (x.point, x.unit))
            self._codes = [self._encode_column(x, labels[x.column]) for x in points]
        else:
            self._codes = [self._encode_rows()]

    def codes(self) -> pl.Expr:
        """Each row's list of codes, one for each point that it is about."""
        return pl.concat_arr(self._codes).arr.to_list()

    def subjects(self) -> pl.Expr:
        """What a row is about, apart from its inspection: two rows that agree are duplicates."""
        names = filter(None, (self._mapping.columns.point, self._mapping.columns.unit))
        cells = [pl.col(name).str.to_lowercase() for name in names]
        return pl.concat_str(cells, ignore_nulls=True) if cells else pl.lit(None, pl.String)

    def fillers(self, weight: Precedence) -> pl.Expr:
        """Add an entry for each point of the mapping, and return the list of their codes.

        They stand where a visit has no row for a point.
        """
        meaning = "1" if weight == Precedence.IMPLIED else NOT_ASSESSED
        points = sorted({x.point for x in self._mapping.points.values() if x.unit == 1} - {IGNORE})
        start = len(self._entries)
        self._entries += [_Entry(point, 1, meaning, weight) for point in points]
        return pl.lit(list(range(start, len(self._entries))), pl.List(pl.UInt32))

    def entries(self) -> pl.DataFrame:
        """The rows of `FileFindings`. One with no point says nothing, and the merge drops it."""
        grade = pl.col("meaning").cast(pl.Int32, strict=False)
        # Most stations have no second transformer, and its columns are simply blank.
        is_no_unit = (pl.col("unit") > 1) & (pl.col("weight") == Precedence.BLANK)
        return self._frame().with_columns(
            point=pl.when(pl.col("fault").is_null() & ~is_no_unit).then("point"),
            grade=grade,
            status=pl.when(grade.is_not_null())
            .then(pl.lit("graded"))
            .otherwise(pl.col("meaning").replace(UNKNOWN, NOT_ASSESSED)),
        )

    def faults(self) -> list[pl.Expr]:
        """Each row's first faulty entry, as a reason to reject it. Empty if no entry is faulty."""
        book = self._frame()
        faulty = book.drop_nulls("fault")["code"]
        if faulty.is_empty():
            return []
        first = pl.coalesce(
            pl.when(code.is_in(faulty.implode())).then(code) for code in self._codes
        )
        code, column, value = (
            pl.lit(book[name]).gather(first) for name in ("fault", "column_name", "raw_value")
        )
        return [fault(first.is_not_null(), code, column, value)]

    def _scores(self, labels: pl.DataFrame) -> pl.Series:
        """The number that each label is: as its file stores it, or else as its text reads."""
        return labels.select(
            pl.col("stored").fill_null(numbers(pl.col("label"), self._mark))
        ).to_series()

    def _frame(self) -> pl.DataFrame:
        kinds = dict.fromkeys(_Entry._fields, pl.String()) | dict.fromkeys(
            ("unit", "weight"), pl.Int32()
        )
        return pl.DataFrame(self._entries, schema=kinds, orient="row").with_row_index("code")

    def _graded(self, point: Point, column: str, labels: pl.DataFrame) -> list[_Entry]:
        """An entry for each label that a point has in a column. None of them is blank."""
        scores = self._scores(labels)
        if not point.ticked and are_fractions(scores, self._mapping.scale_of(point)):
            message = (
                "all scores lie between 0 and 1, but the bands go far higher. A cell that shows "
                "95 % holds 0.95, so write the bands like that."
            )
            raise InputError(Problem("fractions", message, self._export.table.file, None, column))

        def entry(label: str, meaning: str) -> _Entry:
            # An empty box of a group must not overrule a tick or grade from an earlier file.
            is_empty_box = point.ticked and point.ticked != NOT_ASSESSED and meaning == NOT_ASSESSED
            weight = Precedence.BLANK if is_empty_box else Precedence.WRITTEN
            fault_code = "unknown_grade" if meaning == UNKNOWN else None
            return _Entry(point.point, point.unit, meaning, weight, label, fault_code, column)

        found = meanings(labels["label"], scores, point, self._mapping)
        return [entry(*each) for each in zip(labels["label"], found, strict=True)]

    def _blank(self, point: Point) -> _Entry:
        """The entry for a blank cell. It counts as written where an unticked box has a meaning."""
        weight = Precedence.WRITTEN if point.unticked and point.unit == 1 else Precedence.BLANK
        return _Entry(point.point, point.unit, blank_meaning(point), weight)

    def _encode_column(self, point: Point, labels: pl.DataFrame) -> pl.Expr:
        """Add the entries for a column that grades one point, and return each row's code.

        The entry for a blank cell comes first, and then one for each label.
        """
        column, blank = point.column, len(self._entries)
        self._entries += [self._blank(point), *self._graded(point, column, labels)]
        if labels["stored"].count():
            cells = self._export.rows.select(label=column, stored=stored_number(column))
            return _codes_of(cells, labels.with_row_index("code", blank + 1)).fill_null(blank)
        position = pl.col(column).cast(pl.Enum(labels["label"])).to_physical().cast(pl.UInt32)
        return (position + blank + 1).fill_null(blank)

    def _encode_rows(self) -> pl.Expr:
        """Add the entries for an export with one point in a row, and return each row's code."""
        columns = self._mapping.columns
        name, unit, label = map(cells_of, (columns.point, columns.unit, columns.grade))
        cells = self._export.rows.select(
            name=identifier(name),
            unit=identifier(unit),
            label=label,
            stored=stored_numbers(self._export.rows, columns.grade or ""),
        )
        points = {fold(name): point for name, point in self._mapping.points.items()}
        coded = [cells.clear().with_row_index("code")]
        distinct = cells.unique().sort(pl.all())
        for (point_name, unit_name), group in distinct.group_by(
            "name", "unit", maintain_order=True
        ):
            coded.append(group.with_row_index("code", len(self._entries)))
            self._entries += self._entries_of_point(point_name, unit_name, group, points)
        return _codes_of(cells, pl.concat(coded))

    def _entries_of_point(
        self, name: str | None, unit: str | None, labels: pl.DataFrame, points: dict[str, Point]
    ) -> list[_Entry]:
        """An entry for each label of the rows that name this point and unit. A blank is first."""
        mapping, nothing = self._mapping, _Entry(None, 1, NOT_ASSESSED, Precedence.BLANK)
        columns, is_defect_list = mapping.columns, mapping.layout == "defect_list"
        filled, blank_count = labels.drop_nulls("label"), labels["label"].null_count()
        if name is None:
            # A visit without defects, unless the row grades something that it does not name.
            found = meanings(filled["label"], self._scores(filled), Point(point=IGNORE), mapping)
            nameless = nothing._replace(fault="no_point", column_name=columns.point)
            graded = [nothing if is_defect_list and each == "1" else nameless for each in found]
            return [nothing] * blank_count + graded
        if (point := points.get(fold(name))) is None:
            return [_faulty_entry("unknown_point", columns.point, name)] * len(labels)
        if point.point == IGNORE:
            return [nothing] * len(labels)
        if unit is not None and unit not in tuple("123456789"):
            return [_faulty_entry("bad_unit", columns.unit, unit)] * len(labels)
        point = point.model_copy(update={"unit": int(unit)}) if unit else point
        blank = self._blank(point)
        if is_defect_list and mapping.defect_grade:
            blank = blank._replace(meaning=str(mapping.defect_grade), weight=Precedence.WRITTEN)
        elif is_defect_list:
            blank = blank._replace(fault="no_grade", column_name=columns.grade)
        graded = self._graded(point, columns.grade or "", filled)
        return [blank] * blank_count + graded


def _faulty_entry(fault_code: str, column: str | None, cell: str) -> _Entry:
    return _Entry(None, 1, UNKNOWN, Precedence.BLANK, cell, fault_code, column)


def _distinct_labels(rows: pl.DataFrame, columns: list[str]) -> list[pl.DataFrame]:
    """Each column's distinct cells: the `label` that one shows, and the number `stored` in it."""

    def distinct(name: str) -> pl.Expr:
        if stored_number(name) in rows.columns:
            cells = pl.struct(label=name, stored=stored_number(name))
            return cells.filter(pl.col(name).is_not_null()).unique().sort()
        labels = pl.col(name).drop_nulls().unique().sort()
        return pl.struct(label=labels, stored=pl.lit(None, pl.Float64))

    lists = rows.select(distinct(name).implode().alias(name) for name in columns)
    return [each[0].struct.unnest() for each in lists]


def _codes_of(cells: pl.DataFrame, coded: pl.DataFrame) -> pl.Expr:
    """For each row of `cells`, the code that `coded` gives the same values."""
    found = cells.join(coded, on=cells.columns, how="left", nulls_equal=True, maintain_order="left")
    return pl.lit(found["code"])
