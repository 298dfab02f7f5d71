"""The layers of a GIS export, whichever its format, with their shapes in longitude and latitude."""

import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import fold
from tasks.arrays import Flags
from tasks.network.importing.archives import unpacked
from tasks.network.importing.description import WGS84
from tasks.network.importing.gis.geojson import first_unread_feature

Shapes = NDArray[np.object_]

_BATCH_ROWS = 65_536
_GEOJSON = "GeoJSON:"
_CRS_ADVICE = 'Name it in the mapping, as in crs = "EPSG:25832". Your GIS shows it under the layer.'


def only(shapes: Shapes, is_wanted: Flags) -> Shapes:
    """The shapes, with None in place of the others."""
    return np.where(is_wanted, shapes, np.array(None))


@dataclass(frozen=True)
class StoredLayer:
    """`file` is what messages call it, and `source` what GDAL opens."""

    name: str
    file: str
    source: str

    def error(
        self, code: str, message: str, row: int | None = None, column: str | None = None
    ) -> InputError:
        return InputError(
            Problem(code, message, f"{self.file}, layer {quoted(self.name)}", row, column)
        )

    def info(self) -> dict[str, Any]:
        with _reading(self.file):
            return dict(pyogrio.read_info(self.source, layer=self.name))

    def read(
        self,
        columns: list[str],
        *,
        with_shapes: bool,
        encoding: str | None = None,
        most: int | None = None,
    ) -> tuple[pl.DataFrame, Shapes | None, str | None]:
        """These columns and `row`, which counts from 1; the shapes as stored; and their system."""
        options = {"layer": self.name, "read_geometry": with_shapes}
        options |= {"encoding": encoding} if self.source.lower().endswith((".shp", ".dbf")) else {}
        with _reading(self.file):
            with pyogrio.open_arrow(
                self.source,
                columns=columns,
                return_fids=True,
                batch_size=_BATCH_ROWS,
                use_pyarrow=True,
                **options,
            ) as (about, batches):
                wanted = islice(batches, most and math.ceil(most / _BATCH_ROWS))
                table = pa.Table.from_batches(wanted, batches.schema).slice(0, most)
            shapes, name = None, about["geometry_name"] or "wkb_geometry"
            if name in table.column_names:
                shapes = self._shapes(table[name].to_numpy(zero_copy_only=False), most)
            try:
                table.validate(full=True)
            except ValueError:
                message = (
                    'has text that is not UTF-8. Name its encoding, as in encoding = "cp1252".'
                )
                raise self.error("wrong_encoding", message) from None
        if most is None and self.source.startswith(_GEOJSON):
            self._require_all_features(table.num_rows)
        rows = pl.DataFrame({":row": pl.int_range(1, table.num_rows + 1, eager=True)})
        return rows.with_columns(pl.Series(x, table[x]) for x in columns), shapes, about["crs"]

    def _require_all_features(self, features_read: int) -> None:
        if row := first_unread_feature(Path(self.source.removeprefix(_GEOJSON)), features_read):
            message = 'lacks "type": "Feature", and would be left out. Mend it, or export it again.'
            raise self.error("unreadable_file", message, row)

    def _shapes(self, stored: Shapes, most: int | None) -> Shapes:
        try:
            return np.asarray(shapely.from_wkb(stored, on_invalid="ignore"))
        except NotImplementedError:
            # Arcs, which only pyogrio's slower reader turns into short straight pieces.
            stored = pyogrio.raw.read(self.source, self.name, columns=[], max_features=most)[2]
            return np.asarray(shapely.from_wkb(stored, on_invalid="ignore"))

    def in_degrees(self, points: NDArray[np.float64], crs: str | None) -> NDArray[np.float64]:
        """Points of a coordinate system as longitude and latitude."""
        try:
            system = CRS.from_user_input(crs)
            if "undefined" in system.name.lower() or not (
                system.is_projected or system.is_geographic
            ):
                raise ProjError("it has no place on the earth")
            transformer = Transformer.from_crs(system, WGS84, always_xy=True)
        except ProjError:
            what = (
                f"has the unknown coordinate system {quoted(crs)}"
                if crs
                else "names no coordinate system"
            )
            raise self.error("unknown_crs", f"{what}. {_CRS_ADVICE}") from None
        degrees = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
        if len(outside := np.flatnonzero(~(np.abs(degrees) <= (360, 90)).all(axis=1))):
            x, y = points[outside[0]]
            message = (
                f"has the point {x:.10g} {y:.10g}, which does not fit its coordinate system, "
                f"{system.name}. "
            )
            raise self.error("unknown_crs", message + _CRS_ADVICE)
        return degrees


