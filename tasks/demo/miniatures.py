"""Two small synthetic workspaces that between them call the kernels, with equal work."""

from dataclasses import replace

import numpy as np

from tasks.demo.exports import utility_files
from tasks.demo.failures import pole_files
from tasks.demo.rbts import rbts_files
from tasks.demo.utilities import UTILITIES
from tasks.ingest.inspections.checklist import checklist_of

_TIMES = "isolation_h = 1\nswitching_h = 2\noverlapping_outages = true\n"
_CABLE = {
    "nodes.csv": "node_id,is_source,component_type,utility,station_id\nbus,true,,,\na,false,,,\n"
    "b,false,fnn_20kv_station_bay,synthetic,RS-1\n",
    "branches.csv": "branch_id,from_node,to_node,component_type,length_km\n"
    "1,bus,a,fnn_20kv_cable,1\n2,a,b,fnn_20kv_cable,1\n",
    "switches.csv": "switch_id,branch_id,node_id,kind,is_open\n1,1,bus,breaker,false\n",
    "loads.csv": "load_id,node_id,customers,mean_kw\nb,b,100,200\n",
    "cable_segments.csv": "branch_id,cable_type,year_built,length_km\n"
    "1,pe,1975,0.2\n1,paper,1980,0.8\n",
    "network.toml": _TIMES,
}
_RING = {
    "nodes.csv": "node_id,is_source,component_type,voltage_kv\nbus,true,,20\na,false,,20\n",
    "branches.csv": "branch_id,from_node,to_node,component_type,length_km,r_ohm,x_ohm,rating_a\n"
    "1,bus,a,fnn_20kv_cable,1,0.2,0.1,300\n2,a,bus,fnn_20kv_cable,2,0.4,0.2,3\n",
    "switches.csv": "switch_id,branch_id,node_id,kind,is_open\n1,1,bus,breaker,false\n"
    "2,1,a,disconnector,false\n3,2,bus,breaker,true\n",
    "loads.csv": "load_id,node_id,customers,mean_kw\na,a,100,200\n",
    "network.toml": _TIMES,
}


def miniatures() -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The files of one workspace that simulates and learns rates, and of one that makes a plan."""
    simulated = rbts_files() | {"network.toml": f"{_TIMES}monte_carlo.years = 2\n"}
    simulated["network.toml"] += "[crews]\nyears = 2\nstaff = 2\non_call = 1\nhas_travel = false\n"
    utility = replace(UTILITIES[1], station_count=30)
    exports, *_ = utility_files(utility, checklist_of([]), np.random.default_rng(0))
    planned = {f"inspections/synthetic/{name}": data for name, data in exports.items()}
    planned["gridlife.toml"] = (
        b"reference_year = 2026\n[planning]\nyears = 3\nsensitivities = false\n"
        b"[economics]\nrenewal_eur.transformer = 9000\n"
    )
    poles = pole_files(np.random.default_rng(0))
    group = {f"assets/synthetic/{name}": text.encode() for name, text in poles.items()}
    return _in_folder(simulated) | _in_folder(_RING, "ring") | group, planned | _in_folder(_CABLE)


def _in_folder(files: dict[str, str], network: str = "synthetic") -> dict[str, bytes]:
    return {f"networks/{network}/{name}": text.encode() for name, text in files.items()}
