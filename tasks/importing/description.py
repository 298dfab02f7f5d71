"""The one description of a network that every importer gives, and that the completion fills in.

Its tables are those of a network's folder, with a few working columns that are not written.
A coupler is a branch that stands for a switch between two nodes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from schemas.reference import constants
from tasks.importing.account import Account
from tasks.ingest.network.plausibility.places import coordinate_unit, points_of

Row = dict[str, Any]

WGS84 = "EPSG:4326"
LOW_KV = constants()["reliability"]["low_voltage_up_to_kv"]
HIGH_KV = constants()["reliability"]["high_voltage_above_kv"]
ASSUMED_FIGURES = constants()["import"]
# A load's mean over its peak, by the assumed duration curve.
MEAN_SHARE: float = sum(
    level * hours
    for level, hours in zip(
        ASSUMED_FIGURES["load_levels"], ASSUMED_FIGURES["load_hours"], strict=True
    )
) / sum(ASSUMED_FIGURES["load_hours"])

# The `kind` of a branch. A line is a cable or an overhead line, if it is known which. An impedance
# never fails, and an equivalent lies within an equivalent circuit, and gets no switches either.
LINE_KINDS = ("cable", "overhead_line", "line")
WOUND_KINDS = ("transformer", "winding")

_TEXT, _NUMBER, _TRUTH = pl.String, pl.Float64, pl.Boolean
_LINK = {"utility": _TEXT, "station_id": _TEXT, "station_component": _TEXT}
# The columns that a table's file must have come first.
COLUMNS: dict[str, dict[str, Any]] = {
    "nodes": {"node_id": _TEXT, "is_source": _TRUTH, "component_type": _TEXT}
    | {"voltage_kv": _NUMBER, "x": _NUMBER, "y": _NUMBER, "voltage_pu": _NUMBER, **_LINK}
    | {"is_inner": _TRUTH, "station_name": _TEXT},
    "branches": dict.fromkeys(("branch_id", "from_node", "to_node", "component_type"), _TEXT)
    | {"length_km": _NUMBER, **_LINK, "kind": _TEXT, "station_name": _TEXT}
    | {"material": _TEXT, "held_pu": _NUMBER, "phases": pl.Int64},
    "switches": dict.fromkeys(("switch_id", "branch_id", "node_id", "kind"), _TEXT)
    | {"is_open": _TRUTH, "is_remote": _TRUTH, "component_type": _TEXT},
    "loads": {"load_id": _TEXT, "node_id": _TEXT, "customers": pl.Int64, "mean_kw": _NUMBER}
    | {"installed_kva": _NUMBER},
    "component_types": {"component_type": _TEXT}
    | dict.fromkeys(("failure_rate_per_year", "failure_rate_per_km_year", "outage_h"), _NUMBER),
    "cable_segments": {"branch_id": _TEXT, "cable_type": _TEXT, "year_built": pl.Int64}
    | {"length_km": _NUMBER, "position": pl.Int64, "surface": _TEXT, "is_continuation": _TRUTH},
    "routes": {"branch_id": _TEXT, "position": pl.Int64, "x": _NUMBER, "y": _NUMBER},
    "branch_aliases": {"branch_id": _TEXT, "alias": _TEXT},
}
# The tables that have a row for each identifier. The others have several for each branch.
KEYS = {
    "nodes": "node_id",
    "branches": "branch_id",
    "switches": "switch_id",
    "loads": "load_id",
    "component_types": "component_type",
}
WORKING_COLUMNS = {
    "nodes": ("is_inner", "station_name"),
    "branches": ("kind", "station_name", "material", "held_pu", "phases"),
}


def table(name: str, rows: pl.DataFrame | list[Row] | None = None) -> pl.DataFrame:
    """Rows with all the `COLUMNS` of their table, in order, and then any others that they have."""
    if not isinstance(rows, pl.DataFrame):
        rows = pl.DataFrame(rows or [], infer_schema_length=None)
    wanted: Mapping[str, Any] = COLUMNS[name]
    if rows.is_empty():
        return pl.DataFrame(schema=wanted)
    blank = [pl.lit(None).alias(x) for x in wanted if x not in rows.columns]
    return rows.with_columns(blank).select(
        *(pl.col(x).cast(kind) for x, kind in wanted.items()), pl.exclude(*wanted)
    )


@dataclass
class Lengths:
    """The `unit` in which a source's lengths were read, and the `units` that its format may have.

    A unit that the user has `stated` is not questioned.
    """

    unit: str = "km"
    units: tuple[str, ...] = ("m", "km", "ft")
    stated: str | None = None
    # Whether the ohms are a length times a figure for each km, and so share its error.
    has_ohms_by_km: bool = True


@dataclass
class Description:
    """A network as its source has it, in the tables that `table` gives."""

    nodes: pl.DataFrame
    branches: pl.DataFrame
    switches: pl.DataFrame
    loads: pl.DataFrame
    account: Account
    component_types: dict[str, Row] = field(default_factory=dict)
    cable_segments: pl.DataFrame = field(default_factory=lambda: table("cable_segments"))
    routes: pl.DataFrame = field(default_factory=lambda: table("routes"))
    branch_aliases: pl.DataFrame = field(default_factory=lambda: table("branch_aliases"))
    frequency_hz: float = 50
    # The coordinate system of x and y, if the source names one.
    crs: str | None = None
    utility: str | None = None
    has_earthed_neutral: bool = False
    # The lines on which stations get a disconnector that the source does not show.
    hidden_disconnectors: Literal["all", "cables", "none"] = "all"
    # The nodes of stations with remote control, which holds for the switches there.
    remote_nodes: list[str] = field(default_factory=list)
    # Whether the source is a model for reliability, with all its protection and failure figures.
    is_reliability_model: bool = False
    lengths: Lengths = field(default_factory=Lengths)
    # Whether the lines are a drawing's, which may give them their length or have them twice.
    is_drawn: bool = False
    # What the user says of lines that lie on each other.
    twins: Literal["once", "circuits"] | None = None

    def coordinate_unit(self) -> str | None:
        return "degrees" if self.crs == WGS84 else coordinate_unit(points_of(self.nodes))
