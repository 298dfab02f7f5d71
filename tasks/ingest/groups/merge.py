"""Joins a group's files into one register, and says which of its failures count."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from schemas.groups import GroupTraits
from schemas.problems import InputError, Problem, counted, quoted
from schemas.settings.column_names import heading_and_pattern, heading_of
from schemas.settings.groups import GroupMapping
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.coverage.settle import left_out_notes
from tasks.ingest.groups.read import NUMBER, WORD
from tasks.ingest.inspections.joins import stop_if_few_join
from tasks.ingest.inspections.names import without_zeros
from tasks.ingest.reading.issues import LISTED_ROWS, row_issues
from tasks.support.sums import exact_sum

# A covariate is numeric if at least this share of its filled cells are.
_NUMERIC_SHARE = 0.95
_USUAL_SHARE_GONE = 0.25
_OF_NO_ASSET = {
    "unknown_asset": "of assets that the register lacks",
    "not_in_service": "from before their asset was built, or after it was retired",
}


def with_predecessors_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """Give an asset that was retired before a later one took its number a name of its own.

    `number` stays the one that the files use.
    """
    asset, built, retired = pl.col("asset_id"), pl.col("commissioned_on"), pl.col("retired_on")
    newest = built.max().over(asset)
    is_predecessor = (retired.dt.year() <= newest.dt.year()) & built.ne_missing(newest)
    own_name = pl.format("{} (until {})", asset, retired.dt.year())
    return rows.with_columns(
        asset_id=pl.when(is_predecessor).then(own_name).otherwise(asset), number=asset
    )


def one_row_each(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register with one row for each asset, and warnings of the rows that were joined.

    An asset's last file stands. Its rows in that file are its pieces: their lengths add up, and the
    longest gives the other facts. A row that repeats another cell for cell is no further piece.
    """
    asset, length = pl.col("asset_id"), pl.col("length_km")
    if rows["asset_id"].n_unique() == rows.height:
        return rows, _warnings(rows.clear(), "", "")
    rows = rows.filter(pl.col("file") == pl.col("file").max().over(asset))
    rows = rows.unique("fingerprint", keep="first", maintain_order=True)
    message = "stands in an earlier row too. Their lengths add up, and the longest gives the rest."
    issues = _warnings(rows.filter(~asset.is_first_distinct()), "duplicate", message)
    total = pl.when(length.count() > 0).then(exact_sum(length)).over(asset)
    longest = rows.sort(length, descending=True, nulls_last=True, maintain_order=True)
    return longest.with_columns(length_km=total).filter(asset.is_first_distinct()), issues


