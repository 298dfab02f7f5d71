"""SQL files as views.

A file's opening comment describes the view. A comment line `-- name: text` describes a column;
any other column takes the comment of a column of its name in a table that the query mentions.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import duckdb

from schemas.problems import GridlifeError
from warehouse.guard import require_reading
from warehouse.views import OWN, View


@dataclass(frozen=True)
class SavedQuery:
    name: str
    file: str
    text: str
    fault: str | None = None
    is_built_in: bool = False
    # What stands in for a built-in query in a version that lacks some of its tables.
    older_text: str | None = None

    def opening_comments(self) -> list[str]:
        opening = re.match(r"(\s*--.*)*", self.text)
        return re.findall(r"--\s*(.*\S)", opening[0] if opening else "")


def for_version(
    queries: Sequence[SavedQuery], tables: Collection[str], users_names: Collection[str]
) -> list[SavedQuery]:
    """The queries that become views in a version with these tables.

    A built-in view with a table's name is left out: it serves only versions that lack the table.
    """
    kept = (each for each in queries if not (each.is_built_in and each.name in tables))
    return [_fitted(each, tables, users_names) for each in kept]


def _fitted(query: SavedQuery, tables: Collection[str], users_names: Collection[str]) -> SavedQuery:
    """A query's older form, or else its own, pointed at tables that yield their name to users'."""
    if not query.older_text:
        return query
    text = query.text
    for name in set(re.findall(r"FROM (\w+)", text)) - set(re.findall(r"\w+", query.older_text)):
        if name not in tables:
            return replace(query, text=query.older_text)
        if name in users_names:
            text = text.replace(f"FROM {name}", f"FROM {OWN}.{name}")
    return replace(query, text=text)


def create_saved_views(
    connection: duckdb.DuckDBPyConnection, queries: Sequence[SavedQuery], tables: Sequence[View]
) -> tuple[list[View], dict[SavedQuery, str]]:
    """Make a view of each query. Returns the views, and why each other query gave none."""
    made: list[View] = []
    waiting = list(queries)
    while True:
        # One query may build on another, so go round until a round adds nothing.
        faults = {}
        for query in waiting:
            try:
                view = _view(connection, query, [*tables, *made])
                view.create(connection)
                made.append(view)
            except (duckdb.Error, GridlifeError, ValueError) as error:
                faults[query] = f"{query.file} gives no view: {str(error).splitlines()[0]}"
        if len(faults) in (0, len(waiting)):
            return made, faults
        waiting = list(faults)


def _view(connection: duckdb.DuckDBPyConnection, query: SavedQuery, known: list[View]) -> View:
    if query.fault:
        raise ValueError(query.fault)
    if any(view.name.lower() == query.name.lower() for view in known):
        raise ValueError("gridlife has a table of this name. Rename the file.")
    if not query.is_built_in:
        require_reading(query.text)
    statements = connection.extract_statements(query.text)
    if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
        raise ValueError("it must hold one SELECT and nothing else. Give a PIVOT an IN list.")
    select = statements[0].query
    # DESCRIBE binds the query, and runs none of it.
    columns = connection.execute(f"DESCRIBE {select}").fetchall()
    comments = dict.fromkeys((name for name, *_ in columns), f"See {query.file}.")
    mentioned = re.findall(r"\w+", select.lower())
    for view in (view for word in reversed(mentioned) for view in known if view.name == word):
        comments |= {name: text for name, text in view.column_comments.items() if name in comments}
    description = []
    for line in query.opening_comments():
        name, _, text = line.partition(": ")
        if text and name in comments:
            comments[name] = text
        else:
            description.append(line)
    return View("main", query.name, select, " ".join(description) or query.file, comments)
