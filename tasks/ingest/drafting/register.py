"""Drafts [master_data] from a register, and the [names] of its types."""

from collections.abc import Iterator

import polars as pl

from schemas.settings.column_names import heading_and_pattern
from schemas.settings.mapping import MasterData
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import MOST_LABELS, holds_years
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import meaning_of
from tasks.ingest.drafting.roles import Roles
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.layouts import is_kept, is_one_of

# The table under [names] that applies to each role's words.
_NAMED_ROLES = {
    "station_type": "station_type",
    "switchgear_insulation": "switchgear_insulation",
    "insulation": "switchgear_insulation",
}


def register_lines(found: Survey, roles: Roles, is_one_file: bool) -> Iterator[str]:
    """The keys after `files`, and the columns. Only within one file must stations not repeat."""
    if (day := roles.columns.get("retired_on")) and not holds_years(found.columns[day]):
        yield from lines.date_format(found.columns[day])
    if (statuses := roles.cells(found, "status")) is not None and "status" not in roles.unsure:
        retired, doubt = retired_among(statuses)
        yield f"retired = {text(retired)}" + (doubt and check(f"add those out of service: {doubt}"))
    keep = _own_rows(found, roles)
    yield from (f"keep.{text(name)} = {text(values)}" for name, values in keep.items())
    yield "\n[master_data.columns]"
    doubts = lines.identifier_doubt(found, roles, ()) if is_one_file and not keep else {}
    needed = ["station_id"] if roles.component_years else ["station_id", "year_built"]
    yield from lines.column_lines(found, roles, needed, doubts)
    yield from lines.unused(found.columns, roles)


def common_names(found: Survey, roles: Roles) -> dict[str, dict[str, str | None]]:
    """By table under [names], the common name of each word for a type or an insulation."""
    return {
        table: {x: meaning_of(x, table) for x in lines.commonest_words(cells)}
        for role, table in _NAMED_ROLES.items()
        if (cells := roles.cells(found, role)) is not None
    }


def customers_in_service(found: Survey, master: MasterData) -> tuple[int, bool] | None:
    """The sum of a register's customers in service, and whether nothing leaves that in doubt."""
    columns = master.columns
    names = [
        columns.station_id,
        columns.customers,
        columns.status,
        columns.retired_on,
        *master.keep,
    ]
    cells = {name: found.cells(*heading_and_pattern(name)) for name in names if name}
    if not columns.customers or any(x is None for x in cells.values()):
        return None
    rows = pl.DataFrame(cells).drop_nulls(columns.station_id)
    rows = rows.filter(is_kept(rows, master.keep))
    is_sure = not (columns.retired_on and rows[columns.retired_on].count())
    if columns.status:
        rows = rows.filter(~is_one_of(rows, columns.status, master.retired))
        is_sure &= not retired_among(rows[columns.status])[1]
    customers = rows.unique(columns.station_id, keep="last")[columns.customers]
    whole = customers.str.extract(r"^([0-9]{1,9})(?:[.,]0)?$").cast(pl.Int64)
    return int(whole.sum()), is_sure and not whole.has_nulls()


def retired_among(statuses: pl.Series) -> tuple[list[str], str]:
    """The statuses that mean out of service, and those whose meaning is unknown, as text."""
    meanings = {x: meaning_of(x, "statuses") for x in lines.commonest_words(statuses)}
    unknown = statuses.filter(statuses.is_in(lines.without_meaning(meanings)))
    return [x for x in meanings if meanings[x] == "retired"], lines.commonest(unknown, MOST_LABELS)


def _own_rows(found: Survey, roles: Roles) -> dict[str, list[str]]:
    """`keep` for a register that also lists locations below its stations, such as X-1029-TR1."""
    is_own = roles.has_no_suffix(found)
    for name, cells in found.columns.items() if not is_own.all() else ():
        if len(cells) == len(is_own) and cells.n_unique() <= 2 * MOST_LABELS:
            own, others = (set(cells.fill_null("").filter(x)) for x in (is_own, ~is_own))
            if own and own.isdisjoint(others):
                return {name: sorted(own)}
    return {}
