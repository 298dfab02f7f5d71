"""Drafts the mappings of one utility's exports together.

Exports with the same columns are one table. The identifiers that the tables share give each its
column of stations, and then its kind. A table that no mapping reads yet gets a section.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, get_args

import polars as pl
from pydantic import ValidationError

from schemas.problems import InputError, printable
from schemas.settings.column_names import heading_and_pattern
from schemas.settings.mapping import MasterData, StationColumns
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.equipment import equipment_lines, equipment_roles
from tasks.ingest.drafting.globs import globs_for
from tasks.ingest.drafting.identifiers import StationColumn, find_stations
from tasks.ingest.drafting.inspections import inspection_lines
from tasks.ingest.drafting.kinds import Kind, find_kind
from tasks.ingest.drafting.mappings import SECTIONS, Mappings
from tasks.ingest.drafting.matching import Matcher
from tasks.ingest.drafting.outages import is_outage_log, log_keys, outage_lines, outage_roles
from tasks.ingest.drafting.pieces import suffix_meanings
from tasks.ingest.drafting.register import (
    common_names,
    customers_in_service,
    register_lines,
)
from tasks.ingest.drafting.roles import (
    inspection_roles,
    register_roles,
)
from tasks.ingest.drafting.survey import Survey, stacked, survey
from tasks.ingest.drafting.work import is_own_list, work_lines, work_roles
from tasks.ingest.reading.mapped import MAPPING
from tasks.support.files import InputFile

INSPECTIONS, OUTAGES = "inspections", "outages"
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(eq=False)
class Export:
    """One file, under its name within its folder.

    It `lies_in` the utility's folder under inspections/ or outages/, or elsewhere. One that is not
    `wanted` only helps to draft the others. Drafting fills in `kind` unless the user has stated
    it, or else `fault`.
    """

    file: InputFile
    lies_in: str | None = None
    is_wanted: bool = True
    kind: Kind | None = None
    fault: InputError | None = None

    @property
    def belongs_in(self) -> str:
        return OUTAGES if self.kind == "outages" else INSPECTIONS


@dataclass
class _Table:
    """The exports that have the same columns, with all their rows."""

    exports: list[Export]
    found: Survey
    kind: Kind | None
    station: StationColumn | None = None


@dataclass
class Drafter:
    """Adds to `mappings`, which has those of the utility's folders in inspections/ and outages/."""

    mappings: Mapping[str, Mappings]
    matcher: Matcher
    style: FileFormat = field(default_factory=FileFormat)
    lines_of_gis: frozenset[str] = frozenset()

    def draft(self, exports: Sequence[Export], of_gis: Sequence[pl.Series] = ()) -> list[str]:
        """Give each export its kind, and the wanted ones their lines.

        `of_gis` are the stations of each GIS export. Gives the pattern that each needs, or "".
        """
        tables = self._tables(exports)
        own = [x for x in tables if not is_own_list(x.found)]
        columns = [(x.found.columns, x.kind == "outages") for x in own]
        columns += [({"station": cells}, False) for cells in of_gis]
        stations = find_stations(columns, self.matcher, self._mapped_stations(tables))
        any_shared = any(x and x.is_shared for x in stations)
        for table, station in zip(own, stations, strict=False):
            table.station = station
            kind = table.kind or find_kind(table.found, station, self.matcher)
            # Any list with a number and a name looks like a register.
            is_stranger = any_shared and not (
                station and (station.is_shared or station.is_called_so)
            )
            table.kind = table.kind if kind == "register" and is_stranger else kind
        for table in tables:
            for export in table.exports:
                export.kind = table.kind
        # The log needs the register's lines, and the crews' workbook joins a list of orders.
        known = [
            (KINDS.index(x.kind), is_own_list(x.found), n) for n, x in enumerate(tables) if x.kind
        ]
        names: dict[tuple[str, str], dict[str, str | None]] = {}
        for *_, number in sorted(known):
            self._read(tables[number], tables, exports, names)
        for (mapping, name), meanings in names.items():
            self.mappings[INSPECTIONS].add_names(mapping, name, meanings)
        return [x.cut.pattern() if x and x.is_shared else "" for x in stations[len(own) :]]

    def _tables(self, exports: Sequence[Export]) -> list[_Table]:
        alike: dict[tuple[Kind | None, frozenset[str]], dict[Export, Survey]] = {}
        for export in exports:
            try:
                found = survey(export.file, self.style)
            except InputError as error:
                export.kind, export.fault = self._mapped_kind(export, None), error
                continue
            kind = (
                export.kind or self._mapped_kind(export, found) or _plain_kind(found, self.matcher)
            )
            alike.setdefault((kind, frozenset(found.columns)), {})[export] = found
        # A new export is of the kind of one with its columns that is read already.
        for kind, columns in [key for key in alike if key[0]]:
            alike[kind, columns] |= alike.pop((None, columns), {})
        return [_Table(list(x), stacked(list(x.values())), kind) for (kind, _), x in alike.items()]

    def _mapped_kind(self, export: Export, found: Survey | None) -> Kind | None:
        """The kind as which a mapping in the export's folder reads it.

        The inspections' glob may be as wide as *.xlsx, so there the file must also have one of
        the mapping's columns of grades.
        """
        if export.lies_in != INSPECTIONS:
            return "outages" if export.lies_in == OUTAGES else None
        mappings, name = self.mappings[INSPECTIONS], export.file.name
        if kind := next((x for x in KINDS if x in SECTIONS and mappings.reader_of(x, name)), None):
            return kind
        if not (reader := mappings.reader_of("inspections", name)):
            return None
        section = reader[1]
        if found is None or section.keys() & {"sheet", "delimiter", "quote"}:
            return "inspections"
        graded = [*_table_in(section, "points"), str(_table_in(section, "columns").get("point"))]
        return "inspections" if any(found.cells(x) is not None for x in graded) else None

    def _reader_of(self, table: _Table) -> tuple[str, dict[str, Any]] | None:
        """The mapping and the section that read one of a table's exports."""
        mappings = self.mappings[OUTAGES if table.kind == "outages" else INSPECTIONS]
        readers = (
            table.kind and mappings.reader_of(table.kind, x.file.name) for x in table.exports
        )
        return next(filter(None, readers), None)

    def _mapped_stations(self, tables: list[_Table]) -> pl.Series | None:
        """The identifiers as the mappings read them today, if any does."""
        read = []
        for table in (x for x in tables if x.kind in ("register", "inspections", "equipment")):
            with suppress(ValidationError):
                columns = _table_in((self._reader_of(table) or ("", {}))[1], "columns")
                name = StationColumns.model_validate({"station_id": columns.get("station_id")})
                read.append(table.found.cells(*heading_and_pattern(name.station_id)))
        return pl.concat(known) if (known := [x for x in read if x is not None]) else None

    def _read(
        self,
        table: _Table,
        tables: list[_Table],
        exports: Sequence[Export],
        names: dict[tuple[str, str], dict[str, str | None]],
    ) -> None:
        """Have a mapping read the table's wanted exports: by one more glob, or by a new section."""
        kind, folder = table.kind, table.exports[0].belongs_in
        assert kind is not None
        mappings = self.mappings[folder]
        wanted = [x.file.name for x in table.exports if x.is_wanted]
        if not (unread := [x for x in wanted if not mappings.reader_of(kind, x)]):
            return
        others = [
            x for x in exports if x not in table.exports and folder in (x.lies_in, x.belongs_in)
        ]
        globs = globs_for(unread, [x.file.name for x in others])
        reader = self._reader_of(table)
        if is_own_list(table.found):
            reader = reader or next(mappings.sections(kind), None)
        if reader:
            mappings.add_files(reader[0], kind, globs)
            return
        target = mappings.free_for(kind)
        drafted = [f"# Drafted from {printable(', '.join(unread))}."]
        drafted += [f"[{SECTIONS[kind]}]"] if kind in SECTIONS else []
        if is_own_list(table.found):
            drafted.append(f"files = {lines.text(globs)}  # gridlife's own list needs no more.")
        else:
            drafted += lines.file_keys(globs, table.found, self.style)
            if kind in SECTIONS and table.found.other_sheets:
                drafted.append(f"sheet = {lines.text(table.found.sheets)}")
            if kind == "outages" and target == MAPPING:
                drafted += log_keys(self._customers(tables))
            if kind != "outages":
                drafted += lines.other_rows(table.found, table.station)
            body, common = self._body(table, target, tables)
            drafted += body
            for name, meanings in common.items():
                names.setdefault((target, name), {}).update(meanings)
        mappings.add(target, "\n".join(drafted))

    def _body(
        self, table: _Table, target: str, tables: list[_Table]
    ) -> tuple[Iterator[str], dict[str, dict[str, str | None]]]:
        """A section's lines after those on its files, and the common names of its words."""
        found, station, matcher = table.found, table.station, self.matcher
        if table.kind == "outages":
            return outage_lines(
                found, outage_roles(found, station, matcher, self.lines_of_gis), matcher
            ), {}
        if table.kind == "work_done":
            suffixes: dict[str, str] = {}
            for pieces in (x for x in tables if x.kind == "equipment"):
                roles = equipment_roles(pieces.found, pieces.station, matcher)
                suffixes |= suffix_meanings(roles, pieces.found, pieces.station, matcher)
            roles = work_roles(found, station, matcher, suffixes)
            return work_lines(found, roles, matcher, self._points_in(target), suffixes), {}
        if table.kind == "register":
            roles = register_roles(found, station, matcher)
            body = register_lines(found, roles, is_one_file=len(table.exports) == 1)
        elif table.kind == "equipment":
            roles = equipment_roles(found, station, matcher)
            body = equipment_lines(found, roles, matcher)
        else:
            roles = inspection_roles(found, station, matcher)
            body = inspection_lines(found, roles, matcher)
        return body, common_names(found, roles)

    def _points_in(self, mapping: str) -> dict[str, str]:
        """The component of each point that a mapping grades, by its key under [points]."""
        section = dict(self.mappings[INSPECTIONS].sections("inspections")).get(mapping, {})
        points = {
            word: str(x.get("point") if isinstance(x, dict) else x)
            for word, x in _table_in(section, "points").items()
        }
        return {word: x.partition(".")[0] for word, x in points.items() if "." in x}

    def _customers(self, tables: list[_Table]) -> tuple[int, bool] | None:
        """The customers in service and whether that is sure, if the utility has one register."""
        registers = [x for x in tables if x.kind == "register"]
        if len(registers) == 1 and (reader := self._reader_of(registers[0])):
            with suppress(ValidationError):
                return customers_in_service(
                    registers[0].found, MasterData.model_validate(reader[1])
                )
        return None


def _plain_kind(found: Survey, matcher: Matcher) -> Kind | None:
    """The kinds that show without a look at the other tables."""
    if is_own_list(found):
        return "work_done"
    return "outages" if is_outage_log(outage_roles(found, None, matcher)) else None


def _table_in(section: dict[str, Any], key: str) -> dict[str, Any]:
    """A table of a mapping that has not been validated, as its grades may still be missing."""
    return section[key] if isinstance(section.get(key), dict) else {}
