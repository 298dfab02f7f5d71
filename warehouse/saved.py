"""SQL files as views.

A file's opening comment describes the view. A comment line `-- name: text` describes a column;
any other column takes the comment of a column of its name in a table that the query mentions.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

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

    def opening_comments(self) -> list[str]:
        opening = re.match(r"(\s*--.*)*", self.text)
        return re.findall(r"--\s*(.*\S)", opening[0] if opening else "")


def names_of_users(queries: Sequence[SavedQuery]) -> set[str]:
    """The names that the user's own queries take."""
    return {each.name.lower() for each in queries if not each.is_built_in}


def create_saved_views(
    connection: duckdb.DuckDBPyConnection,
    queries: Sequence[SavedQuery],
    tables: Sequence[View],
    users_names: Collection[str],
) -> tuple[list[View], dict[SavedQuery, str]]:
    """Make a view of each query. Returns the views, and why each other query gave none.

    A built-in view whose name is among the `users_names` stands as gridlife.<name> instead.
    """
    made: list[View] = []
    waiting = list(queries)
    while True:
        # One query may build on another, so go round until a round adds nothing.
        faults = {}
        for query in waiting:
            try:
                view = _view(connection, query, [*tables, *made], users_names)
                view.create(connection)
                made.append(view)
            except (duckdb.Error, GridlifeError, ValueError) as error:
                faults[query] = f"{query.file} gives no view: {str(error).splitlines()[0]}"
        if len(faults) in (0, len(waiting)):
            return made, faults
        waiting = list(faults)


def _view(
    connection: duckdb.DuckDBPyConnection,
    query: SavedQuery,
    known: list[View],
    users_names: Collection[str],
) -> View:
    if query.fault:
        raise ValueError(query.fault)
    if not query.is_built_in:
        require_reading(query.text)
    statements = connection.extract_statements(query.text)
    if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
        raise ValueError("it must hold one SELECT and nothing else. Give a PIVOT an IN list.")
    select = statements[0].query
    mentioned = re.findall(r"\w+", select.lower())
    read = [view for word in reversed(mentioned) for view in known if view.name == word]
    if query.is_built_in and (aside := {view.name for view in read if view.schema == OWN}):
        # A built-in view reads gridlife's tables, also where the user's have taken their names.
        ours = ", ".join(f"{name} AS (FROM {OWN}.{name})" for name in sorted(aside))
        select = f"WITH {ours} FROM (\n{select}\n)"
    # DESCRIBE binds the query, and runs none of it.
    columns = connection.execute(f"DESCRIBE {select}").fetchall()
    comments = dict.fromkeys((name for name, *_ in columns), f"See {query.file}.")
    for view in read:
        comments |= {name: text for name, text in view.column_comments.items() if name in comments}
    description = []
    for line in query.opening_comments():
        name, _, text = line.partition(": ")
        if text and name in comments:
            comments[name] = text
        else:
            description.append(line)
    schema = OWN if query.is_built_in and query.name in users_names else "main"
    return View(schema, query.name, select, " ".join(description) or query.file, comments)
