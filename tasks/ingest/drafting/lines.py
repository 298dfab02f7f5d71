"""The lines that all kinds of draft have."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from schemas.problems import counted, printable
from schemas.settings.mapping import fold
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting.cells import counts
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.roles import Roles
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.reading.dates import AmbiguousDateError, parse_dates

MARK = "CHECK"
_LISTED_WORDS = 200


def text(value: object) -> str:
    """As TOML writes it."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def question(doubt: str) -> str:
    return f"# {MARK}: {printable(doubt)}"


def check(doubt: str) -> str:
    """A question at the end of a line."""
    return f"  {question(doubt)}"


def commonest(cells: pl.Series, count: int = 4) -> str:
    return ", ".join(f"{text(x[:30])} {n:,}" for x, n in counts(cells).most_common(count))


def key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else text(name)


def file_keys(globs: list[str], found: Survey, style: FileFormat) -> Iterator[str]:
    yield f"files = {text(globs if globs[1:] else globs[0])}"
    for name, value in style.model_dump(exclude_defaults=True).items():
        yield f"{name} = {text(value)}"
    if found.notes:
        yield 'encoding = "cp1252"  # Assumed. Change it if the accents below look wrong.'
    if found.other_sheets:
        yield f"# Sheets with other columns, not drafted: {printable(text(found.other_sheets))}"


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


def column_lines(
    found: Survey, roles: Roles, needed: Sequence[str], doubts: dict[str, str]
) -> Iterator[str]:
    """A line for each role that was found or is needed. `doubts` are remarks by role.

    A guess stands behind a #, so that nothing is computed from it until the user agrees.
    """
    for role in dict.fromkeys((*needed, *roles.columns)):
        if (cells := roles.cells(found, role)) is None:
            yield f'# {role} = ""' + check(doubts.get(role, "not found. Name its column"))
            continue
        line = f"{role} = {column(roles.columns[role], roles.patterns.get(role, ''))}"
        if role in roles.unsure:
            guess = f"a guess. Remove the # if it is right. It has {commonest(cells, 3)}"
            yield f"# {line}" + check(doubts.get(role, guess))
        else:
            yield line + (check(doubts[role]) if role in doubts else "")
    for component, name in roles.component_years.items():
        yield f"component_years.{key(component)} = {text(name)}"


def column(heading: str, pattern: str) -> str:
    """How a mapping names a column, or a part of its cells."""
    return (
        f"{{ column = {text(heading)}, pattern = {_regex(pattern)} }}" if pattern else text(heading)
    )


def _regex(pattern: str) -> str:
    return f"'{pattern}'" if "'" not in pattern and pattern.isprintable() else text(pattern)


def other_rows(found: Survey, station: StationColumn | None) -> Iterator[str]:
    """Propose a `keep` if the rows differ in their prefix, as orders for cables would."""
    if not station or not station.cut.prefix:
        return
    cells, pattern = found.columns[station.heading].drop_nulls(), f"^({station.cut.prefix})"
    prefixes = cells.str.extract(pattern)
    keep = f"{{ pattern = {_regex(pattern)}, values = {text(commonest_words(prefixes))} }}"
    line = f"# keep.{text(station.heading)} = {keep}"
    if len(others := cells.filter(prefixes.is_null())):
        doubt = f"{counted(len(others), 'row')}, such as {text(others[0])}, will be rejected"
        yield line + check(f"{doubt}. Remove the # if they are of no station")
    elif prefixes.n_unique() > 1:
        yield line + check("all these prefixes count as those of stations. If not, keep fewer")


def commonest_words(cells: pl.Series) -> list[str]:
    """The values that a draft lists, each in one spelling."""
    return list({fold(x): x for x, _ in counts(cells).most_common(_LISTED_WORDS)}.values())


def by_meaning(meanings: Mapping[str, str | None]) -> Iterator[str]:
    """A line for each meaning, with the words that have it."""
    for meaning in sorted(set(filter(None, meanings.values()))):
        yield f"{key(meaning)} = {text([x for x in meanings if meanings[x] == meaning])}"


def without_meaning(meanings: Mapping[str, str | None]) -> list[str]:
    return [word for word, meaning in meanings.items() if meaning is None]


def unused(names: Iterable[str], roles: Roles) -> Iterator[str]:
    if names := [name for name in names if name not in roles.taken()]:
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
    rows = rows.with_columns(roles.cells(found, "station_id")).drop_nulls(station)
    keys = [station, *(roles.columns[x] for x in key_roles if roles.columns.get(x) in rows.columns)]
    repeats = rows.filter(pl.struct(keys).is_duplicated())
    sign = "stand in more than one row" + (" of a day" if keys[1:] else "")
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
        and repeats.n_unique([*keys, name]) == repeats.height > repeats.n_unique(keys)
    ]
    hint = f" {text(apart[0])} tells those rows apart." if apart else ""
    count = counted(repeats[station].n_unique(), "identifier")
    return {
        "station_id": f"this looks as if it were not unique: {count}, such as "
        f"{text(repeats[station][0])}, {sign}.{hint} Rows with one identifier count as one station"
    }
