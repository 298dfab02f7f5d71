"""The description of the network in a CIM export."""

from collections import Counter
from pathlib import Path

from tasks.importing.archives import unpacked
from tasks.importing.cim.grid import SWITCH_KINDS, Grid
from tasks.importing.cim.lines import add_lines, add_switches
from tasks.importing.cim.model import read_model
from tasks.importing.cim.nodes import add_nodes, coordinate_system
from tasks.importing.cim.powers import add_powers
from tasks.importing.cim.transformers import add_transformers
from tasks.importing.cim.units import Units
from tasks.importing.description import Description, Lengths, table
from tasks.importing.draft import Draft
from tasks.importing.phases import join_phases

# These have terminals, but only mark a node.
_MARKS = ("BusbarSection", "Junction")


def read_cim(path: Path, units: Units) -> Description:
    """Describe the network in a CIM file, folder or archive."""
    with unpacked(path) as files:
        model = read_model(path.name, files)
    frequencies = [each.number("frequency") for each in model.every("BaseFrequency")]
    draft = Draft(frequency_hz=max(frequencies, default=0) or 50)
    grid = Grid(model, draft, units)
    add_nodes(grid)
    routes = add_lines(grid)
    add_transformers(grid)
    add_switches(grid)
    join_phases(draft, grid.phases)
    add_powers(grid)
    _drop_bare_nodes(draft)
    crs = coordinate_system(model)
    _list_the_rest(grid)
    # The distribution profile has every switch. CGMES often leaves out those of stations.
    has_all = grid.is_in_volts and any(model.by_kind.get(kind) for kind in SWITCH_KINDS)
    # OpenDSS writes metres, or else a bare number that may have been in any unit.
    length_units = ("m",) if grid.is_from_opendss else ("m", "km")
    if grid.is_from_opendss:
        draft.warn(
            "OpenDSS's export lacks the script's failure figures, and some lengths and impedances. "
            "Import the script itself, if you have it"
        )
    return draft.description(
        lengths=Lengths(grid.length_unit, length_units, has_ohms_by_km=False),
        routes=table("routes", [x for x in routes if x["branch_id"] in draft.branches]),
        crs=crs,
        has_earthed_neutral=grid.is_in_volts,
        hidden_disconnectors="none" if has_all else "all",
    )


def _drop_bare_nodes(draft: Draft) -> None:
    """Leave out the nodes without a branch, load or source, such as those of a boundary set."""
    used = {row[end] for row in draft.branches.values() for end in ("from_node", "to_node")}
    used |= {load["node_id"] for load in draft.loads}
    for name in [
        name for name, row in draft.nodes.items() if name not in used and not row["is_source"]
    ]:
        draft.leave_out("nodes without a branch or a load", draft.nodes.pop(name)["node_id"])


def _list_the_rest(grid: Grid) -> None:
    """Name each piece of equipment that is not modelled, and count all other unused objects."""
    model, draft = grid.model, grid.draft
    for item, terminals in grid.terminals.items():
        if item.kind not in (*grid.modelled, *_MARKS):
            if len(terminals) > 1:
                draft.warn(
                    "equipment of an unknown class is left out, and its nodes not joined", item
                )
            else:
                draft.leave_out("equipment of other classes", item)
    counts = model.unused + Counter(
        {kind: len(x) for kind, x in model.by_kind.items() if kind not in model.asked_for}
    )
    for kind, count in sorted(counts.items()):
        draft.leave_out("classes that are not used, with their objects", f"{kind} {count:,}")
    for name in model.unread_files:
        draft.leave_out("files that hold no CIM", name)
