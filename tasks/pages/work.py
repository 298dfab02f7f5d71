"""The plan's work in the reader's words, for the first page, the explorer and the crews."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from urllib.parse import quote

import polars as pl

from schemas.planning import OPTIMISED
from tasks.pages.section import Columns, Listing, Row, Version, literal
from tasks.pages.words import say, speaking, term

# By column, what puts a stored value into the reader's words.
Words = Mapping[str, Callable[[str], str]]

_ASSET_KINDS = ("station", "cable", "group", "breaker")
# The parts of the view work_list, which itself would sort millions of lines for every query.
_PARTS = {
    "plan_work": "*",
    "plan_component_work": "*, 'station' AS asset_kind",
    "plan_group_work": "*",
}
_ORDER = "year, action DESC, avoided_eur DESC, kind DESC, owner, id, component"
# The last part adds the columns that the first release lacks. What the work avoids has a column
# of its own, so `why` leaves it out.
_LINES = """
    SELECT * EXCLUDE (reason), if(asset_kind IN ('station', 'cable'), asset_kind, 'asset') AS kind,
        coalesce(network, asset_group, utility) AS owner,
        coalesce(station_id, branch_id, asset_id) AS id, action AS work,
        coalesce({component}, {cable} || segments, {asset_kind}) AS what,
        rtrim(split_part(reason, 'It avoids ', 1)) AS why
    FROM (
        {parts} UNION ALL BY NAME
        SELECT NULL::TEXT AS component, NULL::TEXT AS asset_group, NULL::TEXT AS asset_id,
            NULL::TEXT AS driver, NULL::DATE AS done_on
        WHERE false
    )
"""


def plan_years(version: Version, policy: str = OPTIMISED) -> list[Row]:
    """A policy's years, of the version's one utility if it has one."""
    table = "plan_utility_years" if version.utility else "plan_years"
    if table not in version.tables:
        return []
    return version.rows(f"FROM {table} WHERE policy = '{policy}' ORDER BY year")


def work_query(version: Version) -> tuple[str, Words]:
    """SQL for the lines of work_list in any order, and the words that its stored values still need.

    It adds the columns of `work_columns`, but for the name.
    """
    names = version.component_names()
    parts = (
        f"SELECT {columns} FROM {table} WHERE policy = '{OPTIMISED}'"
        for table, columns in _PARTS.items()
        if table in version.tables
    )
    query = _LINES.format(
        parts=" UNION ALL BY NAME ".join(parts),
        component=_translated("component", names),
        cable=literal(say("cable, segments") + " "),
        asset_kind=_translated("asset_kind", {each: term(each) for each in _ASSET_KINDS}),
    )
    return query, {"work": term, "why": lambda reason: _retold(reason, names)}


def _translated(column: str, words: dict[str, str]) -> str:
    """SQL for a column with these words in place of its values."""
    cases = " ".join(f"WHEN {literal(name)} THEN {literal(word)}" for name, word in words.items())
    return f"CASE {column} {cases} ELSE {column} END"


def work_lines(version: Version, year: int | None = None) -> pl.DataFrame:
    """The lines of work_list, of one year or of all, with the columns of `work_columns`."""
    query, words = work_query(version)
    lines = version.frame(f"{query} WHERE {f'year = {year}' if year else 'true'} ORDER BY {_ORDER}")
    if "fleet_stations" in version.tables:
        named = version.frame("SELECT utility, station_id, name FROM fleet_stations")
        lines = lines.join(named, on=["utility", "station_id"], how="left", maintain_order="left")
    else:
        lines = lines.with_columns(name=pl.lit(None, pl.String))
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
    """Those of one year's lines that avoid the most."""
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


def _retold(reason: str, component_names: dict[str, str]) -> str:
    """A stored reason, sentence by sentence, in the reader's language."""
    sentences: dict[str, Callable[..., str]] = {
        r"Grade 4 was found at (.+?) on (\d{4}-\d\d-\d\d)\.": lambda names, day: say(
            "Grade 4 was found on {day}: {components}.",
            day=date.fromisoformat(day),
            components=", ".join(component_names.get(x, x) for x in names.split(", ")),
        ),
        r"It is (\d+) years old, and its life is ([\d.]+)\.": lambda age, life: say(
            "It is {age} years old, and its life is {life:g}.", age=age, life=float(life)
        ),
        r"Fixed in planning/\.": lambda: say("You have fixed it in planning/."),
        r"The SAIDI target needs it\.": lambda: say("The SAIDI target needs it."),
        r"Mending the defects expected by then pays\.": lambda: say(
            "Mending the defects expected by then pays."
        ),
        r"What it avoids is worth more than the life that it has left\.": lambda: say(
            "What it avoids is worth more than the life that it has left."
        ),
    }
    for pattern, tell in sentences.items():
        if found := re.search(pattern, reason):
            reason = reason.replace(found[0], tell(*found.groups()))
    return reason
