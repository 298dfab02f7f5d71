"""Puts the explorer together: one file or, for a large fleet, several and one that finds them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from schemas.planning import RENEW
from tasks.pages.explorer.colouring import Colouring, colourings
from tasks.pages.explorer.libraries import libraries
from tasks.pages.explorer.maps import Map, maps_of
from tasks.pages.explorer.packing import described, packed_by, packed_table
from tasks.pages.explorer.splitting import files_of, fits_a_file, with_chunks
from tasks.pages.section import Columns, Version
from tasks.pages.stories.chapter import Chapter, rounded, source_cell
from tasks.pages.stories.stations import REMARKS_CHAPTER
from tasks.pages.stories.story import (
    PLAN_CHAPTER,
    assets_of,
    chapters_of,
    kind_names,
    outage_columns,
)
from tasks.pages.templates import filled
from tasks.pages.words import say, speaking, term
from tasks.pages.work import worded, work_columns, work_query

_KEY = ["kind", "owner", "id"]
_LISTED_OUTAGES = 5000
# What an asset takes beside its story, in the search and as a point on the maps.
_BYTES_OF_AN_ASSET = 40


@dataclass(frozen=True)
class _Content:
    """All that the files are made of. `stories` has the packed rows by chunk and chapter."""

    assets: pl.DataFrame
    chapters: list[Chapter]
    stories: dict[int, dict[str, str]]
    colourings: list[Colouring]
    maps: list[Map]


def explorer_pages(version: Version, name: str) -> Iterator[tuple[str, str]]:
    """Each file's path from the explorer's folder, and its HTML. The file `name` comes last."""
    with speaking(version.language):
        content = _content(version)
        files = files_of(_sized_chunks(content))
        if len(files) == 1:
            yield name, _page(version, _data(content, files[0]) | _outages(version), None)
            return
        parts, part_of = [], dict[int, int]()
        for number, own in enumerate(files):
            path = f"{parts_folder(name)}/{number + 1}.html"
            yield path, _page(version, _data(content, own), f"../{name}")
            held = content.assets.filter(pl.col("chunk").is_in(own))
            parts.append({"path": path, "title": _title(held)})
            part_of |= dict.fromkeys(own, number)
        found = content.assets.select(*_KEY, "name", part=pl.col("chunk").replace_strict(part_of))
        listed: Columns = {x: each for x, each in _asset_columns().items() if x in found.columns}
        data = {"assets": _listed(found, listed, "part"), "parts": parts}
        yield name, _page(version, data | _all_remarks(content) | _outages(version), None)


def _all_remarks(content: _Content) -> dict[str, Any]:
    """Of each story the remarks, for the file that searches all parts, if they fit into it."""
    stories = {
        chunk: {REMARKS_CHAPTER: story[REMARKS_CHAPTER]}
        for chunk, story in content.stories.items()
        if REMARKS_CHAPTER in story
    }
    size = sum(len(story[REMARKS_CHAPTER]) for story in stories.values())
    fits = not stories or fits_a_file(size + _BYTES_OF_AN_ASSET * content.assets.height)
    return {"first": 0, "stories": stories if fits else {}, "lacks_remarks": not fits}


def parts_folder(name: str) -> str:
    return f"{name.rpartition('.')[0]}-parts"


def _content(version: Version) -> _Content:
    assets = with_chunks(assets_of(version))
    years = version.frame(
        f"SELECT kind, owner, id, min(year) AS planned_year, min(year) FILTER (action = '{RENEW}') "
        f"AS renewal_year FROM ({work_query(version)[0]}) GROUP BY ALL"
    )
    assets = assets.join(years, on=_KEY, how="left", maintain_order="left")
    stories: dict[int, dict[str, str]] = {chunk: {} for chunk in assets["chunk"].unique()}
    chapters = chapters_of(version)
    for chapter in chapters:
        rows = chapter.rows(version, assets)
        rows = rows.with_columns(chunk=assets["chunk"].gather(rows["asset"]))
        for chunk, packed in packed_by(rows, "chunk").items():
            stories[chunk][chapter.name] = packed
    return _Content(assets, chapters, stories, colourings(assets), maps_of(version, assets))


def _sized_chunks(content: _Content) -> pl.DataFrame:
    """Each chunk with its `size` in bytes, and that of the `drawing` of its network's lines."""
    chunks = content.assets.group_by("chunk", "utility", "network", maintain_order=True).len()
    stories = [sum(map(len, content.stories[chunk].values())) for chunk in chunks["chunk"]]
    drawings = {each.network: len(each.lines) for each in content.maps if each.network}
    return chunks.with_columns(
        size=pl.Series(stories, dtype=pl.Int64) + _BYTES_OF_AN_ASSET * chunks["len"],
        drawing=pl.Series([drawings.get(name, 0) for name in chunks["network"]], dtype=pl.Int64),
    )


