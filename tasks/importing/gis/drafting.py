"""Drafts the mapping of a GIS export, from the names of its layers and columns and their values."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from pydantic import BaseModel

from schemas.problems import InputError, printable
from schemas.settings import gis
from schemas.settings.mapping import fold
from tasks.importing.gis.dataset import Dataset, StoredLayer, open_dataset
from tasks.importing.gis.layer import as_text
from tasks.importing.gis.read import PRESETS
from tasks.ingest.drafting.lines import check, column, commonest, text
from tasks.ingest.drafting.matching import UMLAUTS
from tasks.ingest.reading.values import truth

_WORDS: dict[str, Any] = tomllib.loads(
    Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8")
)
_COLUMNS: dict[str, type[BaseModel]] = {
    "lines": gis.LineColumns,
    "sources": gis.SourceColumns,
    "stations": gis.StationColumns,
    "switches": gis.SwitchColumns,
    "regulators": gis.RegulatorColumns,
    "loads": gis.LoadColumns,
}
_OWN_IDS = {
    "lines": "line_id",
    "sources": "source_id",
    "stations": "station_id",
    "switches": "switch_id",
    "regulators": "regulator_id",
}
_MOST_ROWS, _MOST_VALUES = 200_000, 200


@dataclass
class _LayerRows:
    """A layer, or those of its rows that `keep` names, as text. `role` is what they seem to be."""

    layer: str
    role: str | None
    rows: pl.DataFrame
    is_guess: bool = False
    keep: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class GisSurvey:
    """What a GIS export holds. A BDGD has no `parts`, as its preset reads it."""

    name: str
    encoding: str | None
    layers: list[str]
    parts: list[_LayerRows] | None
    lacks_crs: list[str]

    def identifiers(self, role: str, *keys: str) -> pl.Series:
        """The cells of these keys in the layers of a role, to be held against the records."""
        layers = ((x.rows, _columns(role, x.rows)) for x in self.parts or [] if x.role == role)
        found = [rows[name] for rows, columns in layers for x in keys if (name := columns.get(x))]
        return pl.concat([pl.Series(dtype=pl.String), *found])

    def is_named_in(self, mapping: str) -> bool:
        """Whether the text of a mapping names one of the layers."""
        named = re.findall(r"""\blayer\s*=[\s\[]*["'](.*?)["']""", mapping)
        return not set(map(fold, named)).isdisjoint(map(fold, self.layers))

    def mapping(self, station_pattern: str) -> str:
        """The draft. A pattern cuts the stations' identifiers to those of the records."""
        if self.parts is None:
            preset = (PRESETS / "bdgd.toml").read_text(encoding="utf-8")
            return f"# This is a BDGD, so --preset bdgd reads it. Its mapping follows.\n{preset}"
        lines = [
            f"# Drafted from {printable(self.name)}, for `gridlife import gis`.\n",
            *([f"encoding = {text(self.encoding)}"] if self.encoding else []),
            *_body(self.parts, self.lacks_crs, station_pattern),
        ]
        return "\n".join(lines) + "\n"


def survey_gis(path: Path, encoding: str | None) -> GisSurvey:
    with open_dataset(path) as dataset:
        is_bdgd = dataset.find("SSDMT") and dataset.find("CTMT")
        parts, lacks_crs = (None, []) if is_bdgd else _read_layers(dataset, encoding)
        return GisSurvey(path.name, encoding, [x.name for x in dataset.every()], parts, lacks_crs)


def _read_layers(dataset: Dataset, encoding: str | None) -> tuple[list[_LayerRows], list[str]]:
    """The layers by role, and the names of those whose coordinate system is unknown."""
    parts, lacks_crs = [], []
    for layer in dataset.every():
        columns = layer.columns()
        rows, shapes, crs = layer.read(
            columns, with_shapes=True, encoding=encoding, most=_MOST_ROWS
        )
        plain = [
            x for x in rows.select(columns) if not (x.dtype.is_nested() or x.dtype == pl.Binary)
        ]
        sizes = np.full(rows.height, -1) if shapes is None else shapely.get_dimensions(shapes)
        parts += _by_role(layer, rows.select(":row", *(as_text(x) for x in plain)), sizes)
        if shapes is not None and not _fits(layer, shapely.get_coordinates(shapes[:100]), crs):
            lacks_crs.append(layer.name)
    return parts, lacks_crs


def _body(parts: list[_LayerRows], lacks_crs: list[str], station_pattern: str) -> Iterator[str]:
    if lacks_crs:
        yield '# crs = "EPSG:25832"' + check(
            f"the coordinate system of {', '.join(lacks_crs)} is unknown. Name it"
        )
    yield "voltage_kv = 20" + check("the nominal voltage, where the sources have none")
    yield 'neutral = "compensated"' + check('or "earthed", as in the Americas and Britain')
    if not any(part.role == "sources" for part in parts):
        doubt = "no layer of sources was found. Give their longitude and latitude, or their nodes"
        yield "# source_points = [[8.4, 49.0]]" + check(doubt)
        yield '# source_nodes = ["N1"]'
    if others := [part for part in parts if part.role not in _COLUMNS]:
        names = (f"{x.layer} {text(x.keep)}" if x.keep else x.layer for x in others)
        yield f"# Not drafted: {printable(', '.join(names))}"
    for role in _COLUMNS:
        for part in (each for each in parts if each.role == role):
            yield from _section(role, part, station_pattern)


def _fits(layer: StoredLayer, points: np.ndarray, crs: str | None) -> bool:
    try:
        layer.in_degrees(points, crs)
    except InputError:
        return False
    return True


def _plain(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().translate(UMLAUTS)
    return unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode()


def _role(name: str, *, are_lines: bool) -> str | None:
    """What things of this name are. Lines are told from the rest by their shapes."""
    words = re.findall(r"[a-z]+", _plain(name))
    for role, signs in _WORDS["layers"].items():
        if (role == "ignored" or are_lines == (role == "lines")) and any(
            sign in words or (len(sign) > 4 and sign in "".join(words)) for sign in signs
        ):
            return str(role)
    return None


def _by_role(layer: StoredLayer, rows: pl.DataFrame, sizes: np.ndarray) -> list[_LayerRows]:
    """The whole layer, or its parts where a column tells sources from its other rows."""
    is_line = pl.Series(sizes == 1)
    are_lines = rows.height > 0 and is_line.all()
    role = _role(layer.name, are_lines=are_lines)
    for cells in (x for x in rows.drop(":row") if 1 < x.n_unique() <= 12 and not x.has_nulls()):
        roles = {
            value: "lines"
            if is_line.filter(cells == value).all()
            else _role(value, are_lines=False)
            for value in cells.unique(maintain_order=True)
        }
        is_mixed = is_line.any() and not are_lines and "sources" in roles.values()
        if is_mixed or (
            role == "stations" and "sources" in roles.values() and cells.n_unique() < len(cells)
        ):
            roles = {value: its or (None if is_mixed else role) for value, its in roles.items()}
            return [
                _LayerRows(
                    layer.name, its, rows.filter(cells.is_in(values)), keep={cells.name: values}
                )
                for its in dict.fromkeys(roles.values())
                for values in [[value for value in roles if roles[value] == its]]
            ]
    if role is None and is_line.any():
        return [_LayerRows(layer.name, "lines", rows, is_guess=True)]
    return [_LayerRows(layer.name, role if rows.height else None, rows)]


def _named(rows: pl.DataFrame, *kinds: str) -> list[str]:
    """The filled columns that have one of the vocabulary's names for these, the likeliest first."""
    by_key = {re.sub(r"[^a-z0-9]", "", _plain(x.name)): x.name for x in rows if x.count()}
    return [by_key[x] for kind in kinds for x in _WORDS["columns"][kind] if x in by_key]


def _columns(role: str, rows: pl.DataFrame) -> dict[str, str]:
    """The column for each key of a layer. Its identifier comes first, as "" if none is found."""
    keys = _COLUMNS[role].model_fields
    columns = {key: found[0] for key in keys if (found := _named(rows, key))}
    if own_id := _OWN_IDS.get(role):
        columns.pop(own_id, None)
        ids = _named(rows, own_id, "any_id")
        # Any other key of a line will do, such as GIS_ID. A station's must be the register's.
        if role == "lines":
            others = [x for x in rows.columns if x not in columns.values()]
            ids += [x for x in others if re.search(_WORDS["values"]["others"]["key"], _plain(x))]
        unique = (x for x in ids if rows[x].is_unique().all())
        columns = {own_id: next(unique, next(iter(_named(rows, own_id, "any_id")), ""))} | columns
    for key in [x for x in gis.LENGTH_KEYS if x in columns][1:]:
        del columns[key]
    return columns


def _section(role: str, part: _LayerRows, station_pattern: str) -> Iterator[str]:
    rows = part.rows.select(x for x in part.rows.drop(":row") if x.count())
    columns = _columns(role, rows)
    gone = {
        x: found
        for x in _named(rows, "status")
        if (found := _fitting(rows[x], _WORDS["values"]["others"]["not_in_service"]))
    }
    if columns.get("state") in gone and not _fitting(
        rows[columns["state"]], _WORDS["values"]["others"]["open"]
    ):
        del columns["state"]

    yield f"\n[[{role}]]"
    yield f"layer = {text(part.layer)}" + (
        check("a guess. Are these of medium voltage?") if part.is_guess else ""
    )
    for key, filters in (("keep", part.keep), ("drop", gone)):
        yield from (f"{key}.{text(name)} = {text(values)}" for name, values in filters.items())
    for name in _named(rows, "voltage_kv")[:1] if role == "lines" else ():
        if rows[name].n_unique() > 1:
            yield f"# keep.{text(name)} = []" + check(
                f"keep medium voltage only: {commonest(rows[name])}"
            )
    for key, name in columns.items():
        doubt = (
            check("is this in metres?")
            if key == "length_m" and not _plain(name).endswith("m")
            else ""
        )
        yield (
            f"columns.{key} = {column(name, station_pattern if key == 'station_id' else '')}{doubt}"
            if name
            else f'# columns.{key} = ""' + check("not found")
        )
    if role == "lines":
        yield from _meanings("type", part, rows, columns)
        yield from _values("surface", rows, columns)
    elif role == "switches":
        yield from _meanings("kind", part, rows, columns)
        yield from _states(rows, columns)
    elif (
        role == "stations"
        and not {"customers", "mean_kw", "peak_kw", "installed_kva"} & columns.keys()
    ):
        yield '# columns.customers = ""' + check(
            "not found. They may come from [[loads]] or the register"
        )
    if "remote" in columns and not _is_truth(cells := rows[columns["remote"]].drop_nulls()):
        yield "# remote = []" + check(f"which of these mean remote control? {commonest(cells, 12)}")
    if unused := [
        name for name in rows.columns if name not in (*columns.values(), *gone, *part.keep)
    ]:
        yield f"# Other columns: {printable(', '.join(unused))}"


def _is_truth(cells: pl.Series) -> bool:
    """Whether each cell says yes or no."""
    return bool(cells.to_frame().select(truth(pl.first()).is_not_null().all()).item())


def _fitting(cells: pl.Series, pattern: str) -> list[str]:
    values = cells.drop_nulls().unique().sort().head(_MOST_VALUES)
    return [value for value in values if re.search(pattern, _plain(value))]


def _meanings(
    key: str, part: _LayerRows, rows: pl.DataFrame, columns: dict[str, str]
) -> Iterator[str]:
    """Lines' `type` or switches' `kind`, by the layer's name and by a column's values."""
    patterns: dict[str, str] = _WORDS["values"][key]
    by_name = next(
        (x for x, pattern in patterns.items() if re.search(pattern, _plain(part.layer))), None
    )
    if by_name:
        yield f"{key} = {text(by_name)}"
    elif key not in columns:
        yield f"# {key} = {text(next(iter(patterns)))}" + check(f"one of {', '.join(patterns)}")
    yield from _values(key, rows, columns)


def _values(key: str, rows: pl.DataFrame, columns: dict[str, str]) -> Iterator[str]:
    """What the values of a key's column mean, if it has one."""
    if key in columns:
        left = rows[columns[key]].drop_nulls()
        for meaning, pattern in _WORDS["values"][key].items():
            if values := _fitting(left, pattern):
                yield f"{key}s.{meaning} = {text(values)}"
                left = left.filter(~left.is_in(values))
        if len(left):
            yield f"# {key}s.{meaning} = []" + check(f"say what these are: {commonest(left, 20)}")


def _states(rows: pl.DataFrame, columns: dict[str, str]) -> Iterator[str]:
    """Draft which switches are open. A 1 means open in a column called so, in others closed."""
    if "state" not in columns:
        yield '# columns.state = ""' + check("not found, so all these switches are closed")
        return
    cells = rows[columns["state"]].drop_nulls()
    is_truth = _is_truth(cells)
    if is_truth and re.search("open|offen", _plain(cells.name)):
        return
    if not is_truth and (values := _fitting(cells, _WORDS["values"]["others"]["open"])):
        yield f"open = {text(values)}"
    else:
        rarest = cells.value_counts().sort("count", cells.name).item(0, 0)
        yield f"open = {text([rarest])}" + check(f"a guess, as the rarest of {commonest(cells)}")
