"""Reads a network's folder: its settings, then its tables, checked and completed."""

from dataclasses import dataclass

import polars as pl

from schemas.grid import networks
from schemas.grid.cables import CabledNetworks, ListedFaults, ListedSegments
from schemas.grid.renewal import RenewedNetworks
from schemas.problems import Problem
from schemas.settings.networks import NetworkSettings
from schemas.settings.sections import FileFormat
from schemas.settings.workspace import ReliabilitySettings
from schemas.table import Table
from tasks.ingest.network.aged_assets import find_aged_assets
from tasks.ingest.network.checks.cable_systems import check_cables
from tasks.ingest.network.checks.electrics import check_electrics
from tasks.ingest.network.checks.lives import check_named_types, check_short_circuit_data
from tasks.ingest.network.checks.plausible import check_plausibility
from tasks.ingest.network.checks.rows import check_rows
from tasks.ingest.network.checks.supply import can_be_traced, check_remote_control, check_supply
from tasks.ingest.network.columns import TABLE_FILES
from tasks.ingest.network.component_types import check_types, complete_types
from tasks.ingest.network.feeders import with_feeders
from tasks.ingest.network.inputs import NETWORK_FOLDERS
from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import build_topology
from tasks.ingest.reading.folders import problems_of
from tasks.ingest.reading.toml import parse_toml, validate
from tasks.ingest.reading.typed import stop_on_errors
from tasks.support.files import InputFile

_ASSET_FILES = ("nodes", "branches", "switches")
# Recorded renewals come between these and the tables that are published.
_AS_LISTED: dict[str, type[Table]] = {
    "cable_segments": ListedSegments,
    "cable_faults": ListedFaults,
}
# These reach steps in their partitions, so that changing one variant leaves the other results.
_PASSED_APART = {*FileFormat.model_fields, "crews", "variants", "combine", "costs", "length_unit"}


@dataclass(frozen=True)
class CheckedFolder:
    """The content of a network's folder that has no errors. `rows` goes by the files' stems."""

    name: str
    settings: NetworkSettings
    rows: dict[str, pl.DataFrame]
    aged_assets: pl.DataFrame
    warnings: list[Problem]

    def base_network(self) -> Network:
        """The network as given, without the changes of any variant."""
        stems = ("component_types", *_ASSET_FILES, "loads", "common_modes")
        return Network(
            self.name, networks.BASE, self.settings, *(self.rows[stem] for stem in stems)
        )

    def tables(self) -> dict[type[Table], pl.DataFrame]:
        """A table for each file, and those whose rows say which later steps this network needs."""
        settings, this_network = self.settings, [{"network": self.name}]
        has_cables = self.rows["cable_segments"].height > 0
        is_renewed = settings.double_outages.per_year is not None or settings.renewal.ages
        return {
            **{
                _AS_LISTED.get(stem, file.schema): self.rows[stem]
                for stem, file in TABLE_FILES.items()
            },
            networks.Networks: pl.DataFrame(
                settings.model_dump(include={"isolation_h", "switching_h"})
                | {"settings": settings.model_dump_json(exclude=_PASSED_APART)}
            ),
            networks.AgedAssets: self.aged_assets,
            CabledNetworks: CabledNetworks.from_rows(this_network if has_cables else []),
            RenewedNetworks: RenewedNetworks.from_rows(this_network if is_renewed else []),
        }


def read_settings(file: InputFile, overrides: ReliabilitySettings) -> NetworkSettings:
    """The settings in network.toml. What gridlife.toml sets for all networks goes first."""
    values = parse_toml(file) | overrides.model_dump(exclude_none=True)
    return validate(values, NetworkSettings, file)


def read_folder(
    name: str, settings: NetworkSettings, settings_file: InputFile, table_files: list[InputFile]
) -> CheckedFolder:
    """Read, check and complete a network's tables. Raises with all their errors at once."""
    tables, problems = NETWORK_FOLDERS.read(table_files, settings)
    check_types(tables["component_types"])
    types = complete_types(tables["component_types"].rows)
    check_rows(tables, types)
    check_electrics(tables["nodes"], tables["branches"], tables["loads"], settings.load_flow)
    check_plausibility(tables, settings)
    check_cables(tables, settings.cables)
    if settings.double_outages.per_year is not None:
        check_short_circuit_data(tables, types)
    problems += check_named_types(tables, settings, settings_file)
    aged_assets = find_aged_assets(tables, types, settings.lives)

    rows = {stem: _blank_as_false(table.rows) for stem, table in tables.items()}
    if can_be_traced(tables):
        topology = build_topology(rows["nodes"], rows["branches"], rows["switches"])
        check_supply(tables, topology)
    stop_on_errors([*problems, *problems_of(tables)])
    check_remote_control(tables["switches"], topology)
    problems += problems_of(tables)

    rows["component_types"] = _types_in_use(types, rows, settings)
    rows["loads"] = with_feeders(rows["loads"], rows["nodes"], rows["branches"], types, topology)
    rows["cable_faults"] = rows["cable_faults"].with_row_index("record", 1)
    if rows["branch_aliases"].height:
        rows["branch_aliases"] = rows["branch_aliases"].unique()
    return CheckedFolder(name, settings, rows, aged_assets, problems)


def _types_in_use(
    types: pl.DataFrame, rows: dict[str, pl.DataFrame], settings: NetworkSettings
) -> pl.DataFrame:
    """The types that the network lists, that an asset has, or that a variant lays as cable."""
    named = [rows[stem]["component_type"].unique() for stem in ("component_types", *_ASSET_FILES)]
    cable_types = [
        variant.cable_type
        for variant in settings.variants.values()
        if variant.cable or variant.cable_share
    ]
    used = pl.concat([*named, pl.Series(cable_types, dtype=pl.String)])
    return types.filter(pl.col("component_type").is_in(used.implode()))


def _blank_as_false(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(pl.Boolean).fill_null(False)) if rows.height else rows
