"""Run a workspace, make studies and query the results from Python. docs/python.md has examples."""

import os
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from gridlife._calling import Error, call_here_if_possible, call_in_new_process

if TYPE_CHECKING:
    import polars as pl

__all__ = ["Error", "Workspace"]


class Workspace:
    """A folder with `gridlife.toml`, input and versions, as `-w` names it for a command.

    Each method raises `Error` where its command would fail. What the command would print goes to
    standard error.
    """

    def __init__(self, path: str | os.PathLike[str] = ".") -> None:
        self.path = Path(path).expanduser().resolve()

    def __repr__(self) -> str:
        return f"gridlife.Workspace({str(self.path)!r})"

    def run(self, *, force: bool = False) -> int:
        """Refresh as `gridlife run --direct` does, and return the number of the latest version.

        Args:
            force: Run every step and publish a version, even if nothing has changed.
        """
        return int(call_in_new_process("run", workspace=str(self.path), force=bool(force)))

    def study(self, label: str, settings: Mapping[str, Any]) -> int:
        """Publish a what-if as `gridlife study --direct` does, and return its version's number.

        Args:
            label: A name to find the study by.
            settings: Keys of gridlife.toml with their values, such as
                `{"planning.budget_eur": 900_000}`. A dict as a value changes only its own keys.
        """
        if not isinstance(label, str) or not isinstance(settings, Mapping):
            raise Error(
                'A study takes a label and a dict: study("tight", {"planning.budget_eur": 9e5}).'
            )
        return int(
            call_in_new_process("study", workspace=str(self.path), label=label, settings=settings)
        )

    def sql(self, query: str, at: int | None = None) -> "pl.DataFrame":
        """Run a read-only query in DuckDB's dialect, as `gridlife sql` does.

        Args:
            at: The number of a version, as `run` and `study` return it. By default the latest.
        """
        import polars as pl

        if not isinstance(query, str):
            raise Error(f'A query is text, such as "FROM work_list", and not {query!r}.')
        if at is not None and (isinstance(at, bool) or not isinstance(at, Integral)):
            raise Error(f'at is a version\'s number, and not {at!r}. "FROM versions" lists them.')
        with TemporaryDirectory(prefix="gridlife-") as folder:
            rows = Path(folder, "rows.arrow")
            call_here_if_possible(
                "sql", workspace=str(self.path), query=query, at=at, output=str(rows)
            )
            return pl.read_ipc(rows.read_bytes())
