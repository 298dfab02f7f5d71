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
from tasks.importing.gis.dataset import Dataset, StoredLayer, open_dataset
from tasks.importing.gis.layer import as_text
from tasks.importing.gis.read import PRESETS
from tasks.ingest.drafting.lines import MARK, check, commonest, text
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


def draft_gis_mapping(path: Path, encoding: str | None) -> str:
    with open_dataset(path) as dataset:
        if dataset.find("SSDMT") and dataset.find("CTMT"):
            preset = (PRESETS / "bdgd.toml").read_text(encoding="utf-8")
            return f"# This is a BDGD, so --preset bdgd reads it. Its mapping follows.\n{preset}"
        lines = [
            f"# Drafted from {printable(path.name)}. Settle each line marked {MARK}, then run",
            "# `gridlife import gis FILE --name NAME --mapping mapping.toml`.\n",
            *([f"encoding = {text(encoding)}"] if encoding else []),
            *_body(dataset, encoding),
        ]
    return "\n".join(lines) + "\n"


def _body(dataset: Dataset, encoding: str | None) -> Iterator[str]:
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
            yield from _section(role, part)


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


def _section(role: str, part: _LayerRows) -> Iterator[str]:
    rows = part.rows.select(x for x in part.rows.drop(":row") if x.count())
    by_key = {re.sub(r"[^a-z0-9]", "", _plain(name)): name for name in rows.columns}

    def named(*kinds: str) -> list[str]:
        return [by_key[x] for kind in kinds for x in _WORDS["columns"][kind] if x in by_key]

    columns = {key: found[0] for key in _COLUMNS[role].model_fields if (found := named(key))}
    if own_id := _OWN_IDS.get(role):
        ids = named(own_id, "any_id")
        columns = {
            own_id: next((x for x in ids if rows[x].is_unique().all()), ids[0] if ids else "")
        } | {key: name for key, name in columns.items() if key != own_id}
    for key in [x for x in gis.LENGTH_KEYS if x in columns][1:]:
        del columns[key]
    gone = {
        x: found
        for x in named("status")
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
    for name in named("voltage_kv")[:1] if role == "lines" else ():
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
            f"columns.{key} = {text(name)}{doubt}"
            if name
            else f'# columns.{key} = ""' + check("not found")
        )
    if role == "lines":
        yield from _meanings("type", part, rows, columns)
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
    if unused := [
        name for name in rows.columns if name not in (*columns.values(), *gone, *part.keep)
    ]:
        yield f"# Other columns: {printable(', '.join(unused))}"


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
    if key in columns:
        left = rows[columns[key]].drop_nulls()
        for meaning, pattern in patterns.items():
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
    is_truth = cells.to_frame().select(truth(pl.first()).is_not_null().all()).item()
    if is_truth and re.search("open|offen", _plain(cells.name)):
        return
    if not is_truth and (values := _fitting(cells, _WORDS["values"]["others"]["open"])):
        yield f"open = {text(values)}"
    else:
        rarest = cells.value_counts().sort("count", cells.name).item(0, 0)
        yield f"open = {text([rarest])}" + check(f"a guess, as the rarest of {commonest(cells)}")
