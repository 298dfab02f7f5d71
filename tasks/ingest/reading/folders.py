"""Folders that hold one TOML file and tables with fixed names, as a network's does."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath

from schemas.problems import InputError, Problem, suggestion
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.sheets import SUFFIXES
from tasks.ingest.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.support.files import InputFile, InputFolder


@dataclass(frozen=True, eq=False)
class FolderKind:
    """A kind of input: `parent` holds a folder for each `owner`, with settings in <owner>.toml."""

    parent: str
    owner: str
    columns: Mapping[str, Mapping[str, Column]]
    needed: tuple[str, ...]

    def find(self, inputs: InputFolder) -> dict[str, tuple[str, ...]]:
        """Each owner's files: its settings, then its tables."""
        problems, settings = inputs.misplaced(self.parent, self.owner), f"{self.owner}.toml"
        owners = {}
        for folder in inputs.folders(self.parent):
            if not (names := inputs.files(folder)):
                continue
            files = []
            for stem, ends in ((settings, [""]), *((stem, SUFFIXES) for stem in self.columns)):
                choices = [stem + end for end in ends]
                found = [name for name in names if PurePosixPath(name).name.lower() in choices]
                files += found
                others = [
                    x
                    for x in names
                    if PurePosixPath(x).stem.lower() == stem and not x.lower().endswith(".md")
                ]
                if others and not found and stem in self.needed:
                    message = (
                        "has an ending that gridlife does not read. Save it as xlsx or CSV, or "
                        "move it into a folder whose name starts with _."
                    )
                    problems.append(Problem("unreadable_file", message, others[0]))
                elif not found and stem in (settings, *self.needed):
                    needs = f"{settings} and {', '.join(self.needed)}"
                    message = f"is missing. A {self.owner} needs {needs}."
                    problems.append(Problem("missing_file", message, f"{folder}/{choices[0]}"))
                elif len(found) > 1:
                    message = f"holds the same table as {found[0]}. Remove one of them."
                    problems.append(Problem("repeated_file", message, found[1]))
            # A table under a wrong name or ending is passed on, to be named in a warning.
            files += [
                name
                for name in names
                if name not in files
                for path in [PurePosixPath(name.lower())]
                if path.suffix in SUFFIXES or (path.stem in self.columns and path.suffix != ".md")
            ]
            owners[folder.removeprefix(f"{self.parent}/")] = tuple(files)
        if problems:
            raise InputError(*problems)
        return owners

    def read(
        self, files: list[InputFile], style: FileFormat, latest_year: int | None = None
    ) -> tuple[dict[str, TypedTable], list[Problem]]:
        """One owner's tables, and warnings of unread files. A missing optional one comes empty."""
        tables: dict[str, TypedTable] = {}
        problems, unreadable = [], []
        for file in files:
            stem, suffix = (path := PurePosixPath(file.name.lower())).stem, path.suffix
            if stem not in self.columns or suffix not in SUFFIXES:
                hint = suggestion(stem, self.columns)
                message = f"is not read: a {self.owner} has no such table.{hint}"
                if stem in self.columns:
                    message = "is not read, for its ending. Save it as xlsx or CSV."
                problems.append(Problem("unread_file", message, file.name, severity="warning"))
                continue
            try:
                tables[stem] = read_typed(file, self.columns[stem], style, latest_year)
            except InputError as error:
                unreadable += error.problems
        if unreadable:
            stop_on_errors([*unreadable, *problems_of(tables)])
        for stem in self.columns.keys() - tables.keys():
            empty = _empty(self, stem)
            tables[stem] = TypedTable(empty.rows, empty.text, [])
        return {stem: tables[stem] for stem in self.columns}, problems


def problems_of(tables: Mapping[str, TypedTable]) -> list[Problem]:
    return [problem for table in tables.values() for problem in table.problems]


@cache
def _empty(kind: FolderKind, stem: str) -> TypedTable:
    columns = kind.columns[stem]
    return read_typed(InputFile(f"{stem}.csv", ",".join(columns).encode()), columns, FileFormat())