def _data(content: _Content, chunks: list[int]) -> dict[str, Any]:
    """What the script of one file reads. Its assets have the numbers from `first` on."""
    classes = {f"class of {each.name}": each.classes for each in content.colourings}
    assets = content.assets.with_columns(**classes).filter(pl.col("chunk").is_in(chunks))
    assets = assets.with_columns(condition=worded(assets["cluster"], term))
    first = assets["asset"][0] if assets.height else 0
    has_work = any(PLAN_CHAPTER in content.stories[chunk] for chunk in chunks)
    return {
        "first": first,
        "assets": _listed(assets, _asset_columns(), "chunk", "utility", *classes),
        "work": {"columns": described(work_columns()), "chapter": PLAN_CHAPTER}
        if has_work
        else None,
        "stories": {chunk: content.stories[chunk] for chunk in chunks},
        "chapters": [
            {
                x: getattr(each, x)
                for x in ("name", "title", "kinds", "is_facts", "if_empty", "note")
            }
            | {"columns": described(each.columns)}
            for each in content.chapters
        ],
        "colourings": [
            {"name": each.name, "title": each.title, "labels": each.labels}
            for each in content.colourings
        ],
        "maps": [
            x for each in content.maps if (x := each.within(first, first + assets.height - 1))
        ],
    }


def _asset_columns() -> Columns:
    return {
        "id": say("Asset"),
        "name": say("Name"),
        "kind": say("Kind"),
        "owner": say("Utility or network"),
        "condition": say("Condition"),
        "risk_eur_per_year": (say("Risk (€ a year)"), ",.0f"),
        "planned_year": (say("Next work"), "d"),
        "minutes": (say("Time without supply (minutes a year)"), ",.1f"),
    }


def _listed(rows: pl.DataFrame, columns: Columns, *unseen: str) -> dict[str, Any]:
    """A list with those of its columns that have any value."""
    shown = {name: each for name, each in columns.items() if rows[name].count()}
    kept = rounded(rows.select(*columns, *unseen), columns)
    return {"columns": described(shown), "rows": packed_table(kept)}


def _outages(version: Version) -> dict[str, Any]:
    rows = version.frame(
        f"SELECT *, coalesce(station_id, branch_id, switch_id) AS at, {source_cell()} FROM outages "
        "ORDER BY customers * duration_min DESC NULLS LAST, utility, record "
        f"LIMIT {_LISTED_OUTAGES}"
    )
    columns = outage_columns() | {"utility": say("Utility"), "feeder": say("Feeder")}
    columns |= {"at": say("Asset"), "source": say("Source")}
    rows = rows.with_columns(cause=worded(rows["cause"], term))
    title = say(
        "The largest outages: {shown:,} of {count:,} rows",
        shown=rows.height,
        count=version.count("outages"),
    )
    return {"outages": _listed(rows, columns) | {"title": title} if rows.height else None}


def _title(assets: pl.DataFrame) -> str:
    """What a part holds: its utilities, and its first and last network."""
    networks = assets["network"].drop_nulls().unique(maintain_order=True)
    ends = " – ".join(networks.gather([0, -1]).unique(maintain_order=True)) if len(networks) else ""
    names = ", ".join(filter(None, [*assets["utility"].unique(maintain_order=True), ends]))
    return say("{names}: {count:,} assets", names=names, count=assets.height)


def _page(version: Version, data: dict[str, Any], whole: str | None) -> str:
    """Render one HTML file of the explorer.

    `whole` is the way back from a part to the file that searches them all.
    """
    data = {"parts": None, "work": None, "maps": [], "outages": None, "whole": whole} | data
    text = json.dumps(data | {"kinds": kind_names()}, separators=(",", ":"))
    return filled(
        "explorer/page.html",
        version=version,
        data=data | {"has_remarks": any(REMARKS_CHAPTER in x for x in data["stories"].values())},
        json=text.replace("<", "\\u003c"),
        libraries=libraries(),
    )
