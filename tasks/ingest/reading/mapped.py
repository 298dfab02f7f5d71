"""Folders of exports that one mapping.toml reads, as those in outages/ and assets/ are."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from schemas.problems import InputError, Problem, quoted
from schemas.settings.mapping import Files, OwnNames
from tasks.ingest.reading.tables import TextTable, Wanted, read_table
from tasks.ingest.reading.toml import line_of
from tasks.support.files import InputFile, InputFolder, matching

MAPPING = "mapping.toml"


class MappedFolder(NamedTuple):
    """One folder: its `files` are its mappings and then what they read."""

    name: str
    files: tuple[str, ...]
    unread: list[str]


def mapped_folders(
    inputs: InputFolder,
    root: str,
    owner: str,
    mappings: str,
    readers_in: Callable[[InputFile], list[Files]],
    if_missing: str = "`gridlife map FILE --write` drafts one from an export.",
) -> list[MappedFolder]:
    """The folders in `root` that hold anything. Raises with the faults of all their mappings.

    `mappings` is the glob of a folder's mappings, and `readers_in` gives what each of them reads.
    """
    problems, found = inputs.misplaced(root, owner), []
    for folder in inputs.folders(root):
        names = inputs.data_files(folder, deep=True)
        own = sorted(matching(names, folder, [mappings]), key=lambda x: not is_main_mapping(x))
        if names and not (own and is_main_mapping(own[0])):
            message = f"is missing. {if_missing}"
            problems.append(Problem("missing_file", message, f"{folder}/{MAPPING}"))
        elif names:
            try:
                read = {x for name in own for x in _read_by(inputs.read(name), names, readers_in)}
            except InputError as error:
                problems += error.problems
                continue
            unread = sorted(set(names) - read - set(own))
            found.append(
                MappedFolder(folder.removeprefix(f"{root}/"), (*own, *sorted(read)), unread)
            )
    if problems:
        raise InputError(*problems)
    return found


def is_main_mapping(name: str) -> bool:
    return name.lower().endswith(f"/{MAPPING}")


def files_of(reader: Files, mapping: InputFile, files: list[InputFile]) -> list[InputFile]:
    """Those of a folder's files that one of a mapping's `files` matches, in order of name."""
    names = _matches(reader, mapping, [file.name for file in files])
    return [file for file in files if file.name in names]


def read_named(
    file: InputFile,
    reader: Files,
    columns: OwnNames,
    needed: list[str],
    advice: str,
    more: list[str],
    **options: bool,
) -> TextTable:
    """Read the columns that a mapping names, and those that have gridlife's own names.

    The roles that are `needed` must be there, as must any that has a line and the `more` columns.
    The `options` are those of `Wanted`.
    """
    named = {role: name for role, name in columns if name}
    required = [
        name for role, name in named.items() if role in {*needed, *columns.model_fields_set}
    ]
    optional = [name for name in named.values() if name not in required]
    keys = list(dict.fromkeys(named[role] for role in needed))
    return read_table(
        file,
        Wanted([*required, *reader.keep, *more], keys, optional, advice, **options),
        reader,
    )


def unread_warnings(names: list[str]) -> list[Problem]:
    """A warning for each file that no mapping reads."""
    message = (
        "is not read: no mapping's `files` matches it. Add it there, or move it into a folder "
        "whose name starts with _."
    )
    return [Problem("unread_file", message, name, severity="warning") for name in names]


def unused_column_notes(table: TextTable, mapping_name: str) -> list[Problem]:
    """A note for each column that the mapping does not read."""
    message = f"is not in {mapping_name}, and is not read."
    return [
        Problem("unmapped_column", message, table.file, row, name, None, "info", sheet)
        for name, sheet, row, _ in table.other_columns
    ]


def _matches(reader: Files, mapping: InputFile, names: list[str]) -> list[str]:
    tables = [name for name in names if not name.lower().endswith(".toml")]
    return matching(tables, mapping.name.rpartition("/")[0], reader.files)


def _read_by(
    mapping: InputFile, names: list[str], readers_in: Callable[[InputFile], list[Files]]
) -> Iterator[str]:
    for reader in readers_in(mapping):
        if not (matches := _matches(reader, mapping, names)):
            globs = ", ".join(map(quoted, reader.files))
            message = f"no file beside it matches {globs}. Add the exports, or correct `files`."
            raise InputError(Problem("no_files", message, mapping.name, line_of(mapping, "files")))
        yield from matches
