"""One network's tables, and its assets as arrays: nodes, then branches, then switches."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from schemas.grid import networks
from schemas.problems import Problem, quoted
from schemas.settings.networks import NetworkSettings
from tasks.ingest.network.inputs import NetworkTables
from tasks.ingest.network.topology import Topology, build_topology, positions, transformers
from tasks.support.arrays import Flags, Floats, Indices, Numbers


@dataclass(frozen=True)
class Network:
    """One variant of one network. Its assets are numbered: nodes, then branches, then switches.

    So a node's or a branch's number is also that of its vertex in the `topology`.
    """

    name: str
    variant: str
    settings: NetworkSettings
    types: pl.DataFrame
    nodes: pl.DataFrame
    branches: pl.DataFrame
    switches: pl.DataFrame
    loads: pl.DataFrame
    common_modes: pl.DataFrame
    # What a variant's maintenance multiplies failure rates by, and the branches that it lays anew.
    _: KW_ONLY
    rate_factor: float = 1.0
    renewed_branches: tuple[str, ...] = ()

    @classmethod
    def collect(cls, tables: NetworkTables) -> Self:
        """The base variant of the one network that the tables hold."""
        about, *frames = pl.collect_all(vars(tables).values())
        settings = NetworkSettings.model_validate_json(about["settings"].item())
        return cls(about["network"].item(), networks.BASE, settings, *frames)

    @cached_property
    def topology(self) -> Topology:
        return build_topology(self.nodes, self.branches, self.switches)

    @property
    def vertex_count(self) -> int:
        return self.nodes.height + self.branches.height

    @property
    def asset_count(self) -> int:
        return self.vertex_count + self.switches.height

    @cached_property
    def asset_names(self) -> pl.DataFrame:
        """Each asset's identifier and kind. The common modes follow, as causes of faults."""
        causes = self.common_modes.unique("common_mode_id", keep="first", maintain_order=True)
        tables = (self.nodes, self.branches, self.switches, causes)
        return pl.concat(
            table.select(asset_id=f"{kind}_id").with_columns(asset_kind=pl.lit(kind))
            for kind, table in zip(networks.ASSET_KINDS, tables, strict=True)
        )

    @cached_property
    def type_number(self) -> Numbers:
        """Each asset's row in `types`, or -1."""
        tables = (self.nodes, self.branches, self.switches)
        names = pl.concat(table["component_type"] for table in tables)
        return positions(names, self.types["component_type"]).astype(np.intp)

    @cached_property
    def length_km(self) -> Floats:
        """Each asset's length, which is 0 for nodes and switches."""
        lengths = np.zeros(self.asset_count)
        lengths[self.nodes.height : self.vertex_count] = self.branches["length_km"].fill_null(0)
        return lengths

    @cached_property
    def load_node(self) -> Indices:
        """The number of each load's node."""
        return positions(self.loads["node_id"], self.nodes["node_id"])

    @cached_property
    def load_weights(self) -> Floats:
        """A column for each load, and the rows CUSTOMERS, RATING and MEAN_KW."""
        rating = "mean_kw" if self.loads["installed_kva"].has_nulls() else "installed_kva"
        return np.array(
            [self.loads[column].to_numpy() for column in ("customers", rating, "mean_kw")], float
        )

    @cached_property
    def is_transformer(self) -> Flags:
        """For each branch, whether it is a transformer."""
        return transformers(self.topology, self.nodes, self.branches, self.types)

    @property
    def has_overlaps(self) -> bool:
        """Whether outages that overlap count. Unless set, they do where there is maintenance."""
        chosen = self.settings.overlapping_outages
        return self.has("maintenance_per_year") if chosen is None else chosen

    def has(self, *columns: str) -> bool:
        """Whether any type has one of these figures."""
        return any(self.types[name].sum() for name in columns)

    def figure(self, column: str, by_length: str | None = None, blank: float = 0.0) -> Floats:
        """Each asset's value in a column of `types`, plus its length times that in `by_length`.

        `blank` stands in for an empty cell, and for an asset without a type.
        """
        by_type = np.array(
            [*(blank if value is None else value for value in self.types[column].to_list()), blank]
        )
        # The type number -1 takes the last entry.
        values = by_type.take(self.type_number)
        if by_length:
            values += self.figure(by_length) * self.length_km
        return values

    def naming_variant(self, problems: Sequence[Problem]) -> list[Problem]:
        """The problems with this variant's name before each message, unless it is the base."""
        prefix = "" if self.variant == networks.BASE else f"variant {quoted(self.variant)}: "
        return [replace(problem, message=prefix + problem.message) for problem in problems]

    def load_levels(self) -> tuple[Floats, Floats]:
        """The share of time at each level of the duration curve, and the load over its mean."""
        flow = self.settings.load_flow
        hours = np.array(flow.load_hours or [1.0] * len(flow.load_levels))
        shares = hours / hours.sum()
        return shares, np.array(flow.load_levels) / (shares @ flow.load_levels)

    def growth(self, years_ahead: int) -> float:
        """The load in so many years, as a multiple of today's."""
        return (1 + self.settings.load_growth_per_year) ** years_ahead
