"""The columns that many tables share, each with its meaning, privacy and foreign key.

A table may give one a description of its own, and any other argument of `column`.
"""

from dataclasses import replace
from typing import Any, Protocol

from schemas.privacy import BLANK, KEEP, Pseudonym
from schemas.reference import cables, component_types
from schemas.table import column

BASE = "base"

UTILITY_NAME = Pseudonym("U-")
STATION_NAME = Pseudonym("S-", within=("utility",))
NAME = Pseudonym("N-")
# For names that are either the user's or gridlife's. Those of gridlife give nothing away.
OWN_NAME = replace(NAME, except_for=(BASE, *component_types(), *cables()["types"]))


class SharedColumn(Protocol):
    def __call__(self, description: str = ..., **options: Any) -> Any: ...


def _shared(usual_description: str, **usual_options: Any) -> SharedColumn:
    def declare(description: str = usual_description, **options: Any) -> Any:
        return column(description, **(usual_options | options))

    return declare


utility = _shared("The utility: the name of its folder under inspections/.", privacy=UTILITY_NAME)
station_id = _shared(
    "The utility's identifier of the station.", privacy=STATION_NAME, refers_to="fleet_stations"
)
strategy = _shared(
    "The utility's maintenance strategy: time_based or condition_based.",
    privacy=KEEP,
    # pandera's models have a method called strategy, so the attribute is strategy_.
    alias="strategy",
)
station_type = _shared("Kind of station, in the utility's words.", privacy=KEEP)
switchgear_insulation = _shared("Insulation of the station's switchgear.", privacy=KEEP)
transformer_type = _shared("Kind of the station's transformer.", privacy=KEEP)
component = _shared(
    "The component of a station, such as switchgear.", privacy=KEEP, refers_to="components"
)
component_or_station = _shared(
    "The component, such as switchgear, or station for the station as a whole.", privacy=KEEP
)
point = _shared(
    "The checklist point, as component.point.", privacy=KEEP, refers_to="checklist_points"
)
group_by = _shared(
    "The covariate by which the fleet is split into groups, such as utility; all for the whole "
    "fleet.",
    privacy=KEEP,
)
group_value = _shared(
    "The group: its value of the covariate in group_by; all for the whole fleet.",
    privacy=replace(UTILITY_NAME, only_where=("group_by", "utility", "manufacturer")),
)

network = _shared(
    "The network: the name of its folder under networks/.", privacy=NAME, refers_to="networks"
)
variant = _shared(
    "The network's variant: base for the network as given, or a name under [variants].",
    privacy=OWN_NAME,
)
component_type = _shared(
    "The type of asset, which gives its failure rates.",
    privacy=OWN_NAME,
    refers_to="network_component_types",
)
node_id = _shared("Identifier of the node.", privacy=NAME, refers_to="network_nodes")
branch_id = _shared("Identifier of the branch.", privacy=NAME, refers_to="network_branches")
load_id = _shared("Identifier of the load.", privacy=NAME, refers_to="network_loads")
asset_id = _shared("Identifier of the asset, in the table of its asset_kind.", privacy=NAME)

asset_key = _shared(
    "The asset's key, which stays the same from one version to the next.",
    privacy=Pseudonym("A-"),
    refers_to="assets",
)

file = _shared("The input file, relative to the workspace.", privacy=BLANK)
sheet = _shared("The sheet of the input file; null unless that is a workbook.", privacy=BLANK)
# Input is mostly sorted by station, so a row's number would give the station away.
row_number = _shared("The row in the input file, as a spreadsheet numbers it.", privacy=BLANK)
x = _shared("Easting or longitude.", privacy=BLANK)
y = _shared("Northing or latitude.", privacy=BLANK)


def present_value(description: str) -> Any:
    """A column of money that is discounted to the reference year."""
    return column(f"Present value of {description}.", "€", ge=0)
