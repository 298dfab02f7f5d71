"""Finds each utility's exports and master data through its mappings."""

import json
from collections.abc import Iterator
from functools import lru_cache

from schemas.mapping import Mapping
from schemas.problems import InputError, Problem, quoted
from schemas.runs import DataIssues
from tasks.reading.files import InputFile, InputFolder, matching
from tasks.reading.toml import line_of, read_toml
from tasks.step import Outputs, Source

_MAPPINGS = ["mapping*.toml"]


def inspection_sources(inputs: InputFolder) -> list[Source]:
    """One source for each export that a mapping reads: the mapping, then the file."""
    return [source for is_master, source in _sources(inputs) if not is_master]


def master_data_sources(inputs: InputFolder) -> list[Source]:
    return [source for is_master, source in _sources(inputs) if is_master]


def unread_file_sources(inputs: InputFolder) -> list[Source]:
    """The names go in a tag, so that files of any size and kind are never opened."""
    read = {name for _, source in _sources(inputs) for name in source.files}
    names = inputs.data_files("inspections", deep=True)
    return [Source({"files": json.dumps([name for name in names if name not in read])}, ())]


def list_unread_files(tags: dict[str, str], files: list[InputFile]) -> Outputs:
    message = (
        "is not read: no mapping's `files` matches it. Add it there, or move it into a folder "
        "whose name starts with _."
    )
    return {
        DataIssues: DataIssues.of(
            Problem("unread_file", message, name, severity="warning")
            for name in json.loads(tags["files"])
        )
    }


def _sources(inputs: InputFolder) -> list[tuple[bool, Source]]:
    problems = inputs.misplaced("inspections", "utility")
    sources: list[tuple[bool, Source]] = []
    for folder in inputs.folders("inspections"):
        names = inputs.files(folder, deep=True)
        mappings = matching(names, folder, _MAPPINGS)
        if names and not mappings:
            message = "is missing. `gridlife map FILE --write` drafts one from an export."
            problems.append(Problem("missing_file", message, f"{folder}/mapping.toml"))
        tables = [name for name in names if not name.lower().endswith((".toml", ".md"))]
        for name in mappings:
            try:
                sources += _sources_of(inputs.read(name), folder, tables)
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return sorted(sources, key=lambda each: each[1].tags["source"])


@lru_cache(maxsize=1000)
def _mapping(file: InputFile) -> Mapping:
    """Three steps ask for their sources."""
    return read_toml(file, Mapping)


def _sources_of(file: InputFile, folder: str, names: list[str]) -> Iterator[tuple[bool, Source]]:
    def found(patterns: list[str], among: list[str], *keys: str) -> list[str]:
        if matches := matching(among, folder, patterns):
            return matches
        message = (
            f"no file in {folder} matches {', '.join(map(quoted, patterns))}. "
            "Add the exports, or correct `files`."
        )
        raise InputError(Problem("no_files", message, file.name, line_of(file, *keys, "files")))

    mapping = _mapping(file)
    master = mapping.master_data
    master_names = found(master.files, names, "master_data") if master else []
    # Master data on a sheet of its own may share a workbook with inspections.
    is_apart = master and not master.sheet
    exports = found(mapping.files, [x for x in names if not (is_apart and x in master_names)])
    for is_master, its_names in ((False, exports), (True, master_names)):
        for name in its_names:
            # A later source corrects an earlier one; the tab sorts before any letter of a name.
            tags = {
                "utility": folder.removeprefix("inspections/"),
                "source": f"{name}\t{file.name}",
            }
            yield is_master, Source(tags, (file.name, name))
