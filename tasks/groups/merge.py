"""Joins a group's files into one register, and says which of its failures count."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from schemas.groups import GroupTraits
from schemas.problems import InputError, Problem, counted, quoted
from schemas.settings.groups import GroupMapping
from tasks.condition.groups import exact_sum
from tasks.groups.read import NUMBER, WORD
from tasks.ingest.names import without_zeros

_LISTED_ROWS = 1000
# A trait is one of numbers if at least this share of its filled cells are.
_NUMERIC_SHARE = 0.95
_WHY_NOT_COUNTED = {
    "not_observed": "outside the observed time",
    "unknown_asset": "of assets that the register lacks",
    "not_in_service": "from before their asset was built, or after it was retired",
}


def one_row_each(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register with one row for each asset, and warnings of the rows that were joined.

    An asset's last file stands. Its rows in that file are its pieces: their lengths add up, and the
    longest gives the other facts.
    """
    asset, length = pl.col("asset_id"), pl.col("length_km")
    if rows["asset_id"].n_unique() == rows.height:
        return rows, _warnings(rows.clear(), "", "")
    rows = rows.filter(pl.col("file") == pl.col("file").max().over(asset))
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


def trait_rows(assets: pl.DataFrame, traits: list[str]) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows of `group_traits`, and warnings of the words in traits of numbers.

    A word counts in the commonest of its spellings that differ only in letter case.
    """
    frames, issues = [GroupTraits.from_rows().drop("asset_group")], []
    for name in dict.fromkeys(traits):
        words, numbers = assets[WORD + name], assets[NUMBER + name]
        rows = assets.select("asset_id", trait=pl.lit(name))
        if numbers.count() >= _NUMERIC_SHARE * words.count() > 0:
            frames.append(rows.with_columns(number=numbers))
            message = f"has no number as its {quoted(name)}, which so counts as unknown."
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
    """The failures, less those of an asset and day that a later file has too."""
    file = pl.col("file")
    return failures.filter(file == file.max().over("asset_id", "failed_on"))


def observed_time(
    failures: pl.DataFrame, mapping: GroupMapping, mapping_name: str
) -> tuple[date, date]:
    """The first and last day that the failures cover: by default, their whole years."""
    years = failures["failed_on"].dt.year().to_list() or [None]
    first = mapping.observed_from or (years[0] and date(min(years), 1, 1))
    last = mapping.observed_until or (years[0] and date(max(years), 12, 31))
    if not first or not last or first > last:
        message = "no failure is in the observed time. Set observed_from and observed_until."
        raise InputError(Problem("no_failures", message, mapping_name))
    return first, last


def with_status(
    failures: pl.DataFrame, assets: pl.DataFrame, first: date, last: date
) -> pl.DataFrame:
    """Say of each failure whether it counts. Leading zeros of an identifier do not matter."""
    day, stem = pl.col("failed_on"), without_zeros(pl.col("asset_id")).alias("stem")
    by_stem = assets.select(stem, of_stem="asset_id").filter(pl.col("stem").is_unique())
    is_listed = pl.col("asset_id").is_in(assets["asset_id"].implode())
    lives = assets.select("asset_id", "commissioned_on", "retired_on")
    return (
        failures.with_columns(stem)
        .join(by_stem, on="stem", how="left", maintain_order="left")
        .with_columns(asset_id=pl.coalesce(pl.when(~is_listed).then("of_stem"), "asset_id"))
        .join(lives, on="asset_id", how="left", maintain_order="left")
        .with_columns(
            record=pl.int_range(1, pl.len() + 1),
            status=pl.when(~day.is_between(first, last))
            .then(pl.lit("not_observed"))
            .when(~is_listed)
            .then(pl.lit("unknown_asset"))
            .when((day < pl.col("commissioned_on")) | (day > pl.col("retired_on")))
            .then(pl.lit("not_in_service"))
            .otherwise(pl.lit("counted")),
        )
    )


def group_row(
    assets: pl.DataFrame, failures: pl.DataFrame, mapping: GroupMapping, first: date, last: date
) -> dict[str, Any]:
    """The row of `asset_groups`."""
    counts = {f"{x}_count": (failures["status"] == x).sum() for x in ("counted", *_WHY_NOT_COUNTED)}
    return counts | {
        "utility": mapping.utility,
        "observed_from": first,
        "observed_until": last,
        "asset_count": assets.height,
        "length_km": assets.select(exact_sum(pl.col("length_km"))).item() or None,
        "prices": mapping.prices.model_dump_json(exclude_none=True),
    }


def notes_on(failures: pl.DataFrame, mapping: GroupMapping, mapping_name: str) -> Iterator[Problem]:
    """Say how many failures do not count, at the first row of each kind, and what was assumed."""
    for status, why in _WHY_NOT_COUNTED.items():
        if (rows := failures.filter(status=status)).height:
            file, sheet, row, asset = rows.select("file", "sheet", "row_number", "asset_id").row(0)
            message = (
                f"Failures {why} are left out: {counted(rows.height, 'row')}. See group_failures."
            )
            # A list that mostly matches nothing is more likely read wrongly than normal.
            is_doubtful = (
                status != "not_observed" and rows.height > (failures["status"] == "counted").sum()
            )
            yield Problem(
                status, message, file, row, None, asset, "warning" if is_doubtful else "info", sheet
            )
    if not (mapping.observed_from and mapping.observed_until):
        message = (
            "The failures are taken to cover all years from the first of them to the last. If they "
            "cover less, the rates come out too low: set observed_from and observed_until."
        )
        yield Problem("assumed_time", message, mapping_name, severity="warning")


def _warnings(rows: pl.DataFrame, code: str, message: str) -> pl.DataFrame:
    listed = rows.head(_LISTED_ROWS).select("file", "sheet", "row_number", value="asset_id")
    text = pl.format('the asset "{}" {}', "value", pl.lit(message))
    return listed.with_columns(severity=pl.lit("warning"), code=pl.lit(code), message=text)
