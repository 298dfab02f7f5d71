"""The plan's work in the reader's words, for the first page, the explorer and the crews."""

import json
from collections.abc import Callable, Mapping
from datetime import date
from urllib.parse import quote

import polars as pl

from schemas.planning import OPTIMISED
from schemas.reasons import FIGURES, in_words
from tasks.pages.section import Columns, Listing, Row, Version, literal
from tasks.pages.words import say, speaking, term

# By column, what puts a stored value into the reader's words.
Words = Mapping[str, Callable[[str], str]]

_ORDER = "year, action DESC, avoided_eur DESC, kind DESC, owner, id, component, unit"
# The columns by which pages name an asset, and its address in the explorer. All assets that go by
# an `asset_id` share one kind of page.
PAGE_NAME = """
    if(asset_id IS NULL, asset_kind, 'asset') AS kind,
    coalesce(network, asset_group, utility) AS owner,
    coalesce(station_id, branch_id, asset_id) AS id
"""


def plan_years(version: Version, policy: str = OPTIMISED) -> list[Row]:
    """A policy's years, of the version's one utility if it has one."""
    table = "plan_utility_years" if version.utility else "plan_years"
    return version.rows(f"FROM {table} WHERE policy = '{policy}' ORDER BY year")


def work_query(version: Version) -> tuple[str, Words]:
    """SQL for the optimised plan's lines in any order, and the words that its values still need.

    It adds the columns of `work_columns`, but for the name. `why` has the figures of the reason.
    """
    names = version.component_names()
    kinds = [row["asset_kind"] for row in version.rows("SELECT DISTINCT asset_kind FROM plan_work")]
    query = f"""
        SELECT *, {PAGE_NAME}, action AS work, NULL::DATE AS done_on,
            coalesce(
                {_translated("component", names)},
                {literal(say("cable, segments") + " ")} || segments,
                {_translated("asset_kind", {each: term(each) for each in ("station", *kinds)})}
            ) || coalesce(' ' || nullif(unit, 1), '')
                || coalesce(', ' || round(rating_kva)::BIGINT || ' kVA', '') AS what,
            to_json(struct_pack({", ".join(FIGURES)}))::TEXT AS why
        FROM (FROM plan_work WHERE policy = '{OPTIMISED}')
    """
    return query, {"work": term, "why": lambda figures: _reason(json.loads(figures), names)}


def _translated(column: str, words: dict[str, str]) -> str:
    """SQL for a column with these words in place of its values."""
    cases = " ".join(f"WHEN {literal(name)} THEN {literal(word)}" for name, word in words.items())
    return f"CASE {column} {cases} ELSE {column} END"


def work_lines(version: Version, year: int | None = None) -> pl.DataFrame:
    """The lines of work_list, of one year or of all, with the columns of `work_columns`."""
    query, words = work_query(version)
    lines = version.frame(f"{query} WHERE {f'year = {year}' if year else 'true'} ORDER BY {_ORDER}")
    named = version.frame(f"SELECT {PAGE_NAME}, name FROM assets WHERE name IS NOT NULL")
    lines = lines.join(named, on=["kind", "owner", "id"], how="left", maintain_order="left")
    return lines.with_columns(worded(lines[x], word).alias(x) for x, word in words.items())


def work_columns() -> Columns:
    return {
        "id": say("Asset"),
        "name": say("Name"),
        "owner": say("Utility or network"),
        "year": (say("Year"), "d"),
        "work": say("Work"),
        "what": say("On"),
        "cost_eur": (say("Cost (€)"), ",.0f"),
        "avoided_eur": (say("Avoids (€)"), ",.0f"),
        "why": say("Reason"),
    }


def foremost_jobs(lines: pl.DataFrame, count: int, caption: str) -> Listing:
    """List those of one year's lines of work that avoid the most risk."""
    jobs = lines.sort("avoided_eur", descending=True, maintain_order=True).head(count)
    rows = [
        row | {"link": link_to(row), "work": f"{row['work']}: {row['what']}"}
        for row in jobs.to_dicts()
    ]
    left_out = {"year", "what", *(["name"] if not jobs["name"].count() else [])}
    columns = {name: each for name, each in work_columns().items() if name not in left_out}
    return Listing(caption, columns, rows)


def first_years_work(version: Version) -> list[dict[str, str]]:
    """Each of its lines as text by heading, those that avoid the most first."""
    with speaking(version.language):
        if not (years := plan_years(version)):
            return []
        lines = work_lines(version, years[0]["year"])
        jobs = foremost_jobs(lines, lines.height, "")
        headings = [heading for heading, _ in jobs.headings()]
        texts = ([text for text, _ in jobs.cells(row)] for row in jobs.rows)
        return [dict(zip(headings, cells, strict=True)) for cells in texts]


def link_to(row: Row) -> str:
    """The part of an address that opens an asset's page in the explorer."""
    return "#" + "/".join(quote(row[name], safe="") for name in ("kind", "owner", "id"))


def worded(values: pl.Series, word: Callable[[str], str]) -> pl.Series:
    """Each value as `word` gives it, which is asked once for each distinct one."""
    distinct = values.drop_nulls().unique()
    words = pl.Series([word(each) for each in distinct], dtype=pl.String)
    return values.replace_strict(distinct, words, default=None, return_dtype=pl.String)


def _reason(figures: Row, component_names: dict[str, str]) -> str:
    """A line's reason in the reader's language."""
    if figures["finding_on"]:
        component = figures["finding_component"]
        figures["finding_on"] = date.fromisoformat(figures["finding_on"])
        figures["finding_component"] = component_names.get(component, component)
    return in_words(figures, say)