def with_lengths(assets: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """If any asset has a length, give those without one the median, with a warning."""
    length = pl.when(pl.col("length_km") > 0).then("length_km")
    lacking = assets.filter(length.is_null() & (length.count() > 0))
    issues = _warnings(lacking, "assumed_length", "has no length above 0, and is given the median.")
    return assets.with_columns(length_km=length.fill_null(length.median())), issues


def covariate_rows(
    assets: pl.DataFrame, covariates: list[str]
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows of `group_traits`, and warnings of the words in covariates of numbers.

    A word counts in the commonest of its spellings that differ only in letter case.
    """
    frames, issues = [GroupTraits.from_rows().drop("asset_group")], []
    for name in dict.fromkeys(covariates):
        words, numbers = assets[WORD + name], assets[NUMBER + name]
        heading, pattern = heading_and_pattern(name)
        is_shared = pattern and [*map(heading_of, set(covariates))].count(heading) > 1
        label = f"{heading} '{pattern}'" if is_shared else heading
        rows = assets.select("asset_id", trait=pl.lit(label))
        if numbers.count() >= _NUMERIC_SHARE * words.count() > 0:
            frames.append(rows.with_columns(number=numbers))
            message = f"has no number as its {quoted(label)}, which so counts as unknown."
            issues.append(
                _warnings(
                    assets.filter(words.is_not_null() & numbers.is_null()), "bad_number", message
                )
            )
        else:
            spellings = (
                words.drop_nulls()
                .rename("word")
                .value_counts()
                .sort("count", "word", descending=True)
            )
            usual = spellings.select(pl.col("word").first().over(pl.col("word").str.to_lowercase()))
            frames.append(rows.with_columns(word=words.replace(spellings["word"], usual["word"])))
    return pl.concat(frames, how="diagonal"), issues


def without_repeats(failures: pl.DataFrame) -> pl.DataFrame:
    """The failures, less those of an asset and day that a later file has too, and pasted rows.

    Where a list gives only years, two like rows may well be two failures.
    """
    file, day = pl.col("file"), pl.col("failed_on")
    has_days = day.dt.strftime("%m%d").n_unique() > 1
    is_pasted = has_days & ~pl.struct(file, "fingerprint").is_first_distinct()
    return failures.filter(file == file.max().over("asset_id", day), ~is_pasted)


def stop_if_of_other_assets(failures: pl.DataFrame, assets: pl.DataFrame) -> None:
    """Raise if the list of failures names its assets otherwise than the register does."""
    named, known = failures.select("file", name="asset_id"), assets.select("file", name="number")
    stop_if_few_join(named, known, "asset_id")


def with_status(failures: pl.DataFrame, assets: pl.DataFrame, observed: Coverage) -> pl.DataFrame:
    """Say of each failure whose it is, and whether it counts. Leading zeros do not matter."""
    day, stem = pl.col("failed_on"), without_zeros(pl.col("asset_id")).alias("stem")
    by_stem = assets.select(stem, of_stem="asset_id").filter(pl.col("stem").is_unique())
    is_listed = pl.col("asset_id").is_in(assets["asset_id"].implode())
    lives = assets.select("asset_id", "commissioned_on", "retired_on")
    rows = (
        failures.with_columns(stem, record=pl.int_range(1, pl.len() + 1))
        .join(by_stem, on="stem", how="left", maintain_order="left")
        .with_columns(asset_id=pl.coalesce(pl.when(~is_listed).then("of_stem"), "asset_id"))
    )
    of_predecessors = (
        rows.select("record", day, number="asset_id")
        .join(assets.filter(pl.col("asset_id") != pl.col("number")), on="number")
        .filter(day <= pl.col("retired_on"))
        .group_by("record")
        .agg(pl.col("asset_id").sort_by("retired_on").first())
    )
    return (
        rows.update(of_predecessors, on="record")
        .join(lives, on="asset_id", how="left", maintain_order="left")
        .with_columns(
            status=pl.when(~observed.covers(day))
            .then(pl.lit("not_observed"))
            .when(~is_listed)
            .then(pl.lit("unknown_asset"))
            .when((day < pl.col("commissioned_on")) | (day > pl.col("retired_on")))
            .then(pl.lit("not_in_service"))
            .otherwise(pl.lit("counted")),
        )
    )


def group_row(
    assets: pl.DataFrame, failures: pl.DataFrame, mapping: GroupMapping, observed: Coverage
) -> dict[str, Any]:
    """The row of `asset_groups`."""
    statuses = ("counted", "not_observed", *_OF_NO_ASSET)
    return {f"{x}_count": (failures["status"] == x).sum() for x in statuses} | {
        "utility": mapping.utility,
        "observed_from": observed.first if observed else None,
        "observed_until": observed.last if observed else None,
        "asset_count": assets.height,
        "length_km": assets.select(exact_sum(pl.col("length_km"))).item() or None,
        "prices": mapping.prices.model_dump_json(exclude_none=True),
    }


def notes_on(
    failures: pl.DataFrame,
    mapping: GroupMapping,
    observed: Coverage,
    as_of: date,
    mapping_name: str,
) -> Iterator[Problem]:
    """Say which failures are no listed asset's or are left out, at the first row of each kind."""
    if not observed and not (failures["failed_on"] > as_of).any():
        message = "no failure is in the observed time. Set observed_from and observed_until."
        raise InputError(Problem("no_failures", message, mapping_name))
    yield from left_out_notes(failures.filter(status="not_observed"), "failed_on", mapping, as_of)
    for status, whose in _OF_NO_ASSET.items():
        if (rows := failures.filter(status=status)).height:
            file, sheet, row, asset = rows.select("file", "sheet", "row_number", "asset_id").row(0)
            message = (
                f"Failures {whose} are taken for those of assets that are gone, and count towards "
                f"the level alone: {counted(rows.height, 'row')}. See group_failures. If they are "
                f"of other assets, leave them out with `keep`."
            )
            is_doubtful = rows.height > _USUAL_SHARE_GONE * failures.filter(status="counted").height
            yield Problem(
                status, message, file, row, None, asset, "warning" if is_doubtful else "info", sheet
            )


def _warnings(rows: pl.DataFrame, code: str, message: str) -> pl.DataFrame:
    text = pl.format('the asset "{}" {}', "asset_id", pl.lit(message))
    return row_issues(rows.head(LISTED_ROWS), code, "asset_id", text)
