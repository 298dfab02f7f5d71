"""Rows that cannot be used, and whether a file has too many of them."""

import re

import polars as pl

from schemas.problems import InputError, Problem, counted, printable, quoted, suggestion
from schemas.settings.column_names import heading_and_pattern
from schemas.settings.mapping import YEAR, Mapping
from tasks.ingest.reading.header import YEAR_PATTERN
from tasks.ingest.reading.parts import is_unmatched, with_parts
from tasks.ingest.reading.tables import OVERFLOW_MESSAGE, TextTable

_ROW = ("sheet", "row_number")
_CAUSE = ("code", "value", "pattern")
_SHOWN_CAUSES = 10
_EXPLAINED_CAUSES = 1000
# Why a row is rejected. {value} stands for its cell, and {rows} for the number of such rows.
_REASONS = {
    "too_many_cells": OVERFLOW_MESSAGE,
    "no_station": "no station{rows}. Fill it in, or see `fill_down` and `keep`.",
    "rounded_station": "a spreadsheet has rounded the station number to {value}{rows}. Export "
    "the column as text.",
    "no_date": "no date{rows}. Fill it in, or leave such rows out with `keep`.",
    "bad_date": "{value} is no date{rows}. Correct it, or set `date_format` in {mapping}.",
    "no_point": "a grade without its point{rows}. Fill it in, or set `fill_down`.",
    "no_grade": "a defect without a grade{rows}. Fill it in, or set `defect_grade`.",
    "bad_unit": "{value} is no unit{rows}. Write 1 or 2, or leave it blank.",
    "unknown_point": "unknown point {value}{rows}. Write it as under [points] in {mapping}, or as "
    "the checklist does.",
    "no_action": "no kind of work{rows}. Fill it in, or set `default_action`.",
    "unknown_action": "unknown kind of work {value}{rows}. Add it under [work_done.actions] in "
    "{mapping}, if only under ignore.",
    "unknown_component": "unknown component {value}{rows}. Add it under [work_done.components] in "
    "{mapping}.",
    "other_component": "the point {value} is not of the row's component{rows}.",
    "bad_cable_work": "the work on the cable {value} must be a renewal, with its network and with "
    "its segments as 2 3 5{rows}.",
}


def fault(
    when: pl.Expr, code: pl.Expr | str, column: pl.Expr | str | None, value: pl.Expr | None
) -> pl.Expr:
    """Why a row is rejected, as a struct of code, column and value; null unless `when` holds."""
    fields = {"code": code, "column_name": column, "value": value}
    return pl.when(when).then(
        pl.struct(
            (each if isinstance(each, pl.Expr) else pl.lit(each, pl.String)).alias(name)
            for name, each in fields.items()
        )
    )


def _with_unmatched_cells(faults: pl.DataFrame, table: TextTable | None) -> pl.DataFrame:
    """Where a part is blank as its cell does not match, give that cell and its `pattern`."""
    faults = faults.with_columns(pattern=pl.lit(None, pl.String))
    for name in faults["column_name"].drop_nulls().unique():
        heading, pattern = heading_and_pattern(name)
        if table is None or not pattern or name not in table.rows.columns:
            continue
        # The part is taken anew, as one that matches may have been blanked as a placeholder.
        unmatched = with_parts(table.rows, [name]).filter(is_unmatched(name))
        cells = unmatched.select(*table.place(), cell=heading).drop("file")
        fits = (pl.col("column_name") == name) & pl.col("cell").is_not_null()
        new = {
            "code": pl.lit("unmatched_cell"),
            "value": pl.col("cell"),
            "pattern": pl.lit(f"'{pattern}'"),
        }
        faults = (
            faults.join(cells, on=_ROW, how="left", nulls_equal=True, maintain_order="left")
            .with_columns(pl.when(fits).then(x).otherwise(key).alias(key) for key, x in new.items())
            .drop("cell")
        )
    return faults


