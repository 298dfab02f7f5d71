"""Reads a network's folder."""

import polars as pl

from schemas import networks
from schemas.cables import CabledNetworks, ListedFaults, ListedSegments
from schemas.networks import (
    AgedAssets,
    NetworkBranches,
    NetworkCommonModes,
    NetworkComponentTypes,
    NetworkLoads,
    NetworkNodes,
    NetworkRatesByAge,
    NetworkRoads,
    Networks,
    NetworkSwitches,
)
from schemas.renewal import LifeSources, RenewedNetworks
from schemas.runs import DataIssues
from schemas.settings.networks import NetworkSettings
from schemas.settings.sections import FileFormat
from schemas.settings.workspace import ReliabilitySettings
from schemas.table import Table
from schemas.variants import Grids, NetworkVariants, PricedNetworks, SimulationBatches
from tasks.network import checks
from tasks.network.aged_assets import find_aged_assets
from tasks.network.cable_systems import check_cables
from tasks.network.columns import TABLE_FILES
from tasks.network.component_types import check_types, complete_types
from tasks.network.electrics import check_electrics
from tasks.network.feeders import with_feeders
from tasks.network.inputs import NetworkPartition
from tasks.network.lives import check_named_types, check_short_circuit_data, life_sources
from tasks.network.network import Network
from tasks.network.topology import build_topology
from tasks.network.variant_tables import variant_tables
from tasks.network.variants import read_variants
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.folders import FolderKind, problems_of
from tasks.reading.toml import parse_toml, validate
from tasks.reading.typed import stop_on_errors
from tasks.step import Gives, Source, step

_FOLDER = FolderKind(
    "networks",
    "network",
    {stem: file.columns for stem, file in TABLE_FILES.items()},
    needed=tuple(stem for stem, file in TABLE_FILES.items() if not file.may_be_missing),
)
# Recorded renewals come between these and the tables that are published.
_AS_LISTED: dict[str, type[Table]] = {
    "cable_segments": ListedSegments,
    "cable_faults": ListedFaults,
}
# These reach steps in their partitions, so that changing one variant leaves the other results.
_PASSED_APART = {*FileFormat.model_fields, "crews", "variants", "combine", "costs"}


def network_sources(inputs: InputFolder) -> list[Source[NetworkPartition]]:
    return [
        Source(NetworkPartition(network=name), files)
        for name, files in _FOLDER.find(inputs).items()
    ]


@step("ingest", each=network_sources)
def read_networks(
    partition: NetworkPartition, files: list[InputFile], overrides: ReliabilitySettings
) -> Gives[
    Networks,
    NetworkComponentTypes,
    NetworkNodes,
    NetworkBranches,
    NetworkSwitches,
    NetworkLoads,
    NetworkCommonModes,
    NetworkRatesByAge,
    AgedAssets,
    NetworkRoads,
    ListedSegments,
    ListedFaults,
    CabledNetworks,
    LifeSources,
    RenewedNetworks,
    Grids,
    SimulationBatches,
    NetworkVariants,
    PricedNetworks,
    DataIssues,
]:
    settings_file, *table_files = files
    values = parse_toml(settings_file) | overrides.model_dump(exclude_none=True)
    settings = validate(values, NetworkSettings, settings_file)
    tables, problems = _FOLDER.read(table_files, settings)
    check_types(tables["component_types"])
    types = complete_types(tables["component_types"].rows)
    checks.check_rows(tables, types)
    check_electrics(tables["nodes"], tables["branches"], tables["loads"], settings.load_flow)
    check_cables(tables, settings.cables)
    has_doubles = settings.double_outages.per_year is not None
    if has_doubles:
        check_short_circuit_data(tables, types)
    problems += check_named_types(tables, settings, settings_file)
    aged = find_aged_assets(tables, types, settings.lives)
    rows = {stem: _blank_as_false(table.rows) for stem, table in tables.items()}
    if checks.can_be_traced(tables):
        topology = build_topology(rows["nodes"], rows["branches"], rows["switches"])
        checks.check_supply(tables, topology)
    stop_on_errors([*problems, *problems_of(tables)])
    checks.check_remote_control(tables["switches"], topology)
    problems += problems_of(tables)

    # A variant's cable may be of a type that the base does not use.
    typed = [
        rows[stem]["component_type"].unique()
        for stem in ("component_types", "nodes", "branches", "switches")
    ]
    cables = [
        each.cable_type for each in settings.variants.values() if each.cable or each.cable_share
    ]
    used = pl.concat([*typed, pl.Series(cables, dtype=pl.String)])
    rows["component_types"] = types.filter(pl.col("component_type").is_in(used.implode()))
    rows["loads"] = with_feeders(rows["loads"], rows["nodes"], rows["branches"], types, topology)
    rows["cable_faults"] = rows["cable_faults"].with_row_index("record", 1)
    stems = ("component_types", "nodes", "branches", "switches", "loads", "common_modes")
    base = Network(partition.network, networks.BASE, settings, *(rows[stem] for stem in stems))
    this = [partition.columns()]
    frames: dict[type[Table], pl.DataFrame] = {
        **{_AS_LISTED.get(stem, file.schema): rows[stem] for stem, file in TABLE_FILES.items()},
        **variant_tables(read_variants(base, settings, settings_file), settings),
        networks.Networks: pl.DataFrame(
            settings.model_dump(include={"isolation_h", "switching_h"})
            | {"settings": settings.model_dump_json(exclude=_PASSED_APART)}
        ),
        networks.AgedAssets: aged,
        LifeSources: life_sources(settings, settings_file),
        CabledNetworks: CabledNetworks.from_rows(this if rows["cable_segments"].height else []),
        RenewedNetworks: RenewedNetworks.from_rows(
            this if has_doubles or settings.renewal.ages else []
        ),
    }
    return frames | {DataIssues: DataIssues.of(problems)}


def _blank_as_false(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(pl.Boolean).fill_null(False))
