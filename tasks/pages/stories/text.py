"""One asset's story, found by its number or name, as tables of text."""

from dataclasses import dataclass

import polars as pl

from schemas.problems import GridlifeError, quoted, suggestion
from tasks.pages.section import Listing, Row, Version
from tasks.pages.stories.chapter import STATION, Chapter
from tasks.pages.stories.story import assets_of, chapters_of, kind_names
from tasks.pages.words import speaking

_MOST_SUGGESTED = 100_000


@dataclass(frozen=True)
class Passage:
    """A heading over rows of cells, each with whether it is a number, and a closing remark."""

    title: str
    headings: list[tuple[str, bool]]
    rows: list[list[tuple[str, bool]]]
    remark: str | None


def told(version: Version, name: str, utility: str | None, network: str | None) -> list[Passage]:
    """The first passage is only the story's title."""
    with speaking(version.language):
        asset = _found(assets_of(version), name, utility, network)
        row = asset.row(0, named=True)
        label = " ".join(filter(None, (kind_names()[row["kind"]], row["id"], row["name"])))
        passages = [Passage(f"{label} ({row['owner']})", [], [], None)]
        for chapter in chapters_of(version):
            if row["kind"] in chapter.kinds:
                rows = chapter.rows(version, asset)
                passages += [_passage(chapter, rows)] if rows.height or chapter.if_empty else []
        return passages


def _passage(chapter: Chapter, rows: pl.DataFrame) -> Passage:
    if rows.is_empty():
        return Passage(chapter.title, [], [], chapter.if_empty)
    filled = {name: column for name, column in chapter.columns.items() if rows[name].count()}
    listing = Listing(chapter.title, filled, rows.to_dicts())
    headings, cells = listing.headings(), [listing.cells(row) for row in listing.rows]
    if chapter.is_facts:
        pairs = zip(headings, cells[0], strict=True)
        headings, cells = [], [[(what, False), (fact, False)] for (what, _), (fact, _) in pairs]
    return Passage(chapter.title, headings, cells, chapter.note)


def _found(
    assets: pl.DataFrame, name: str, utility: str | None, network: str | None
) -> pl.DataFrame:
    """Find the one asset that `name` means.

    A station goes before other assets, and an exact number before one that differs in case or
    leading zeros.
    """
    for column, wanted in (("utility", utility), ("network", network)):
        if wanted is not None:
            hint = suggestion(wanted, assets[column].drop_nulls().unique())
            if (assets := assets.filter(pl.col(column) == wanted)).is_empty():
                raise GridlifeError(f"There is no {column} {quoted(wanted)}.{hint}")
    plain, is_station = name.strip().lower(), pl.col("kind") == STATION
    has_same_number = pl.col("id").str.to_lowercase().str.strip_chars_start("0") == plain.lstrip(
        "0"
    )
    is_named = pl.col("name").str.to_lowercase() == plain
    for fits in (pl.col("id") == name, has_same_number, is_named):
        for found in (assets.filter(fits, is_station), assets.filter(fits)):
            if found.height == 1:
                return found
            if found.height:
                choices = "\n".join(f"  {_choice(row)}" for row in found.head(20).to_dicts())
                raise GridlifeError(f"{quoted(name)} fits several assets. Say which:\n{choices}")
    known = pl.concat([assets["id"], assets["name"].drop_nulls()]).head(_MOST_SUGGESTED)
    raise GridlifeError(f"There is no station or line {quoted(name)}.{suggestion(name, known)}")


def _choice(row: Row) -> str:
    flag = "utility" if row["kind"] == STATION or not row["network"] else "network"
    return f"{quoted(row['id'])} --{flag} {quoted(row[flag])}"
