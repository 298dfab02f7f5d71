"""Finds each utility's exports through its mapping."""

from schemas.mapping import Mapping
from schemas.problems import InputError, Problem, quoted
from tasks.reading.files import InputFolder, matching
from tasks.reading.toml import line_of, read_toml
from tasks.step import Source


def inspection_sources(inputs: InputFolder) -> list[Source]:
    """One source for each export: the mapping, then the file."""
    message = "lies directly in inspections/. Move it into a folder named after its utility."
    problems = [
        Problem("misplaced_file", message, name)
        for name in inputs.files("inspections")
        if not name.lower().endswith(".md")
    ]
    sources = []
    for folder in inputs.folders("inspections"):
        try:
            sources += _sources_of(inputs, folder)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sources


def _sources_of(inputs: InputFolder, folder: str) -> list[Source]:
    names = inputs.files(folder, deep=True)
    if not names:
        return []
    mappings = matching(names, folder, ["mapping.toml"])
    if not mappings:
        message = "is missing. Every utility's folder needs one; `gridlife init` writes a template."
        raise InputError(Problem("missing_file", message, f"{folder}/mapping.toml"))
    mapping_file = inputs.read(mappings[0])
    mapping = read_toml(mapping_file, Mapping)
    others = [name for name in names if not name.lower().endswith(".toml")]
    exports = matching(others, folder, mapping.files)
    if not exports:
        message = (
            f"no file in {folder} matches {', '.join(map(quoted, mapping.files))}. "
            "Add the exports, or correct `files`."
        )
        line = line_of(mapping_file, "files")
        raise InputError(Problem("no_files", message, mapping_file.name, line))
    utility = folder.removeprefix("inspections/")
    return [
        Source({"utility": utility, "source": name}, (mapping_file.name, name)) for name in exports
    ]
