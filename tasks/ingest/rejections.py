"""Rows that cannot be used, and whether a file has too many of them."""

import polars as pl

from schemas.problems import InputError, Problem, counted, quoted, suggestion
from tasks.reading.tables import OVERFLOW_MESSAGE

_SHOWN_CAUSES = 10
_EXPLAINED_CAUSES = 1000


def fault(when: pl.Expr, code: str, column: pl.Expr | str | None, value: pl.Expr | None) -> pl.Expr:
    """Why a row is rejected, or null."""
    return pl.when(when).then(
        pl.struct(
            code=pl.lit(code),
            column_name=column if isinstance(column, pl.Expr) else pl.lit(column, pl.String),
            value=pl.lit(None, pl.String) if value is None else value,
        )
    )


class Rejections:
    """`rows` has file, sheet, row_number and the fields of a `fault`."""

    def __init__(self, rows: pl.DataFrame, mapping_name: str, labels: list[str]) -> None:
        self._rows = rows.with_columns(pl.col("value").str.head(200))
        self._mapping_name = mapping_name
        self._labels = labels

    def stop_if_too_many(self, row_count: int, max_share: float) -> None:
        if not row_count or self._rows.height / row_count <= max_share:
            return
        causes = self._causes()
        problems = [
            Problem(message=self._message(cause, count), **cause)
            for cause in causes.head(_SHOWN_CAUSES).iter_rows(named=True)
            for count in [cause.pop("count")]
        ]
        more = causes.height - _SHOWN_CAUSES
        message = (
            f"{self._rows.height:,} of {counted(row_count, 'row')} rejected "
            f"({self._rows.height / row_count:.1%}), more than the {max_share * 100:g}% that "
            "[ingest] max_rejected_share allows."
        ) + (f" There are {more:,} more causes than those above." if more > 0 else "")
        raise InputError(*problems, Problem("too_many_rejected", message, self._rows["file"][0]))

    def issues(self) -> pl.DataFrame:
        causes = self._causes().head(_EXPLAINED_CAUSES)
        messages = [self._message(cause, None) for cause in causes.iter_rows(named=True)]
        explained = causes.select("code", "value", message=pl.Series(messages, dtype=pl.String))
        return self._rows.join(
            explained, on=["code", "value"], how="left", nulls_equal=True
        ).with_columns(
            pl.col("message").fill_null(pl.col("code").str.replace_all("_", " ") + "."),
            severity=pl.lit("error"),
        )

    def _causes(self) -> pl.DataFrame:
        """Each distinct fault at its first row, the commonest first."""
        return (
            self._rows.group_by("code", "value", maintain_order=True)
            .agg(pl.all().first(), count=pl.len())
            .sort("count", descending=True, maintain_order=True)
        )

    def _message(self, cause: dict[str, str], count: int | None) -> str:
        value, rows = cause["value"], f" ({counted(count, 'row')})" if count else ""
        match cause["code"]:
            case "unknown_grade":
                return (
                    f"unknown grade {quoted(value)}{rows}. Add it under [grades] in "
                    f"{self._mapping_name}.{suggestion(value, self._labels)}"
                )
            case "no_station":
                return f"no station{rows}. Fill it in, or leave such rows out with `keep`."
            case "rounded_station":
                return (
                    f"a spreadsheet has rounded the station number to {quoted(value)}{rows}. "
                    "Export the column as text."
                )
            case "no_date":
                return f"no date{rows}. Fill it in, or leave such rows out with `keep`."
            case "bad_date":
                return (
                    f"{quoted(value)} is no date{rows}. Correct it, or set `date_format` in "
                    f"{self._mapping_name}."
                )
            case _:
                return OVERFLOW_MESSAGE
