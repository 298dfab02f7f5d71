"""The files of a network's folder and their columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from schemas.grid import cables, networks
from schemas.table import Table
from tasks.ingest.reading.typed import Column, TypedTable

# A network's files as read, by the keys of `TABLE_FILES`.
Tables = Mapping[str, TypedTable]

_ID, _AMOUNT, _TRUTH = Column("identifier"), Column("amount"), Column("truth")
_NUMBER = Column("number")
_TYPE = Column("identifier", may_be_blank=True)
_AMOUNT_OR_BLANK = Column("amount", may_be_blank=True)
_WORDS = {"surface": cables.SURFACES, "traffic": cables.TRAFFIC}


@dataclass(frozen=True)
class TableFile:
    """One file of a network's folder.

    Every column of the schema that is not `required` is optional.
    """

    schema: type[Table]
    required: dict[str, Column]
    may_be_missing: bool = False

    @cached_property
    def columns(self) -> dict[str, Column]:
        names = (name for name in self.schema.types() if name not in ("network", "record"))
        return {name: self.required.get(name) or self._optional(name) for name in names}

    def _optional(self, name: str) -> Column:
        """How to read an optional column, going by its type and its checks in the schema."""
        described = self.schema.to_schema().columns[name]
        checks = {check.name for check in described.checks}
        column = Column("identifier")
        if name in ("year_built", "connected_year"):
            column = Column("year")
        elif name in _WORDS:
            column = Column(_WORDS[name])
        elif described.dtype.type == pl.Int64:
            column = Column("count")
        elif described.dtype.type == pl.Boolean:
            column = _TRUTH
        elif described.dtype.type == pl.Float64 and "less_than_or_equal_to" in checks:
            column = Column("share")
        elif described.dtype.type == pl.Float64:
            column = _AMOUNT if checks else _NUMBER
        return Column(column.kind, may_be_blank=True, may_be_missing=True)


TABLE_FILES = {
    "component_types": TableFile(
        networks.NetworkComponentTypes,
        {
            "component_type": _ID,
            "failure_rate_per_year": _AMOUNT_OR_BLANK,
            "failure_rate_per_km_year": _AMOUNT_OR_BLANK,
            "outage_h": _AMOUNT_OR_BLANK,
        },
        may_be_missing=True,
    ),
    "nodes": TableFile(
        networks.NetworkNodes, {"node_id": _ID, "is_source": _TRUTH, "component_type": _TYPE}
    ),
    "branches": TableFile(
        networks.NetworkBranches,
        {
            "branch_id": _ID,
            "from_node": _ID,
            "to_node": _ID,
            "component_type": _TYPE,
            "length_km": _AMOUNT_OR_BLANK,
        },
    ),
    "switches": TableFile(
        networks.NetworkSwitches,
        {
            "switch_id": _ID,
            "branch_id": _ID,
            "node_id": _ID,
            "kind": Column(networks.SWITCH_KINDS),
            "is_open": _TRUTH,
        },
    ),
    "loads": TableFile(
        networks.NetworkLoads,
        {"load_id": _ID, "node_id": _ID, "customers": Column("count"), "mean_kw": _AMOUNT},
    ),
    "common_modes": TableFile(
        networks.NetworkCommonModes,
        {
            "common_mode_id": _ID,
            "branch_id": _ID,
            "failure_rate_per_year": _AMOUNT,
            "outage_h": _AMOUNT,
        },
        may_be_missing=True,
    ),
    "cable_segments": TableFile(
        cables.NetworkCableSegments,
        {"branch_id": _ID, "cable_type": _ID, "year_built": Column("year"), "length_km": _AMOUNT},
        may_be_missing=True,
    ),
    "cable_faults": TableFile(
        cables.NetworkCableFaults, {"branch_id": _ID, "year": Column("year")}, may_be_missing=True
    ),
    "travel": TableFile(
        networks.NetworkRoads,
        {"from_node": _ID, "to_node": _ID, "minutes": _AMOUNT},
        may_be_missing=True,
    ),
    "routes": TableFile(
        networks.NetworkRoutes,
        {"branch_id": _ID, "position": Column("count"), "x": _NUMBER, "y": _NUMBER},
        may_be_missing=True,
    ),
    "branch_aliases": TableFile(
        networks.NetworkBranchAliases, {"branch_id": _ID, "alias": _ID}, may_be_missing=True
    ),
    "rates_by_age": TableFile(
        networks.NetworkRatesByAge,
        {"component_type": _ID, "age_years": _AMOUNT, "rate_factor": _AMOUNT},
        may_be_missing=True,
    ),
}
