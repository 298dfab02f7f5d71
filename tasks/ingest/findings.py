"""Gives each distinct cell of a file its place on the checklist and its grade."""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

import polars as pl

from schemas.mapping import IGNORE, Mapping, Point, fold
from schemas.problems import InputError, Problem, quoted, suggestion
from tasks.ingest.layouts import Export, graded_columns
from tasks.ingest.rejections import fault
from tasks.ingest.scales import NOT_ASSESSED, UNKNOWN, are_fractions, blank_meaning, meanings
from tasks.reading.files import InputFile
from tasks.reading.toml import line_of
from tasks.reading.values import decimal_mark, identifier


class Weight(IntEnum):
    """Of two findings for one point the weightier stands, whichever file it is from."""

    BLANK = 0
    IMPLIED = 1  # a defect list does not mention the point
    DOUBTED = 2  # but one of that visit's defects could not be read
    WRITTEN = 3


class _Entry(NamedTuple):
    point: str | None
    unit: int
    meaning: str
    weight: int
    raw_value: str | None = None
    fault: str | None = None
    column_name: str | None = None


def check_points(mapping: Mapping, mapping_file: InputFile, checklist: Collection[str]) -> None:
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


class Findings:
    """A code book of an export's distinct findings. A finding's code is its position."""

    def __init__(self, export: Export, mapping: Mapping) -> None:
        self._export, self._mapping = export, mapping
        self._entries: list[_Entry] = []
        graded = graded_columns(mapping)
        distinct = export.rows.select(
            pl.col(x).drop_nulls().unique().sort().implode() for x in graded
        )
        labels = {name: distinct[name][0] for name in graded}
        written = labels.values() if export.written is None else export.written
        self._mark = mapping.decimal or decimal_mark(written, export.table.delimiter)
        if mapping.has_point_columns:
            # In the checklist's order, so that the merge finds most inspections sorted already.
            graded.sort(key=lambda name: (mapping.points[name].point, mapping.points[name].unit))
            self._codes = [self._encode_column(name, labels[name]) for name in graded]
        else:
            self._codes = [self._encode_rows()]

    def codes(self) -> pl.Expr:
        """Each row's findings."""
        return pl.concat_arr(self._codes).arr.to_list()

    def subjects(self) -> pl.Expr:
        """What a row is about, apart from its inspection: two rows that agree are duplicates."""
        names = filter(None, (self._mapping.columns.point, self._mapping.columns.unit))
        cells = [pl.col(name).str.to_lowercase() for name in names]
        return pl.concat_str(cells, ignore_nulls=True) if cells else pl.lit(None, pl.String)

    def fillers(self, weight: Weight) -> pl.Expr:
        """A finding for every point of the mapping, to stand where a visit has no row for it."""
        meaning = "1" if weight == Weight.IMPLIED else NOT_ASSESSED
        points = sorted({x.point for x in self._mapping.points.values() if x.unit == 1} - {IGNORE})
        start = len(self._entries)
        self._entries += [_Entry(point, 1, meaning, weight) for point in points]
        return pl.lit(list(range(start, len(self._entries))), pl.List(pl.UInt32))

    def book(self) -> pl.DataFrame:
        """A finding with no point says nothing, and is dropped in the merge."""
        grade = pl.col("meaning").cast(pl.Int32, strict=False)
        # Most stations have no second transformer, and its columns are simply blank.
        is_no_unit = (pl.col("unit") > 1) & (pl.col("weight") == Weight.BLANK)
        return self._frame().with_columns(
            point=pl.when(pl.col("fault").is_null() & ~is_no_unit).then("point"),
            grade=grade,
            status=pl.when(grade.is_not_null())
            .then(pl.lit("graded"))
            .otherwise(pl.col("meaning").replace(UNKNOWN, NOT_ASSESSED)),
        )

    def faults(self) -> list[pl.Expr]:
        book = self._frame()
        faulty = book.drop_nulls("fault")["code"]
        if faulty.is_empty():
            return []
        first = pl.coalesce(pl.when(c.is_in(faulty.implode())).then(c) for c in self._codes)
        code, column, value = (
            pl.lit(book[name]).gather(first) for name in ("fault", "column_name", "raw_value")
        )
        return [fault(first.is_not_null(), code, column, value)]

    def _frame(self) -> pl.DataFrame:
        kinds = dict.fromkeys(_Entry._fields, pl.String()) | dict.fromkeys(
            ("unit", "weight"), pl.Int32()
        )
        return pl.DataFrame(self._entries, schema=kinds, orient="row").with_row_index("code")

    def _graded(self, point: Point, column: str, labels: pl.Series) -> list[_Entry]:
        if not point.ticked and are_fractions(labels, self._mapping.scale_of(point), self._mark):
            message = (
                "all scores lie between 0 and 1, but the bands go far higher. A cell that shows "
                "95 % holds 0.95, so write the bands like that."
            )
            raise InputError(Problem("fractions", message, self._export.table.file, None, column))
        return [
            _Entry(
                point.point,
                point.unit,
                meaning,
                # An empty box of a group must not overrule a tick or grade from an earlier file.
                Weight.BLANK
                if point.ticked and meaning == NOT_ASSESSED != point.ticked
                else Weight.WRITTEN,
                label,
                "unknown_grade" if meaning == UNKNOWN else None,
                column,
            )
            for label, meaning in zip(
                labels, meanings(labels, point, self._mapping, self._mark), strict=True
            )
        ]

    def _blank(self, point: Point) -> _Entry:
        weight = Weight.WRITTEN if point.unticked and point.unit == 1 else Weight.BLANK
        return _Entry(point.point, point.unit, blank_meaning(point), weight)

    def _encode_column(self, column: str, labels: pl.Series) -> pl.Expr:
        point, blank = self._mapping.points[column], len(self._entries)
        self._entries += [self._blank(point), *self._graded(point, column, labels)]
        position = pl.col(column).cast(pl.Enum(labels)).to_physical().cast(pl.UInt32)
        return (position + blank + 1).fill_null(blank)

    def _encode_rows(self) -> pl.Expr:
        columns = self._mapping.columns
        name, unit, label = (
            pl.col(each) if each else pl.repeat(None, pl.len(), dtype=pl.String)
            for each in (columns.point, columns.unit, columns.grade)
        )
        cells = self._export.rows.select(name=identifier(name), unit=identifier(unit), label=label)
        points = {fold(name): point for name, point in self._mapping.points.items()}
        coded = [cells.clear().with_row_index("code")]
        distinct = cells.unique().sort("name", "unit", "label")
        for (its_name, its_unit), group in distinct.group_by("name", "unit", maintain_order=True):
            coded.append(group.with_row_index("code", len(self._entries)))
            self._entries += self._of_point(its_name, its_unit, group["label"], points)
        found = cells.join(
            pl.concat(coded), on=cells.columns, nulls_equal=True, maintain_order="left"
        )
        return pl.lit(found["code"])

    def _of_point(
        self, name: str | None, unit: str | None, labels: pl.Series, points: dict[str, Point]
    ) -> list[_Entry]:
        """An entry for each label. A null, if there is one, comes first."""
        mapping, nothing = self._mapping, _Entry(None, 1, NOT_ASSESSED, Weight.BLANK)
        columns, is_defect_list = mapping.columns, mapping.layout == "defect_list"
        if name is None:
            # A visit without defects, unless the row grades something that it does not name.
            found = meanings(labels.drop_nulls(), Point(point=IGNORE), mapping, self._mark)
            nameless = nothing._replace(fault="no_point", column_name=columns.point)
            graded = [nothing if is_defect_list and each == "1" else nameless for each in found]
            return [nothing] * labels.null_count() + graded
        if (point := points.get(fold(name))) is None:
            return [_Entry(None, 1, UNKNOWN, 0, name, "unknown_point", columns.point)] * len(labels)
        if point.point == IGNORE:
            return [nothing] * len(labels)
        if unit is not None and unit not in tuple("123456789"):
            return [_Entry(None, 1, UNKNOWN, 0, unit, "bad_unit", columns.unit)] * len(labels)
        point = point.model_copy(update={"unit": int(unit)}) if unit else point
        blank = self._blank(point)
        if is_defect_list and mapping.defect_grade:
            blank = blank._replace(meaning=str(mapping.defect_grade), weight=Weight.WRITTEN)
        elif is_defect_list:
            blank = blank._replace(fault="no_grade", column_name=columns.grade)
        graded = self._graded(point, columns.grade or "", labels.drop_nulls())
        return [blank] * labels.null_count() + graded
