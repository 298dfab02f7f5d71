"""Gives all lists of work done their stations and cables, and accounts for their rows."""

import polars as pl

from schemas.fleet import CableRenewals, WorkDone
from schemas.inspections import InputFiles
from schemas.problems import Problem, quoted, suggestion
from schemas.records import StationNames, WorkCounts, WorkRecords
from schemas.runs import DataIssues
from tasks.ingest.accounting import row_totals
from tasks.ingest.names import with_todays_id
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step

_SAME_WORK = (
    *("utility", "station_id", "network", "branch_id", "segments"),
    *("done_on", "action", "component", "point", "unit"),
)
_ROWS_WITH_A_HINT = 10


@step("ingest")
def merge_work_done(
    records: Rows[WorkRecords],
    counts: Rows[WorkCounts],
    names: OrEmpty[Rows[StationNames]],
    reference_year: ReferenceYear,
) -> Gives[WorkDone, CableRenewals, InputFiles, DataIssues]:
    """Keep the work that was done at a known station by the reference year, each piece once.

    A row may name its utility, as the work list does, and then counts in whichever folder it lies.
    """
    utilities = names.select(pl.col("utility").unique().sort()).collect().to_series()
    named = pl.col("named_utility")
    folder = named.str.to_lowercase().replace(utilities.str.to_lowercase().to_list(), utilities)
    owner = pl.when(named.is_in(utilities.implode())).then(named).otherwise(folder)
    rows = with_todays_id(
        records.with_columns(owner.fill_null(pl.col("utility")).alias("utility")).collect(), names
    )
    is_future = pl.col("done_on").dt.year() > reference_year
    is_unknown = pl.col("station_id").is_not_null() & pl.col("todays_id").is_null()
    rejected = rows.filter(is_future | is_unknown)
    usable = rows.filter(~is_future, ~is_unknown).with_columns(
        utility=pl.when(pl.col("station_id").is_not_null()).then("utility"), station_id="todays_id"
    )
    # A later file repeats an earlier one, but two like rows in one file are two pieces of work.
    is_repeat = pl.col("source") != pl.col("source").max().over(_SAME_WORK)
    work = usable.filter(~is_repeat)
    more_rejected = rejected.lazy().group_by("source").agg(more=pl.len())
    counts = counts.join(more_rejected, on="source", how="left").with_columns(
        pl.col("rejected_count") + pl.col("more").fill_null(0)
    )
    return {
        WorkDone: work.drop_nulls("station_id"),
        CableRenewals: work.filter(pl.col("station_id").is_null()).with_columns(
            positions=pl.col("segments").str.extract_all(r"\d+").cast(pl.List(pl.Int64)),
            year=pl.col("done_on").dt.year(),
        ),
        InputFiles: row_totals(counts, usable.filter(is_repeat)).collect(),
        DataIssues: DataIssues.of(_rejections(rejected, names, utilities, reference_year)),
    }


def _rejections(
    rows: pl.DataFrame, names: pl.LazyFrame, utilities: pl.Series, reference_year: int
) -> list[Problem]:
    problems = []
    for number, row in enumerate(rows.iter_rows(named=True)):
        if row["done_on"].year > reference_year:
            code, value = "future_work", str(row["done_on"])
            message = (
                f"{value} is in the future, after the reference year {reference_year}, so this "
                "work does not count as done. Correct the date, or fix the work in planning/."
            )
        elif row["named_utility"] and row["utility"] not in utilities:
            code, value = "unknown_utility", row["utility"]
            message = (
                f"no stations are of the utility {quoted(value)}, so this work does not count. "
                'If the column means something else, set utility = "" under [work_done.columns].'
            )
        else:
            code, value = "unknown_station", row["station_id"]
            message = (
                f"the station {quoted(value)} is in no register and no inspection, so this work "
                "does not count."
            )
            if number < _ROWS_WITH_A_HINT:
                known = names.filter(utility=row["utility"]).head(20_000).collect()["spelling"]
                message += suggestion(value, known)
        place = row["file"], row["row_number"], None, value
        problems.append(Problem(code, message, *place, sheet=row["sheet"]))
    return problems
