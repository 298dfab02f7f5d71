"""Networks for tests and benchmarks, as rows, as files and as the engine sees them."""

import json
import tomllib

import numpy as np
import polars as pl

from schemas.grid.networks import NetworkRoads
from schemas.settings.crews import CrewSettings
from schemas.settings.networks import NetworkSettings
from schemas.settings.variants import GridChanges
from tasks.demo.town import town_files
from tasks.ingest.network.columns import TABLE_FILES
from tasks.ingest.network.component_types import complete_types
from tasks.ingest.network.inputs import GridPartition, NetworkPartition
from tasks.ingest.network.network import Network
from tasks.ingest.network.steps import read_networks
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.model.failure_modes import list_incidents
from tasks.supply.reliability.model.model import Model
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.steps import limit_ties
from tasks.support.binding import bundle_of
from tasks.support.files import InputFile
from tests.steps import given_by

TYPES_HEADER = "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h"


def tables_as_files(network):
    """A table is its text, a frame or a list of rows. A key of `settings` may have dots."""
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in network["settings"].items())
    files = {"network.toml": "".join(lines)}
    for name, rows in network.items():
        if name != "settings" and len(rows):
            is_text = isinstance(rows, str)
            files[f"{name}.csv"] = (
                rows if is_text else pl.DataFrame(rows, infer_schema_length=None).write_csv()
            )
    files.setdefault("switches.csv", "switch_id,branch_id,node_id,kind,is_open")
    return files


def write_network(workspace, name, network):
    for file, text in tables_as_files(network).items():
        workspace.write(f"networks/{name}/{file}", text)


def frames_of(files):
    """The tables that the reader gives, without a warehouse."""
    names = sorted(files, key=lambda name: name != "network.toml")
    inputs = [InputFile(name, files[name].encode()) for name in names if not name.endswith(".md")]
    return given_by(read_networks, partition=NetworkPartition(network="test"), files=inputs)


def model_from(frames):
    return Model.collect(bundle_of(ModelTables, frames), "base", GridChanges())


def model_of(files):
    return model_from(frames_of(files))


def with_tie_limits(frames, last_year):
    grid = GridPartition(network="test", grid="base", changes="{}")
    settings = {"reference_year": 2026, "forecast": {"years": [last_year]}}
    return frames | given_by(limit_ties, frames, grid, **settings)


def feeders(count, length, has_ties=True):
    """Synthetic radial feeders from one busbar, with a load and a disconnector on each line.

    Ties join the far ends of neighbours. A line fails 0.01 times a year, for 5 h.
    """
    line = pl.int_range(count * length, eager=True).cast(pl.String)
    is_head = pl.int_range(count * length, eager=True) % length == 0
    start = pl.select(pl.when(is_head).then(pl.lit("bus")).otherwise(line.shift())).to_series()
    ends = line.gather_every(length, length - 1).head(count // 2 * 2 * has_ties)
    one, other = ends.gather_every(2), ends.gather_every(2, 1)
    names = pl.concat([line, "tie " + one])
    branches = pl.DataFrame(
        {
            "branch_id": names,
            "from_node": pl.concat([start, one]),
            "to_node": pl.concat([line, other]),
        }
    )
    is_tie = pl.col("branch_id").str.starts_with("tie")
    return {
        "nodes": pl.DataFrame({"node_id": pl.concat([pl.Series(["bus"]), line])}).with_columns(
            is_source=pl.col("node_id") == "bus", component_type=None
        ),
        "branches": branches.with_columns(
            component_type=pl.when(~is_tie).then(pl.lit("line")), length_km=1
        ),
        "switches": branches.select(
            "branch_id",
            switch_id="branch_id",
            node_id="from_node",
            kind=pl.when(from_node="bus").then(pl.lit("breaker")).otherwise(pl.lit("disconnector")),
            is_open=is_tie,
        ),
        "loads": pl.DataFrame({"load_id": line, "node_id": line, "customers": 10, "mean_kw": 50}),
        "component_types": f"{TYPES_HEADER}\nline,0,0.01,5",
        "settings": {"isolation_h": 1, "switching_h": 2},
    }


def quick_model(network):
    """From lists of rows that are known to be sound, without the reader."""

    def table(stem):
        rows = TABLE_FILES[stem].schema.from_rows(network.get(stem, [])).drop("network")
        return (
            rows
            if stem == "component_types"
            else rows.with_columns(pl.col(pl.Boolean).fill_null(False))
        )

    tables = [table(stem) for stem in ("nodes", "branches", "switches", "loads", "common_modes")]
    settings = NetworkSettings.model_validate(network["settings"])
    outages = Outages(
        Network("test", "base", settings, complete_types(table("component_types")), *tables)
    )
    return Model(outages.network, outages, list_incidents(outages, Ageing()), pl.DataFrame())


def simulation_of(files, seed=0, **crews):
    """Crews on a network's base. Keys of `crews` may have dots."""
    from tasks.supply.crews.simulation.simulation import Simulation

    lines = (f"{key} = {json.dumps(value)}" for key, value in crews.items())
    settings = CrewSettings.model_validate(tomllib.loads("\n".join(lines)))
    frames = frames_of(files)
    return Simulation(model_from(frames), frames[NetworkRoads].collect(), settings, 2026, seed)


def town_without_stations(faster=1):
    """The demo's town without its variants, with its types' rates. `faster` multiplies lines'."""
    files = town_files([str(number) for number in range(404)], np.random.default_rng(5))
    for name in ("nodes.csv", "branches.csv"):
        table = pl.read_csv(files[name].encode(), infer_schema=False).drop(
            "utility", "station_id", "station_component"
        )
        files[name] = table.with_columns(pl.col("^length_km$").cast(float) * faster).write_csv()
    del files["cable_segments.csv"], files["cable_faults.csv"]
    return files | {"network.toml": "isolation_h = 0.75\nswitching_h = 1.25"}
