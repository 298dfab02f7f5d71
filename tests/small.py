"""A small synthetic workspace on which nearly every step runs."""

from functools import cache

import numpy as np

from tasks.demo.histories import breaker_files, lifetime_file
from tasks.demo.lab import lab_file
from tasks.demo.miniatures import miniatures

SETTINGS = "reference_year = 2026\nplanning.years = 2\nplanning.sensitivities = false\n"
NETWORK = {
    "nodes.csv": """
node_id,is_source,component_type,voltage_kv,utility,station_id
bus,true,,20,,
a,false,line,20,synthetic,RS-1
b,false,,20,,""",
    "branches.csv": """
branch_id,from_node,to_node,component_type,length_km,r_ohm,x_ohm,rating_a,year_built
1,bus,a,line,1,0.2,0.1,300,
2,a,b,line,1,0.2,0.1,300,1990
3,b,bus,line,2,0.4,0.2,300,2000""",
    "switches.csv": """
switch_id,branch_id,node_id,kind,is_open
1,1,bus,breaker,false
2,2,b,disconnector,false
3,3,bus,breaker,true""",
    "component_types.csv": """
component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h,earth_fault_rate_per_year
line,0.01,0.02,8,0.01""",
    "cable_faults.csv": "branch_id,year,position\n1,2010,1\n1,2012,",
    "network.toml": """
isolation_h = 1
switching_h = 2
renewal.ages = 30
lives.line.mean_years = 40
lives.line.deviation_years = 9
double_outages.per_year = 0.01
monte_carlo.years = 20
crews.years = 20
crews.staff = 2
crews.on_call = 1
crews.has_travel = false
variants.line.maintenance_interval = 2""",
}


@cache
def small_files():
    files = {name: data.decode() for name, data in miniatures()[1].items()}
    files |= {
        f"breakers/f/{x}": y for x, y in breaker_files(2025, np.random.default_rng(0)).items()
    }
    return files | {
        "gridlife.toml": SETTINGS,
        "lifetimes/g.csv": "\n".join(lifetime_file(np.random.default_rng(0)).split()[:60]),
        "lab/l.csv": "\n".join(lab_file(2025, np.random.default_rng(0)).splitlines()[:25]),
        "planning/work.csv": "rule,action,year,network,branch_id\nforbid,renew,2026,synthetic,1",
        **{f"networks/synthetic/{name}": text.lstrip() for name, text in NETWORK.items()},
    }
