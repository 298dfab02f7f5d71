"""Writes the reference pages from the schemas. `make docs` runs it, and a test checks the pages."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.steps_page import steps_page
from schemas.foreign_keys import ForeignKey
from schemas.reference import component_types
from schemas.settings.breakers import FleetSettings
from schemas.settings.gis import GisMapping
from schemas.settings.groups import GroupMapping
from schemas.settings.mapping import Mapping
from schemas.settings.networks import NetworkSettings
from schemas.settings.outages import OutageMapping
from schemas.settings.workspace import Settings
from tasks.ingest.inspections.checklist import checklist_of
from tasks.ingest.reading.toml import models_in
from tasks.pipeline import FOREIGN_KEYS, PUBLISHED_TABLES

NOTICE = "<!-- Written by `make docs` from schemas/. -->\n"
SETTINGS_FILES: dict[str, type[BaseModel]] = {
    "gridlife.toml": Settings,
    "mapping.toml": Mapping,
    "network.toml": NetworkSettings,
    "fleet.toml": FleetSettings,
    "outages/mapping.toml": OutageMapping,
    "assets/mapping.toml": GroupMapping,
    "gis/mapping.toml": GisMapping,
}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = (["" if cell is None else str(cell) for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def tables_page() -> str:
    page = "# Tables\n\nKey columns are in bold; units are in brackets. A foreign key names the\n"
    page += "table in which each row finds its match, unless one of the key's columns is null.\n"
    for schema in sorted(PUBLISHED_TABLES, key=lambda each: each.table_name()):
        about = schema.describe()
        rows = (
            (
                f"**{name}**" if name in about["key"] else name,
                kind.base_type(),
                about["columns"][name],
            )
            for name, kind in schema.types().items()
        )
        page += f"\n## {schema.table_name()}\n\n{about['description']}\n\n"
        page += table(("Column", "Type", "Meaning"), rows)
        if its_keys := [key for key in FOREIGN_KEYS if key.table == schema.table_name()]:
            page += "\nForeign keys:\n\n" + "".join(map(foreign_key_line, its_keys))
    return page


def foreign_key_line(key: ForeignKey) -> str:
    line = f"- `{', '.join(key.columns)}` → [{key.target}](#{key.target})"
    if key.columns != key.target_columns:
        line += f" (`{', '.join(key.target_columns)}`)"
    return line + "\n"


def keys(model: type[BaseModel], section: str = "") -> Iterator[tuple[str, str, str | None]]:
    for name, field in model.model_fields.items():
        if field.description:
            yield f"`{section}{field.alias or name}`", default(field), field.description
        for inner in models_in(field.annotation) if name != "scales" else ():
            place = ".<name>" if get_origin(field.annotation) is dict else ""
            yield from keys(inner, f"{section}{field.alias or name}{place}.")


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    is_empty = field.default_factory or field.default in (None, [], {})
    return "" if is_empty else f"`{json.dumps(field.default)}`"


def settings_page() -> str:
    page = "# Settings\n\nAn unknown key is an error that suggests the nearest known one.\n"
    page += "`a.b` is the key `b` under `[a]`.\n"
    for name, model in SETTINGS_FILES.items():
        page += f"\n## {name}\n\n" + table(("Key", "Default", "Meaning"), keys(model))
    return page


def checklist_page() -> str:
    rows = checklist_of([]).select("point", "label_en", "label_de", "is_ageing").rows()
    return (
        "# The checklist\n\n"
        "The points of Dalamaras (2022), section 10.1. Only ageing points count towards a grade. "
        "The paper leaves out cleanliness, signs, labels and accessories; we also leave out the "
        "PCB report, which is paperwork. The table `checklist_points` adds the minutes of work "
        "for each finding, from the paper's Table 10-9.\n\n"
    ) + table(
        ("Point", "English", "German", "Ageing"),
        ((f"`{point}`", en, de, "yes" if ageing else "no") for point, en, de, ageing in rows),
    )


def component_types_page() -> str:
    def figures(row: dict[str, float], rate: str, outage: str) -> str:
        for name, value in row.items():
            if name.startswith(rate) and value:
                return f"{value:.5f}{' /km' * ('_km' in name)}; {row[outage]} h"
        return f"{row[outage]} h" if outage != "outage_h" and outage in row else ""

    modes = {
        "Tripping, a year": ("failure_rate", "outage_h"),
        "Earth fault, a year": ("earth_fault_rate", "earth_fault_outage_h"),
        "Second earth fault, probability": ("second_earth", "multiple_earth_fault_outage_h"),
    }
    shown = tuple(name for pair in modes.values() for name in pair)
    rows = (
        (
            f"`{name}`",
            *(figures(row, *mode) for mode in modes.values()),
            ", ".join(f"`{x}` {json.dumps(y)}" for x, y in row.items() if not x.startswith(shown)),
        )
        for name, row in component_types().items()
    )
    return (
        "# Shipped component types\n\n"
        "From the German fault statistics of VDE FNN, for networks with a compensated neutral, as "
        "printed in Thies (2015), Tables 10.2 and 10.3. Two figures look "
        "like misprints and are kept: "
        "the 755 h of the 110 kV busbar disconnector, and the second earth fault of XLPE cable, "
        "which with paper cable's lies above that of all cables.\n\n"
    ) + table(("Type", *modes, "Further"), rows)


PAGES = {
    "tables.md": tables_page,
    "steps.md": steps_page,
    "settings.md": settings_page,
    "checklist.md": checklist_page,
    "component-types.md": component_types_page,
}

if __name__ == "__main__":
    for name, write in PAGES.items():
        (Path(__file__).parent / name).write_text(NOTICE + write(), encoding="utf-8", newline="\n")
