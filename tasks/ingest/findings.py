"""Gives each distinct cell of a file its place on the checklist and its grade."""

from collections.abc import Collection

import polars as pl

from schemas.mapping import Mapping, fold
from schemas.problems import InputError, Problem, quoted, suggestion
from tasks.ingest.rejections import fault
from tasks.reading.files import InputFile
from tasks.reading.toml import line_of

_UNKNOWN = "unknown"


def check_points(mapping: Mapping, mapping_file: InputFile, checklist: Collection[str]) -> None:
    problems = [
        Problem(
            "unknown_point",
            f"{quoted(point)} is not on the checklist (see docs/checklist.md)."
            + suggestion(point, checklist),
            mapping_file.name,
            line_of(mapping_file, "points", column),
            value=point,
        )
        for column, point in mapping.points.items()
        if point not in checklist
    ]
    if problems:
        raise InputError(*problems)


class Findings:
    """A code book of the distinct cells in the graded columns of `rows`."""

    def __init__(self, rows: pl.DataFrame, mapping: Mapping) -> None:
        meanings = {fold(label): key for label, key in mapping.grades.labels()}
        entries: list[tuple[str, str, str | None, str]] = []
        self._codes = []
        # In the checklist's order, so that the merge finds most inspections sorted already.
        for column, point in sorted(mapping.points.items(), key=lambda item: item[1]):
            labels = rows[column].unique().drop_nulls().sort().to_list()
            position = pl.col(column).cast(pl.Enum(labels)).to_physical().cast(pl.UInt32)
            self._codes.append((position + len(entries) + 1).fill_null(len(entries)))
            entries.append((column, point, None, "not_assessed"))
            entries += [(column, point, x, meanings.get(fold(x), _UNKNOWN)) for x in labels]
        names = dict.fromkeys(("column_name", "point", "raw_value", "key"), pl.String)
        grade = pl.col("key").cast(pl.Int32, strict=False)
        self._book = (
            pl.DataFrame(entries, schema=names, orient="row")
            .with_row_index("code")
            .with_columns(
                unit=1,
                grade=grade,
                status=pl.when(grade.is_null()).then("key").otherwise(pl.lit("graded")),
            )
        )

    def codes(self) -> pl.Expr:
        return pl.concat_list(self._codes)

    def known(self) -> pl.DataFrame:
        return self._book.filter(pl.col("key") != _UNKNOWN)

    def faults(self) -> list[pl.Expr]:
        unknown = self._book.filter(pl.col("key") == _UNKNOWN)["code"]
        if unknown.is_empty():
            return []
        first = pl.coalesce(pl.when(c.is_in(unknown.implode())).then(c) for c in self._codes)
        column, value = (pl.lit(self._book[x]).gather(first) for x in ("column_name", "raw_value"))
        return [fault(first.is_not_null(), "unknown_grade", column, value)]
