"""The lines that all kinds of draft have."""

import json
from collections.abc import Iterator, Sequence

import polars as pl

from schemas.problems import counted, printable
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting.cells import counts
from tasks.ingest.drafting.roles import Roles
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.reading.dates import AmbiguousDateError, parse_dates

MARK = "CHECK"


def text(value: object) -> str:
    """As TOML writes it."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def check(doubt: str) -> str:
    return f"  # {MARK}: {printable(doubt)}"


def commonest(cells: pl.Series, count: int = 4) -> str:
    return ", ".join(f"{text(x[:30])} {n:,}" for x, n in counts(cells).most_common(count))


def opening(name: str, found: Survey) -> Iterator[str]:
    yield f"# Drafted from {printable(name)}, whose header is in row {found.header_row}."
    yield f"# Settle each line marked {MARK}, then run `gridlife check`.\n"


def file_keys(glob: str, found: Survey, style: FileFormat) -> Iterator[str]:
    yield f"files = {text(glob)}"
    for key, value in style.model_dump(exclude_defaults=True).items():
        yield f"{key} = {text(value)}"
    if found.notes:
        yield 'encoding = "cp1252"' + check("assumed. Do the accents below look right?")
    if found.other_sheets:
        yield f"# Sheets with other columns, not drafted: {text(found.other_sheets)}"


def date_format(cells: pl.Series) -> Iterator[str]:
    cells = cells.drop_nulls()
    try:
        unread = cells.filter(parse_dates(cells, None).is_null())
    except AmbiguousDateError as error:
        for each in error.formats:
            yield f"# date_format = {text(each)}" + check(f"is {error.cell} to be read so?")
        return
    if len(unread) > len(cells) / 20:
        yield '# date_format = "%d%m%y"' + check(
            f"dates such as {text(unread[0])} need their format"
        )


def column_lines(roles: Roles, needed: Sequence[str], doubts: dict[str, str]) -> Iterator[str]:
    """A line for each role that was found or is needed. `doubts` are remarks by role."""
    for role in dict.fromkeys((*needed, *roles.columns)):
        if role in roles.columns:
            doubt = doubts.get(role) or ("a guess" if role in roles.unsure else "")
            yield f"{role} = {text(roles.columns[role])}" + (check(doubt) if doubt else "")
        elif role != "year_built" or not roles.component_years:
            yield f'# {role} = ""' + check(doubts.get(role, "not found"))
    for component, name in roles.component_years.items():
        yield f"component_years.{text(component)} = {text(name)}"


def unused(found: Survey, roles: Roles) -> Iterator[str]:
    if names := [name for name in found.columns if name not in roles.taken()]:
        yield f"# Not read: {printable(', '.join(map(text, names)))}"


def identifier_doubt(found: Survey, roles: Roles, key_roles: Sequence[str]) -> dict[str, str]:
    """A remark on the station's column, if it looks as if two stations shared an identifier.

    The signs are rows that agree in the station and in `key_roles`, and stations with several
    build years. Where a further column tells those rows apart, it is named.
    """
    if (station := roles.columns.get("station_id")) is None:
        return {}
    height = len(found.columns[station])
    rows = pl.DataFrame({x: cells for x, cells in found.columns.items() if len(cells) == height})
    rows = rows.drop_nulls(station)
    key = [station, *(roles.columns[x] for x in key_roles if roles.columns.get(x) in rows.columns)]
    repeats = rows.filter(pl.struct(key).is_duplicated())
    sign = "stand in more than one row" + (" of a day" if key[1:] else "")
    if repeats.is_empty() and (built := roles.columns.get("year_built")) in rows.columns:
        # A few of these are replacements.
        repeats = rows.filter(pl.col(built).drop_nulls().n_unique().over(station) > 1)
        sign = "have more than one build year"
        if 4 * repeats[station].n_unique() < rows[station].n_unique():
            return {}
    if repeats.is_empty():
        return {}
    apart = [
        name
        for name in rows.columns
        if name not in roles.taken()
        and repeats.n_unique([*key, name]) == repeats.height > repeats.n_unique(key)
    ]
    hint = f" {text(apart[0])} tells those rows apart." if apart else ""
    count = counted(repeats[station].n_unique(), "identifier")
    return {
        "station_id": f"this looks as if it were not unique: {count}, such as "
        f"{text(repeats[station][0])}, {sign}.{hint} Rows with one identifier count as one station"
    }
