"""`gridlife import`: from another program's files to a network's folder, whole or not at all."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import polars as pl

from flows.cli.options import needing_extra
from schemas.problems import GridlifeError, InputError, quoted
from schemas.units import KM_IN
from tasks.importing import folder as files
from tasks.importing.account import STATIONS, WARNINGS
from tasks.importing.completion import complete
from tasks.importing.description import Description
from tasks.support.files import InputFile, InputFolder
from tasks.support.threads import allow_threads
from warehouse.disk import replacing_folder

if TYPE_CHECKING:
    from schemas.settings.gis import LineColumns
    from tasks.importing.earlier import EarlierImport

_BEFORE = "_before"


@dataclass(frozen=True)
class Stated:
    """What the user says of a source, where its values leave doubt."""

    length_unit: str | None
    voltage_unit: str | None
    power_unit: str | None
    twins: Literal["once", "circuits"] | None


def import_network(
    workspace: Path,
    kind: str,
    path: Path,
    name: str,
    *,
    mapping: Path | None,
    preset: str | None,
    utility: str | None,
    stated: Stated,
) -> str:
    """Write or update networks/<name>/. Gives what to tell the user."""
    if not re.fullmatch(r"[^\W_]([\w .+-]{0,99}[\w+-])?", name):
        raise GridlifeError(
            f"{quoted(name)} cannot name a folder. Start with a letter or digit, and go on with "
            "those, spaces and _ . + -."
        )
    folder = workspace / "networks" / name
    earlier = _earlier_import(workspace, folder)
    allow_threads(os.cpu_count() or 1)
    with _without_garbage_collection():
        network = _read(kind, path, mapping, preset, stated)
    network.twins = stated.twins
    if kind != "opendss":  # Its reader applies the unit, line by line.
        network.lengths.stated = stated.length_unit
    network.utility = utility or (earlier.settings.utility if earlier else None)
    _link(network, workspace, earlier, utility)
    complete(network, path.name)
    with replacing_folder(folder) as draft:
        if earlier:
            _update(draft, network, earlier)
        else:
            files.write_tables(draft, files.written_tables(network))
            files.write_settings(draft, network)
        files.write_account(draft, network, path.name)
    return (
        f"{'Updated' if earlier else 'Wrote'} {folder}: {files.sizes(network)}\n"
        f"{network.account.text(in_full=False)}\n"
        + (f"The files that it replaced are in {_BEFORE}/ there.\n" if earlier else "")
        + f"{files.ACCOUNT_FILE} there names every element. Correct the tables, then run "
        "`gridlife check`."
    )


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A reader makes millions of objects that all stay, so searching them for garbage is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _read(
    kind: str, path: Path, mapping: Path | None, preset: str | None, stated: Stated
) -> Description:
    if kind != "gis" and (mapping or preset):
        raise GridlifeError("--mapping and --preset are for `gridlife import gis` only.")
    if kind != "cim" and (stated.voltage_unit or stated.power_unit):
        raise GridlifeError("--voltage-unit and --power-unit are for `gridlife import cim` only.")
    if kind == "gis":
        return _read_gis(path, mapping, preset, stated.length_unit)
    if kind == "cim":
        from tasks.importing.cim.read import read_cim
        from tasks.importing.cim.units import Units

        return read_cim(path, Units(stated.voltage_unit, stated.power_unit))
    if kind == "opendss":
        with needing_extra("opendss"):
            from tasks.importing.opendss.read import read_opendss
        return read_opendss(path, stated.length_unit)
    from tasks.importing.pandapower.read import read_pandapower

    return read_pandapower(_file(path))


def _read_gis(
    path: Path, mapping: Path | None, preset: str | None, unit: str | None
) -> Description:
    if (mapping is None) == (preset is None):
        raise GridlifeError(
            "Give either --mapping or --preset. To draft a mapping: gridlife map FILE --write"
        )
    with needing_extra("gis"):
        from tasks.importing.gis.read import PRESETS, read_gis
    from schemas.settings.gis import GisMapping
    from tasks.ingest.reading.toml import read_toml

    mapped = read_toml(_file(mapping or PRESETS / f"{preset}.toml"), GisMapping)
    if unit:
        lines = [x.model_copy(update={"columns": _in_unit(x.columns, unit)}) for x in mapped.lines]
        mapped = mapped.model_copy(update={"lines": lines})
    units = (x for x in KM_IN for layer in mapped.lines if getattr(layer.columns, f"length_{x}", 0))
    network = read_gis(path, mapped)
    network.is_drawn, network.lengths.unit = True, next(units, unit or "m")
    return network


def _in_unit(columns: "LineColumns", unit: str) -> "LineColumns":
    """A layer's columns, with those of its lengths under the key of this unit."""
    lengths = {key: names for key, names in columns if key.startswith("length_")}
    if f"length_{unit}" not in lengths:
        raise GridlifeError(f"A GIS has its lengths as one of {', '.join(lengths)}, not in {unit}.")
    named = [name for names in lengths.values() for name in names]
    return columns.model_copy(update={key: [] for key in lengths} | {f"length_{unit}": named})