class Rejections:
    """Parts a file's rows into those that are `accepted` and those with a fault.

    `rows` has file, sheet, row_number and a `fault`. A row of the file may be in it many times, as
    once for each year, and is then rejected as a whole. `reasons` adds to `_REASONS`.
    With the file's `table`, a cell that its pattern does not match is not taken for a blank one.
    """

    def __init__(
        self,
        rows: pl.DataFrame,
        mapping_name: str,
        mapping: Mapping | None = None,
        reasons: dict[str, str] | None = None,
        table: TextTable | None = None,
    ) -> None:
        self._mapping_name, self._mapping, self._reasons = mapping_name, mapping, reasons or {}
        self._rows = (
            rows.select("file", *_ROW, "fault")
            .drop_nulls("fault")
            .unique(_ROW, keep="first", maintain_order=True)
            .unnest("fault")
            .pipe(_with_unmatched_cells, table)
            .with_columns(pl.col("value").str.head(200))
        )
        self.accepted = rows.drop("fault")
        if self._rows.height:
            self.accepted = self.accepted.join(
                self._rows, on=_ROW, how="anti", nulls_equal=True, maintain_order="left"
            )

    def counts(self, table: TextTable, kept_count: int, role: str) -> pl.DataFrame:
        """The file's row of `FileCounts`. `kept_count` is the number of rows that were wanted."""
        row_count = table.rows.height + table.skipped_count
        return pl.DataFrame(
            {
                "file": table.file,
                "mapping": self._mapping_name,
                "role": role,
                "row_count": row_count,
                "filtered_count": row_count - kept_count,
                "rejected_count": self._rows.height,
            }
        )

    def stop_if_too_many(self, row_count: int, max_share: float) -> None:
        """Stop, naming the commonest causes, if more than `max_share` of the rows are rejected."""
        if not row_count or self._rows.height / row_count <= max_share:
            return
        causes = self._causes()
        problems = []
        for cause in causes.head(_SHOWN_CAUSES).iter_rows(named=True):
            message = self._message(cause, cause.pop("count"))
            del cause["pattern"]
            problems.append(Problem(message=message, **cause))
        more = causes.height - _SHOWN_CAUSES
        message = (
            f"{self._rows.height:,} of {counted(row_count, 'row')} rejected "
            f"({self._rows.height / row_count:.1%}), more than the {max_share * 100:g}% that "
            "[ingest] max_rejected_share allows."
        ) + (f" There are {more:,} more causes than those above." if more > 0 else "")
        raise InputError(*problems, Problem("too_many_rejected", message, self._rows["file"][0]))

    def issues(self) -> pl.DataFrame:
        """An issue for each rejected row. Beyond the commonest causes, it names only the code."""
        causes = self._causes().head(_EXPLAINED_CAUSES)
        messages = [self._message(cause, None) for cause in causes.iter_rows(named=True)]
        explained = causes.select(*_CAUSE, message=pl.Series(messages, dtype=pl.String))
        words = pl.col("code").str.replace_all("_", " ")
        return self._rows.join(explained, on=_CAUSE, how="left", nulls_equal=True).with_columns(
            pl.col("message").fill_null(
                pl.concat_str(words, "pattern", separator=" ", ignore_nulls=True) + "."
            ),
            severity=pl.lit("error"),
        )

    def _causes(self) -> pl.DataFrame:
        """Each distinct fault at its first row, the commonest first."""
        return (
            self._rows.group_by(_CAUSE, maintain_order=True)
            .agg(pl.all().first(), count=pl.len())
            .sort("count", descending=True, maintain_order=True)
        )

    def _message(self, cause: dict[str, str], count: int | None) -> str:
        """What is wrong and how to correct it. A `count` of such rows is named."""
        code, value = cause["code"], cause["value"]
        rows = f" ({counted(count, 'row')})" if count else ""
        if pattern := cause["pattern"]:
            return (
                f"{quoted(value)} does not match the pattern {printable(pattern)}{rows}. Correct "
                f"the cell, or the pattern in {self._mapping_name}, or see `keep` and `unknown`."
            )
        if self._mapping and code == "unknown_grade":
            advice = self._grade_advice(self._mapping, value, cause)
            return f"unknown grade {quoted(value)}{rows}. {advice}"
        if self._mapping and code == "unknown_point":
            return (
                f"unknown point {quoted(value)}{rows}. Add it under [points] in "
                f'{self._mapping_name}, if only as "ignore".'
            ) + suggestion(value, self._mapping.points)
        reason = self._reasons.get(code) or _REASONS[code]
        return reason.format(value=quoted(value), rows=rows, mapping=self._mapping_name)

    def _grade_advice(self, mapping: Mapping, value: str, cause: dict[str, str]) -> str:
        """Where in the mapping an unknown label belongs, and which known one it is close to."""
        column = cause["column_name"]
        points = {point.column: point for point in mapping.graded_points()}
        point = points.get(column) or points.get(re.sub(YEAR_PATTERN, YEAR, column))
        if point and point.ticked:
            return "This is a tick box: write x, 1 or yes, or leave it blank."
        scale = mapping.scale_of(point) if point else mapping.grades
        table = f"scales.{point.scale}" if point and point.scale else "grades"
        hint = suggestion(value, [label for label, _ in scale.labels()])
        return f"Add it under [{table}] in {self._mapping_name}.{hint}"
