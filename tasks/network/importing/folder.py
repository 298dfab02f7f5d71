"""The files of the network folder that a pandapower file becomes."""

from schemas.problems import InputError, Problem, counted, printable
from schemas.reference import constants
from tasks.network.importing.completion import complete
from tasks.network.importing.draft import Draft
from tasks.network.importing.pandapower.coverage import list_the_rest
from tasks.network.importing.pandapower.elements import Converter
from tasks.network.importing.pandapower.file import read_net
from tasks.reading.files import InputFile

ACCOUNT_FILE = "assumptions.md"


def from_pandapower(file: InputFile) -> tuple[dict[str, str], str]:
    """Convert a pandapower file. Returns the folder's files by name, and a short account."""
    net = read_net(file)
    draft, assumed = Draft(frequency_hz=net.frequency_hz), constants()["import"]
    Converter(net.tables, draft).convert()
    if not any(node["is_source"] for node in draft.nodes.values()):
        message = "has no external grid or slack generator in service. Add one in pandapower."
        raise InputError(Problem("no_source", message, file.name))
    complete(draft)
    draft.assume(
        f"isolation takes {assumed['isolation_h']} h and switching {assumed['switching_h']} h"
    )
    if unit := _coordinate_unit(draft):
        draft.assume(f"coordinates are in {unit}")
    list_the_rest(net, draft)
    settings = _settings_text(unit, net.frequency_hz)
    sizes = (
        f"{counted(len(draft.nodes), 'node')}, {len(draft.branches):,} branches, "
        f"{len(draft.switches):,} switches and {counted(len(draft.loads), 'load')}."
    )
    account = (
        f"# Imported from {printable(file.name)}\n\n{sizes}\n\n{draft.account(in_full=True)}\n"
    )
    files = draft.tables() | {"network.toml": settings, ACCOUNT_FILE: account}
    return files, f"{sizes}\n{draft.account(in_full=False)}"


def _coordinate_unit(draft: Draft) -> str | None:
    """Guess the unit of the coordinates, if there are any.

    A network is small, so degrees lie close together and far from zero.
    """
    places = [(node["x"], node["y"]) for node in draft.nodes.values() if "x" in node]
    if not places:
        return None
    x, y = zip(*places, strict=True)
    extent = max(max(x) - min(x), max(y) - min(y))
    if max(map(abs, x)) <= 180 and 2 * extent < min(map(abs, y)) <= 90:
        return "degrees"
    return "m" if extent > 500 else "km"


def _settings_text(coordinate_unit: str | None, frequency_hz: float) -> str:
    """network.toml, with the assumed restoration times and load duration curve."""
    assumed = constants()["import"]
    lines = [f"{key} = {assumed[key]}" for key in ("isolation_h", "switching_h")]
    if coordinate_unit:
        lines.append(f'coordinates = "{coordinate_unit}"')
    lines += ["", "[load_flow]"]
    lines += [f"{key} = {assumed[key]}" for key in ("load_levels", "load_hours")]
    if frequency_hz != 50:
        lines.append(f"frequency_hz = {frequency_hz}")
    return "\n".join(lines) + "\n"
