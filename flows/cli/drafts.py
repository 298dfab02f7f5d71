"""For `gridlife map`: works out where each export goes, and what each mapping gains."""

import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.options import needing_extra
from flows.cli.sorting import GIS, Layout, Place, is_same, places_in
from schemas.problems import GridlifeError, InputError
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting.folder import INSPECTIONS, OUTAGES, Drafter, Export
from tasks.ingest.drafting.kinds import Kind
from tasks.ingest.drafting.mappings import Mappings, next_name
from tasks.ingest.drafting.matching import Matcher
from tasks.ingest.inspections.checklist import checklist_of, checklist_sources
from tasks.ingest.reading.sheets import SUFFIXES
from tasks.support.files import InputFile, InputFolder, matching

if TYPE_CHECKING:
    from tasks.importing.gis.drafting import GisSurvey

_NOUNS = {
    "inspections": "inspections",
    "register": "a register",
    "equipment": "equipment",
    "work_done": "work done",
    "outages": "an outage log",
    GIS: "a GIS",
}


@dataclass
class Drafts:
    """All that is to be done. Nothing is written here.

    `files` says what each export holds, `targets` where those go that lie elsewhere, and `mappings`
    has the whole text and the new lines of each mapping that changes. With `is_printed`, one file
    that is named gets its draft even if a mapping reads it, to compare with.
    """

    layout: Layout
    style: FileFormat
    kind: Kind | None
    is_printed: bool
    files: dict[Path, str] = field(default_factory=dict)
    targets: dict[Path, Path] = field(default_factory=dict)
    mappings: dict[Path, tuple[str, str]] = field(default_factory=dict)
    imports: list[str] = field(default_factory=list)

    def add_utility(self, utility: str, loose: list[Place]) -> None:
        """Draft for one utility, or none if "", from its folders, the GIS and the `loose` files."""
        layout = self.layout
        folders = {root: layout.folder(root, utility) for root in (INSPECTIONS, OUTAGES)}
        roots = {x: root for root, folder in folders.items() if utility for x in places_in(folder)}
        of_gis = layout.gis_exports([*roots, *loose])
        surveys = [(files, found) for files in of_gis if (found := self._survey(files[0]))]
        tables = [x for x in (*roots, *loose) if not any(x in files for files in of_gis)]
        exports = self._exports(tables, roots)
        inputs = InputFolder(layout.workspace)
        [source] = checklist_sources(inputs)
        matcher = Matcher(checklist_of([inputs.read(name) for name in source.files]))
        mappings = {
            root: _mappings_in(x) if utility else Mappings({}) for root, x in folders.items()
        }
        stations = [found.identifiers("stations", "station_id") for _, found in surveys]
        lines = (
            x for _, found in surveys for x in found.identifiers("lines", "line_id", "cable_id")
        )
        drafter = Drafter(mappings, matcher, self.style, frozenset(lines))
        patterns = drafter.draft(list(exports.values()), stations)
        is_read = not any(x.added for x in mappings.values())
        if self.is_printed and is_read and any(x.path == layout.named for x in exports):
            mappings = {root: Mappings({}) for root in folders}
            replace(drafter, mappings=mappings).draft(list(exports.values()), stations)
        for place, export in exports.items():
            if export.is_wanted:
                self._sort(place, export, folders[export.belongs_in])
        for root, its in mappings.items():
            for name, added in its.added.items():
                self.mappings[folders[root] / name] = its.texts[name], "\n\n".join(added) + "\n"
        for (files, found), pattern in zip(surveys, patterns, strict=True):
            if layout.is_wanted(files[0]) and files[0].path not in self.files:
                self._add_gis(files, found, pattern, utility or "NAME")

    def mention_top_files(self) -> None:
        """Name the tables at the top of the workspace that are no utility's yet."""
        known = {path.name for path in self.files}
        for place in places_in(self.layout.workspace, deep=False):
            if place.name not in known and place.path.suffix.lower() in SUFFIXES:
                self._leave(place, GridlifeError("If it is an export, name it by itself."))

    def _survey(self, place: Place) -> "GisSurvey | None":
        try:
            with needing_extra("gis"):
                from tasks.importing.gis.drafting import survey_gis
            return survey_gis(place.path, self.style.encoding)
        except GridlifeError as error:
            self._leave(place, error)
            return None

    def _leave(self, place: Place, error: GridlifeError) -> None:
        """Say why a file is not drafted. That stops nothing, unless the file was named itself."""
        if place.path == self.layout.named:
            raise error
        if self.layout.is_wanted(place):
            self.files[place.path] = f"not drafted. {error}"

    def _exports(self, places: list[Place], roots: dict[Place, str]) -> dict[Place, Export]:
        """The tables among these files. One that was copied before counts where it is now."""
        exports: dict[Place, Export] = {}
        for place in places:
            is_wanted = self.layout.is_wanted(place)
            copies = (x for x in exports if x.name == place.name and is_same(x.path, place.path))
            if place not in roots and (copy := next(copies, None)):
                exports[copy].is_wanted |= is_wanted
            elif place.path.suffix.lower() in SUFFIXES or place.path == self.layout.named:
                kind = self.kind if is_wanted else None
                try:
                    file = InputFolder(place.folder).read(place.name)
                    exports[place] = Export(file, roots.get(place), is_wanted, kind)
                except InputError as error:
                    self._leave(place, error)
            else:
                self._leave(place, GridlifeError("It is no table."))
        return exports

    def _sort(self, place: Place, export: Export, folder: Path) -> None:
        """Send a table to its folder, or say why it is not drafted."""
        if export.kind and not (export.fault and place.path == self.layout.named):
            self._send(place, export.kind, folder)
        else:
            unclear = f"It is not clear what {place.name} holds. Name it, and give --kind."
            self._leave(place, export.fault or GridlifeError(unclear))

    def _send(self, place: Place, kind: str, folder: Path) -> None:
        self.files[place.path], target = _NOUNS[kind], folder / place.name
        is_moved = self.layout.is_in_records(place.path)
        if target != place.path and (is_moved or not is_same(place.path, target)):
            self.targets[place.path] = target

    def _add_gis(self, files: list[Place], found: "GisSurvey", pattern: str, network: str) -> None:
        """Send a GIS export to gis/, and draft its mapping unless one there reads it.

        One that is named by itself may be large, and stays where it is outside the records.
        """
        layout, first, text = self.layout, files[0], found.mapping(pattern)
        is_named = first.path == layout.named
        stays = is_named and not layout.is_in_records(first.path)
        home = first.folder if stays else layout.workspace / GIS
        for file in files:
            self._send(file, GIS, home)
        texts = _mappings_in(home).texts
        texts |= {path.name: x[0] for path, x in self.mappings.items() if path.parent == home}
        is_read = any(x == text or found.is_named_in(x) for x in texts.values())
        if not is_read or (self.is_printed and is_named):
            target = home / next_name(texts)
            self.mappings[target] = text, text
            export, mapping = layout.shown(home / first.name), layout.shown(target)
            words = ["import", "gis", export, "--name", network, "--mapping", mapping]
            self.imports.append(f"gridlife {shlex.join(words)}")


def _mappings_in(folder: Path) -> Mappings:
    inputs = InputFolder(folder)
    names = [x.lstrip("/") for x in matching(inputs.files(""), "", ["mapping*.toml"])]
    return Mappings({x: InputFile(str(folder / x), inputs.read(x).data) for x in names})
