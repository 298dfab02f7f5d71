"""For `gridlife map`: which files a path stands for, and how they get into their folders."""

import filecmp
import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from flows.engine.workspace import SETTINGS_FILE, require_workspace
from schemas.problems import GridlifeError, InputError, quoted
from schemas.settings.mapping import fold
from tasks.ingest.drafting.folder import INSPECTIONS, OUTAGES
from tasks.support.files import InputFolder
from warehouse.disk import replacing

GIS = "gis"
_GIS_FILES = (".gpkg", ".kmz", ".zip")
# These have a file for each layer, so all of a kind in one folder are one export.
_GIS_LAYERS = (".shp", ".geojson", ".json", ".kml")
_BESIDE_SHAPES = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")


@dataclass(frozen=True)
class Place:
    """A file or a geodatabase, by its folder and its name within that."""

    folder: Path
    name: str

    @property
    def path(self) -> Path:
        return self.folder / self.name


@dataclass(frozen=True)
class Layout:
    """A workspace's folders, and the file or folder that the user has `named`.

    That `is_gis` if it is one GIS export, and not a table or a folder of exports.
    """

    workspace: Path
    named: Path
    is_gis: bool

    @classmethod
    def of(cls, workspace: Path, path: Path, is_gis: bool | None) -> "Layout":
        """If the folder given is no workspace, the one that the path lies in is meant."""
        path = workspace / path if not path.exists() and (workspace / path).exists() else path
        if not path.exists():
            raise GridlifeError(f"{path} does not exist. Name an export, or a folder of them.")
        # Links are not followed: an export lies where its link does.
        root, named = (Path(os.path.normpath(x.absolute())) for x in (workspace, path))
        if not named.is_relative_to(root) and path.resolve().is_relative_to(root.resolve()):
            root, named = root.resolve(), path.resolve()
        try:
            require_workspace(root)
        except GridlifeError:
            above = [named, *named.parents]
            roots = [x for x in above if (x / SETTINGS_FILE).exists()]
            roots += [x.parent for x in above[1:3] if x.name in (INSPECTIONS, OUTAGES)]
            root = next(iter(roots), root)
        if is_gis is None:
            is_gis = any(_gis_files([Place(named.parent, named.name)]))
        return cls(root, named, is_gis)

    @property
    def parts(self) -> tuple[str, ...] | None:
        """The path within the workspace, or None if it lies outside."""
        is_inside = self.named.is_relative_to(self.workspace)
        return self.named.relative_to(self.workspace).parts if is_inside else None

    def shown(self, path: Path) -> str:
        is_inside = path.is_relative_to(self.workspace)
        return (path.relative_to(self.workspace) if is_inside else path).as_posix()

    def is_wanted(self, place: Place) -> bool:
        return place.path.is_relative_to(self.named)

    def is_in_records(self, path: Path) -> bool:
        """Whether a path is within inspections/ or outages/."""
        return any(path.is_relative_to(self.workspace / x) for x in (INSPECTIONS, OUTAGES))

    def utilities(self) -> list[str]:
        inputs = InputFolder(self.workspace)
        names = [
            x.partition("/")[2] for root in (OUTAGES, INSPECTIONS) for x in inputs.folders(root)
        ]
        return sorted({fold(name): name for name in names}.values())

    def folder(self, root: str, utility: str) -> Path:
        """A utility's folder in inspections/ or outages/, in the letter case that it has there."""
        present = (self.workspace / x for x in InputFolder(self.workspace).folders(root))
        own = self.workspace / root / utility
        return (
            own
            if own.exists()
            else next((x for x in present if fold(x.name) == fold(utility)), own)
        )

    def gis_exports(self, places: list[Place]) -> list[list[Place]]:
        """The files of each GIS export among these and in gis/. The first is the one to import."""
        if self.is_gis:
            named = Place(self.named.parent, self.named.name)
            own = (x for x in _gis_files(places_in(named.folder, deep=False)) if named in x)
            return [[named, *(x for x in next(own, []) if x != named)]]
        return list(_gis_files([*places, *places_in(self.workspace / GIS)]))

    def jobs(self, stated: str | None, *, is_written: bool) -> list[tuple[str, list[Place]]]:
        """Each utility to draft for, with the files that are yet to be brought into its folders."""
        parts, known = self.parts, self.utilities()
        if stated and not re.fullmatch(r"[^\W_]([\w .+-]{0,99}[\w+-])?", stated):
            raise GridlifeError(f"{quoted(stated)} cannot name a folder. Use letters and digits.")
        if parts and parts[0] in (INSPECTIONS, OUTAGES):
            if is_written and (
                faults := InputFolder(self.workspace).misplaced(parts[0], "utility")
            ):
                raise InputError(*faults)
            if parts[2:] or self.named.is_dir():
                return [(name, []) for name in parts[1:2] or known]
        if self.is_gis or (parts and parts[0] == GIS):
            return [(stated or (known[0] if len(known) == 1 else ""), [])]
        has_records = any(
            places_in(self.folder(x, name)) for name in known for x in (INSPECTIONS, OUTAGES)
        )
        # Once a workspace has records, the files at its top are results, such as work.xlsx.
        if parts == () and has_records:
            return [(name, []) for name in known]
        if self.named.is_dir():
            source = self.named
            loose = places_in(source, deep=not self.workspace.is_relative_to(source))
        else:
            source = self.named.parent
            loose = places_in(source, deep=False)
        return [
            (stated or self._utility_of(source, loose, known, has_records and is_written), loose)
        ]

    def _utility_of(
        self, source: Path, loose: list[Place], known: list[str], is_strict: bool
    ) -> str:
        """The utility with one of these files or with the folder's name; or else the only one."""
        for name in known:
            folders = [self.folder(root, name) for root in (INSPECTIONS, OUTAGES)]
            has_one = any(is_same(x.path, folder / x.name) for x in loose for folder in folders)
            if has_one or fold(name) == fold(source.name):
                return name
        if is_strict:
            raise GridlifeError(
                f"Whose exports are these? Give --utility: {', '.join(known)}, or a new name."
            )
        return known[0] if len(known) == 1 else source.name.lstrip("_.") or "utility"


