"""The layers of a GIS export, whichever its format, with their shapes in longitude and latitude."""

import math
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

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
from tasks.importing.archives import unpacked
from tasks.importing.description import WGS84
from tasks.importing.gis.geojson import first_unread_feature
from tasks.importing.gis.whole_files import first_bytes, require_kml, require_tables, require_whole
from tasks.support.arrays import Flags

Shapes = NDArray[np.object_]

_BATCH_ROWS = 65_536
_GEOJSON = "GeoJSON:"
# The formats that have a file for each layer, and the endings of the files beside one.
_BESIDE = {".shp": (".shp", ".dbf"), ".kml": (".kml",)}
_BESIDE |= dict.fromkeys((".geojson", ".json"), (".geojson", ".json"))
_CRS_ADVICE = 'Name it in the mapping, as in crs = "EPSG:25832". Your GIS shows it under the layer.'


def codes_of(column: str) -> str:
    """The name under which a layer's rows have the stored codes of a column with a domain."""
    return f":codes of {column}"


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

    def columns(self) -> list[str]:
        """Its fields, and its own key such as OBJECTID, which GDAL does not count among them."""
        with _reading(self.file):
            info = pyogrio.read_info(self.source, layer=self.name)
        fields, key = list(info["fields"]), info["fid_column"]
        if info["driver"] == "ESRI Shapefile":
            key = "FID"
        elif self.source.startswith(_GEOJSON):
            start = first_bytes(Path(self.source.removeprefix(_GEOJSON)), 1 << 20)
            key = "id" if re.search(rb'"id"\s*:\s*\d', start) else key
        return [*fields, key] if key and fold(key) not in map(fold, fields) else fields

    def read(
        self,
        columns: list[str],
        *,
        with_shapes: bool,
        encoding: str | None = None,
        most: int | None = None,
    ) -> tuple[pl.DataFrame, Shapes | None, str | None]:
        """These columns and `:row`, which counts from 1; the shapes as stored; and their system.

        A column with a coded domain has the descriptions, and its codes are in `codes_of` it.
        """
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
            keys, table = table.column(0), _with_codes(table.remove_column(0))
            try:
                table.validate(full=True)
            except ValueError:
                message = (
                    'has text that is not UTF-8. Name its encoding, as in encoding = "cp1252".'
                )
                raise self.error("wrong_encoding", message) from None
        if most is None and self.source.startswith(_GEOJSON):
            self._require_all_features(len(keys))
        rows = pl.DataFrame({":row": pl.int_range(1, len(keys) + 1, eager=True)})
        found = dict.fromkeys(columns, keys) | {
            x: table[x] for x in table.column_names if x != name
        }
        return rows.with_columns(pl.Series(*x) for x in found.items()), shapes, about["crs"]

    def _require_all_features(self, features_read: int) -> None:
        if row := first_unread_feature(Path(self.source.removeprefix(_GEOJSON)), features_read):
            message = (
                'lacks "type": "Feature", and would be left out. Correct it, or export it again.'
            )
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


def _with_codes(table: pa.Table) -> pa.Table:
    """Split each column of a coded domain into its descriptions and its codes.

    GDAL gives a domain as a dictionary whose indices are the codes, even those outside it.
    """
    for place, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            chunks = table.column(place).chunks
            codes = pa.chunked_array([x.indices for x in chunks], field.type.index_type)
            texts = pl.Series(codes).cast(pl.String)
            meant = enumerate(chunks[0].dictionary.to_pylist() if chunks else ())
            described = texts.replace({str(code): text for code, text in meant if text})
            table = table.set_column(place, field.name, described.to_arrow())
            table = table.append_column(codes_of(field.name), texts.to_arrow())
    return table


class Dataset:
    """All layers of a file, a folder or an archive."""

    def __init__(self, name: str, files: dict[str, Path], beside: dict[str, Path]) -> None:
        self.name, self._beside = name, beside
        self.layers = [layer for each in _sources(files).items() for layer in _layers(*each)]
        if not self.layers:
            message = "has no GeoPackage, shapefile, GeoJSON, KML or File Geodatabase."
            raise InputError(Problem("unreadable_file", message, name))

    def every(self) -> list[StoredLayer]:
        """Its own layers, and those of the files of its kind beside it."""
        beside = [layer for each in _sources(self._beside).items() for layer in _layers(*each)]
        return beside or self.layers

    def find(self, name: str) -> StoredLayer | None:
        """The layer of this name. A shapefile has one, so the others lie beside it."""
        found = [x for x in self.layers if fold(name) in (fold(x.name), fold(Path(x.file).stem))]
        found = [x for x in found if fold(x.name) == fold(name)] or found
        # A KML file beside an export is a copy to look at.
        found = [x for x in found if not x.file.lower().endswith(".kml")] or found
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
    if (kinds := _BESIDE.get(path.suffix.lower())) and path.is_file():
        beside = {x.name: x for x in sorted(path.parent.iterdir()) if x.suffix.lower() in kinds}
    with TemporaryDirectory(prefix="gridlife-") as scratch:
        is_kmz = path.suffix.lower() == ".kmz" and path.is_file()
        source = shutil.copyfile(path, Path(scratch, f"{path.name}.zip")) if is_kmz else path
        with unpacked(source) as files:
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
            require_whole(name, path)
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
                require_whole(name[:-4] + parts[0].suffix, parts[0])
        if suffix == ".kml":
            require_kml(name, path)
        if suffix in (".gpkg", ".shp", ".kml") or (
            suffix == ".dbf" and path.with_suffix("") not in with_shapes
        ):
            sources[name] = str(path.resolve())
        elif suffix == ".gdbtable" and path.parent.suffix.lower() == ".gdb":
            sources[name.rpartition("/")[0]] = str(path.parent.resolve())
        elif suffix == ".geojson" or (suffix == ".json" and b"Feature" in first_bytes(path, 4096)):
            sources[name] = f"{_GEOJSON}{path.resolve()}"
    return sources


def _layers(name: str, source: str) -> list[StoredLayer]:
    with _reading(name):
        if source.lower().endswith(".gdb"):
            _, numbers, _, (tables,) = pyogrio.raw.read(
                source, "GDB_SystemCatalog", columns=["Name"], return_fids=True
            )
            require_tables(name, Path(source), dict(zip(numbers, tables, strict=True)))
        return [StoredLayer(layer, name, source) for layer, _ in pyogrio.list_layers(source)]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Put GDAL's errors into plain words. Its warnings are of things that it has repaired."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, OSError, UnicodeError) as error:
        cause = str(error).splitlines()[0][:200]
        message = f"is cut off or damaged, and cannot be read ({cause}). Copy or export it again."
        raise InputError(Problem("unreadable_file", message, name)) from None