def _file(path: Path) -> InputFile:
    return InputFolder(path.parent).read(path.name)


def _earlier_import(workspace: Path, folder: Path) -> "EarlierImport | None":
    """What the folder holds, if it is there. One that no import wrote is never touched."""
    if not folder.exists() or not any(folder.iterdir()):
        return None
    if not any((folder / sign).exists() for sign in (files.AS_IMPORTED, files.ACCOUNT_FILE)):
        raise GridlifeError(
            f"{folder} exists, and no import wrote it. Choose another --name, or remove it first."
        )
    from tasks.importing.earlier import read_earlier

    return read_earlier(InputFolder(workspace), f"networks/{folder.name}")


def _link(
    network: Description, workspace: Path, earlier: "EarlierImport | None", utility: str | None
) -> None:
    """Link the stations to those that the workspace's registers and inspections have now."""
    if not InputFolder(workspace).folders("inspections"):
        what = "none is linked, as inspections/ is empty. Import again once it has a register"
        network.account.note(STATIONS, what)
        return
    from flows.engine.drive import read_tables
    from schemas.inspections import Components
    from schemas.records import Register, StationNames
    from tasks.importing.links import KnownStations, link_stations, require_utility

    try:
        names, register, components = read_tables(workspace, StationNames, Register, Components)
    except InputError as error:
        # Going on would take away the links that the last import made.
        if earlier:
            raise
        first = str(error).splitlines()[0].rstrip(".")
        what = f"no station is linked. Correct this, and import again: {first}"
        network.account.note(WARNINGS, what)
        return
    require_utility(utility, names["utility"].unique().sort().to_list())
    no_links = pl.DataFrame(schema=dict.fromkeys(("asset", "utility", "station_id"), pl.String))
    known = KnownStations(names, register, components["component"].to_list())
    link_stations(network, known, earlier.links_by_hand() if earlier else no_links)


def _update(draft: Path, network: Description, earlier: "EarlierImport") -> None:
    """Merge the new import into a copy of the folder, and set aside what it replaces."""
    from tasks.importing import merge

    network.switches = merge.with_earlier_switch_names(network.switches, earlier)
    tables = files.written_tables(network)
    merged = merge.merge_tables(tables, earlier, network.account)
    replaced = [name for stem, name in earlier.files.items() if stem in merged]
    files.set_aside(draft, _BEFORE, [*replaced, files.ACCOUNT_FILE, files.SETTINGS_FILE])
    files.write_tables(draft, tables, merged, earlier.settings)
    settings = files.write_settings(draft, network)
    text = merge.merge_settings(settings, earlier, network.account)
    (draft / files.SETTINGS_FILE).write_bytes(text)
    for stem, rows in merged.items():
        if stem != "component_types":
            setattr(network, stem, rows)