def places_in(folder: Path, *, deep: bool = True) -> list[Place]:
    """The files in a folder but for notes and settings. A geodatabase counts as one."""
    inputs = InputFolder(folder)
    names = [x.lstrip("/") for x in inputs.data_files("", deep=deep) + inputs.folders("")]
    whole = (re.sub(r"(?i)(\.gdb)/.*", r"\1", name) for name in names)
    return [
        Place(folder, name)
        for name in dict.fromkeys(whole)
        if name.lower().endswith(".gdb")
        or ((folder / name).is_file() and not name.lower().endswith(".toml"))
    ]


def _gis_files(places: list[Place]) -> Iterator[list[Place]]:
    """Group the files by GIS export, with those beside a shapefile after it."""
    by_key: dict[tuple[Path, str], list[Place]] = {}
    for place in places:
        suffix = PurePosixPath(place.name).suffix.lower()
        if suffix in (*_GIS_FILES, ".gdb"):
            yield [place]
        elif suffix in (*_GIS_LAYERS, *_BESIDE_SHAPES):
            kind = ".shp" if suffix in _BESIDE_SHAPES else suffix.replace(".geojson", ".json")
            by_key.setdefault((place.path.parent, kind), []).append(place)
    for files in by_key.values():
        files.sort(key=lambda x: x.path.suffix.lower() in _BESIDE_SHAPES)
        yield from [files] if files[0].path.suffix.lower() in _GIS_LAYERS else []


def is_same(one: Path, other: Path) -> bool:
    """Whether two files, or the files in two folders, have the same bytes."""
    if one.is_dir() and other.is_dir():
        return all(is_same(x, other / x.name) for x in one.iterdir())
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)


def transfer(source: Path, target: Path, *, is_moved: bool) -> None:
    """Copy or move a file or a geodatabase. The target is not there, or is the same already."""
    if source.is_dir():
        for inner in source.iterdir():
            transfer(inner, target / inner.name, is_moved=is_moved)
    elif not target.exists():
        with replacing(target) as copy:
            shutil.copyfile(source, copy)
    if is_moved:
        (source.rmdir if source.is_dir() else source.unlink)()
