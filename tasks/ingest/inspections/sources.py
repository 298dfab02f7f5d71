"""Finds each utility's exports, registers, equipment and work done through its mappings."""

from dataclasses import dataclass, field
from functools import lru_cache

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import FleetMapping, Mapping
from tasks.ingest.inputs import ExportPartition, UnreadFiles
from tasks.ingest.reading.mapped import unread_warnings
from tasks.ingest.reading.toml import line_of, parse_toml, validate
from tasks.step import Source
from tasks.support.files import INPUT_FOLDERS, InputFile, InputFolder, matching

_MAPPINGS = ["mapping*.toml"]
_OTHER_FOLDERS = ("queries", "store", "exports", "reports", "explorer-parts", "logs", "gis")
_SECTIONS = ("master_data", "equipment", "work_done")
_KEYS_OF_EXPORTS = {"files", "columns", "points"}


@dataclass
class _Found:
    """The sources by their role, and the warnings about files and globs that lead nowhere."""

    sources: dict[str, list[Source[ExportPartition]]] = field(
        default_factory=lambda: {role: [] for role in ("inspections", *_SECTIONS)}
    )
    warnings: list[Problem] = field(default_factory=list)


@lru_cache(maxsize=1000)
def read_mapping(file: InputFile) -> FleetMapping:
    """Read a mapping file. It is a `Mapping`, unless it is only about the fleet or work done."""
    values = parse_toml(file)
    if _KEYS_OF_EXPORTS.isdisjoint(values) and any(name in values for name in _SECTIONS):
        return validate(values, FleetMapping, file)
    return validate(values, Mapping, file)


def inspection_sources(inputs: InputFolder) -> list[Source[ExportPartition]]:
    """One source for each export that a mapping reads: the mapping, then the file."""
    return _find(inputs).sources["inspections"]


def master_data_sources(inputs: InputFolder) -> list[Source[ExportPartition]]:
    """One source for each register that a mapping reads: the mapping, then the file."""
    return _find(inputs).sources["master_data"]


def equipment_sources(inputs: InputFolder) -> list[Source[ExportPartition]]:
    """One source for each list of equipment that a mapping reads: the mapping, then the file."""
    return _find(inputs).sources["equipment"]


def work_sources(inputs: InputFolder) -> list[Source[ExportPartition]]:
    """One source for each list of work done that a mapping reads: the mapping, then the file."""
    return _find(inputs).sources["work_done"]


def unread_file_sources(inputs: InputFolder) -> list[Source[UnreadFiles]]:
    """One source with no file, but with a warning for each file and folder that nothing reads."""
    found = _find(inputs)
    read = {name for each in found.sources.values() for source in each for name in source.files}
    names = inputs.data_files("inspections", deep=True)
    unread = unread_warnings([name for name in names if name not in read])
    warnings = [*unread, *found.warnings, *_unknown_folders(inputs)]
    return [Source(UnreadFiles(warnings=warnings), ())]


def _unknown_folders(inputs: InputFolder) -> list[Problem]:
    """A warning for each folder that gridlife does not know, but for a Python environment."""
    known = (*INPUT_FOLDERS, *_OTHER_FOLDERS)
    message = (
        f"is not read: input lies in {', '.join(INPUT_FOLDERS)}. "
        "Start its name with _ to set it aside."
    )
    return [
        Problem("unread_folder", message + suggestion(name, known), f"{name}/", severity="warning")
        for name in inputs.folders("")
        if name not in known and f"{name}/pyvenv.cfg" not in inputs.files(name)
    ]


def _find(inputs: InputFolder) -> _Found:
    """Match every utility's mappings to its files, and stop on all faults together."""
    problems, found = inputs.misplaced("inspections", "utility"), _Found()
    for folder in inputs.folders("inspections"):
        names = inputs.files(folder, deep=True)
        mapping_names = matching(names, folder, _MAPPINGS)
        if names and not mapping_names:
            message = "is missing. `gridlife map FILE --write` drafts one from an export."
            problems.append(Problem("missing_file", message, f"{folder}/mapping.toml"))
        mappings = {}
        for name in mapping_names:
            try:
                file = inputs.read(name)
                mappings[file] = read_mapping(file)
            except InputError as error:
                problems += error.problems
        tables = [name for name in names if not name.lower().endswith((".toml", ".md"))]
        problems += _add_folder(found, folder, tables, mappings)
    if problems:
        raise InputError(*problems)
    for sources in found.sources.values():
        sources.sort(key=lambda source: source.partition.source)
    return found


def _add_folder(
    found: _Found, folder: str, tables: list[str], mappings: dict[InputFile, FleetMapping]
) -> list[Problem]:
    """Add one utility's sources, and return an error for each glob that must match but does not.

    Work done may be yet to come, and so may inspections where a register is all there is.
    """
    matches: dict[tuple[InputFile, str], tuple[list[str], list[str]]] = {}
    for file, mapping in mappings.items():
        for role in _SECTIONS:
            if section := getattr(mapping, role):
                matches[file, role] = section.files, matching(tables, folder, section.files)
    has_only_fleet_files = set(tables) <= {x for _, names in matches.values() for x in names}
    has_register = any(role != "work_done" for _, role in matches)
    for file, mapping in mappings.items():
        if isinstance(mapping, Mapping):
            exports = _exports(folder, tables, mapping, list(mappings.values()))
            matches[file, "inspections"] = mapping.files, exports
    errors = []
    for (file, role), (patterns, names) in matches.items():
        for name in names:
            # A later source corrects an earlier one; the tab sorts before any letter of a name.
            export = ExportPartition(
                utility=folder.removeprefix("inspections/"), source=f"{name}\t{file.name}"
            )
            found.sources[role].append(Source(export, (file.name, name)))
        if not names:
            message = (
                f"no file in {folder} matches {', '.join(map(quoted, patterns))}. "
                "Add the exports, or correct `files`."
            )
            line = line_of(file, "files") if role == "inspections" else line_of(file, role, "files")
            awaits_inspections = role == "inspections" and has_register and has_only_fleet_files
            if role == "work_done" or awaits_inspections:
                found.warnings.append(
                    Problem("no_files", message, file.name, line, severity="warning")
                )
            else:
                errors.append(Problem("no_files", message, file.name, line))
    return errors


def _exports(
    folder: str, tables: list[str], mapping: Mapping, mappings: list[FleetMapping]
) -> list[str]:
    """The files that hold inspections. A wildcard passes over what the sections read.

    One that is on a sheet of its own may share a workbook with inspections, and so may a register
    that another mapping of inspections reads.
    """
    lists = [x for each in mappings for x in (each.equipment, each.work_done)]
    registers = [x.master_data for x in mappings if x is mapping or not isinstance(x, Mapping)]
    globs = [glob for x in (*lists, *registers) if x and not x.sheet for glob in x.files]
    named = [pattern for pattern in mapping.files if not {"*", "?", "["} & set(pattern)]
    taken = set(matching(tables, folder, globs)) - set(matching(tables, folder, named))
    return [name for name in matching(tables, folder, mapping.files) if name not in taken]
