"""Finds the SQL files that become views: gridlife's own, then the workspace's."""

from pathlib import Path

from schemas.problems import InputError
from tasks.ingest.reading.text import decode
from tasks.support.files import InputFolder, matching
from warehouse.saved import SavedQuery

_ROOT = Path(__file__).parents[2]
# The wheel installs sql/ under another name, since JupySQL owns the package `sql`.
SQL_FOLDER = _ROOT / "gridlife_sql" if (_ROOT / "gridlife_sql").is_dir() else _ROOT / "sql"


def built_in_queries(folder: str = "views") -> list[SavedQuery]:
    return [
        SavedQuery(
            path.stem,
            f"sql/{folder}/{path.name}",
            path.read_text(encoding="utf-8"),
            is_built_in=True,
        )
        for path in sorted((SQL_FOLDER / folder).glob("*.sql"))
    ]


def saved_queries(workspace: Path) -> list[SavedQuery]:
    """The built-in views and the workspace's queries/. An unreadable file keeps its fault."""
    inputs, queries = InputFolder(workspace), built_in_queries()
    for name in matching(inputs.files("queries"), "queries", ["*.sql"]):
        try:
            queries.append(SavedQuery(Path(name).stem, name, decode(inputs.read(name))[0]))
        except InputError as error:
            queries.append(SavedQuery(Path(name).stem, name, "", error.problems[0].message))
    return queries