class Dataset:
    """All layers of a file, a folder or an archive."""

    def __init__(self, name: str, files: dict[str, Path], beside: dict[str, Path]) -> None:
        self.name, self._beside = name, beside
        self.layers = [layer for each in _sources(files).items() for layer in _layers(*each)]
        if not self.layers:
            message = "has no GeoPackage, shapefile, GeoJSON or File Geodatabase."
            raise InputError(Problem("unreadable_file", message, name))

    def every(self) -> list[StoredLayer]:
        """Its own layers, and those of the files of its kind beside it."""
        beside = [layer for each in _sources(self._beside).items() for layer in _layers(*each)]
        return beside or self.layers

    def find(self, name: str) -> StoredLayer | None:
        """The layer of this name. A shapefile has one, so the others lie beside it."""
        found = [x for x in self.layers if fold(name) in (fold(x.name), fold(Path(x.file).stem))]
        found = [x for x in found if fold(x.name) == fold(name)] or found
        if not found:
            beside = {x: path for x, path in self._beside.items() if fold(path.stem) == fold(name)}
            found = [layer for each in _sources(beside).items() for layer in _layers(*each)]
        if len(found) > 1:
            message = (
                f"has the layer {quoted(name)} in both {found[0].file} and {found[1].file}. "
                "Name the one file to import."
            )
            raise InputError(Problem("repeated_file", message, self.name))
        return found[0] if found else None

    def lacks(self, name: str) -> InputError:
        names = [each.name for each in self.layers]
        hint = suggestion(name, names) or f" It has: {', '.join(names)}."
        return InputError(
            Problem("missing_layer", f"has no layer {quoted(name)}.{hint}", self.name)
        )


@contextmanager
def open_dataset(path: Path) -> Iterator[Dataset]:
    beside = {}
    if path.suffix.lower() in (".shp", ".geojson", ".json") and path.is_file():
        kinds = (".shp", ".dbf") if path.suffix.lower() == ".shp" else (".geojson", ".json")
        beside = {x.name: x for x in sorted(path.parent.iterdir()) if x.suffix.lower() in kinds}
    with unpacked(path) as files:
        yield Dataset(path.name, files, beside)


def _sources(files: dict[str, Path]) -> dict[str, str]:
    """What GDAL is to open, by its name.

    Each file must be whole, and of its ending's format: GDAL goes by content, and some of its
    formats draw in other files or servers.
    """
    sources = {}
    with_shapes = {path.with_suffix("") for path in files.values() if path.suffix.lower() == ".shp"}
    for name, path in files.items():
        suffix = path.suffix.lower()
        if suffix in (".gpkg", ".gdbtable", ".shp", ".dbf"):
            _require_whole(name, path)
        if suffix == ".shp":
            for part in (".shx", ".dbf"):
                parts = [
                    x
                    for x in (path.with_suffix(part), path.with_suffix(part.upper()))
                    if x.exists()
                ]
                if not parts:
                    message = f"lacks its {part} file. Copy all the files of the shapefile."
                    raise InputError(Problem("missing_file", message, name))
                _require_whole(name[:-4] + parts[0].suffix, parts[0])
        if suffix in (".gpkg", ".shp") or (
            suffix == ".dbf" and path.with_suffix("") not in with_shapes
        ):
            sources[name] = str(path.resolve())
        elif suffix == ".gdbtable" and path.parent.suffix.lower() == ".gdb":
            sources[name.rpartition("/")[0]] = str(path.parent.resolve())
        elif suffix == ".geojson" or (suffix == ".json" and b"Feature" in _start(path, 4096)):
            sources[name] = f"{_GEOJSON}{path.resolve()}"
    return sources


def _layers(name: str, source: str) -> list[StoredLayer]:
    with _reading(name):
        return [StoredLayer(layer, name, source) for layer, _ in pyogrio.list_layers(source)]


def _start(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _require_whole(name: str, path: Path) -> None:
    """Compare a file's size with the one in its header. GDAL reads many a cut-off file in part."""
    head, suffix = _start(path, 100).ljust(100, b"\0"), path.suffix.lower()
    if suffix == ".gpkg":
        page_bytes, pages = struct.unpack_from(">H10xI", head, 16)
        is_format, size = (
            head.startswith(b"SQLite format 3"),
            pages * (page_bytes if page_bytes > 1 else 65536),
        )
    elif suffix == ".gdbtable":
        is_format, size = head[0] in (3, 4), struct.unpack_from("<Q", head, 24)[0]
    elif suffix == ".dbf":
        rows, header_bytes, row_bytes = struct.unpack_from("<IHH", head, 4)
        is_format, size = header_bytes > 32, header_bytes + rows * row_bytes
    else:
        code, words = struct.unpack_from(">I20xI", head)
        is_format, size = code == 9994, 2 * words
    if not is_format:
        raise InputError(Problem("unreadable_file", f"is no {suffix} file. Export it again.", name))
    if (found := path.stat().st_size) < size:
        message = f"is cut off: it has {found:,} of its {size:,} bytes. Copy or export it again."
        raise InputError(Problem("unreadable_file", message, name))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Put GDAL's errors into plain words. Its warnings are of things that it has mended."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, OSError, UnicodeError) as error:
        cause = str(error).splitlines()[0][:200]
        message = f"is cut off or damaged, and cannot be read ({cause}). Copy or export it again."
        raise InputError(Problem("unreadable_file", message, name)) from None
