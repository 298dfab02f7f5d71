"""Any cell and any setting gives a result or a message, never a traceback.

tests/tasks/ingest/test_fuzz.py does the same for exports and their mappings.
"""

import random
import re
from functools import cache

import numpy as np

from docs.generate import SETTINGS_FILES, keys
from flows.drive import run_steps
from flows.run import Request, Run
from schemas.problems import GridlifeError
from tasks.demo.histories import breaker_files, lifetime_file
from tasks.demo.lab import lab_file
from tasks.demo.miniatures import miniatures
from tasks.step import STAGES
from warehouse.draft import throwaway_draft
from warehouse.store import Store

CELLS = [
    "",
    "0",
    "-1",
    "1",
    "0.001",
    "1e9",
    "1e999",
    "x",
    "true",
    "1900",
    "2299",
    "bus",
    "1,5",
    "ä",
]
VALUES = [
    "0",
    "1",
    "2",
    "0.5",
    "1e-9",
    "1e6",
    "-1",
    "1950",
    "2030",
    "[]",
    "[0]",
    "[1, 0]",
    '""',
    "true",
]
# These would only make a run long, or send it elsewhere.
SKIPPED = re.compile(
    r"(monte_carlo|crews)\.years|^compute|^schedule|^cohort|bootstrap|storms|staff|on_call$"
)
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
def sound_files():
    files = {name: data.decode() for name, data in miniatures()[1].items()}
    files |= {
        f"breakers/f/{x}": y for x, y in breaker_files(2025, np.random.default_rng(0)).items()
    }
    return files | {
        "gridlife.toml": "reference_year = 2026\nplanning.years = 2\nplanning.sensitivities = false\n",
        "lifetimes/g.csv": "\n".join(lifetime_file(np.random.default_rng(0)).split()[:60]),
        "lab/l.csv": "\n".join(lab_file(2025, np.random.default_rng(0)).splitlines()[:25]),
        "planning/work.csv": "rule,action,year,network,branch_id\nforbid,renew,2026,synthetic,1",
        **{f"networks/synthetic/{name}": text.lstrip() for name, text in NETWORK.items()},
    }


def mangled(chance):
    files = dict(sound_files())
    names = [name for name in files if not name.startswith("inspections")]
    name = chance.choices(names, [6 if name.endswith(".toml") else 1 for name in names])[0]
    lines = files[name].splitlines()
    if name.endswith(".toml"):
        model = SETTINGS_FILES[name.rpartition("/")[2]]
        known = [key.strip("`").replace("<name>", "line") for key, *_ in keys(model)]
        key = chance.choice([key for key in known if not SKIPPED.search(key)])
        lines = [
            f"{key} = {chance.choice(VALUES)}",
            *(x for x in lines if not x.startswith(f"{key} =")),
        ]
    elif chance.random() < 0.15:
        lines = lines[: chance.randint(0, 2)]
    else:
        cells = lines[row := chance.randrange(1, len(lines))].split(",")
        cells[chance.randrange(len(cells))] = chance.choice(CELLS)
        lines[row] = ",".join(cells)
    return files | {name: "\n".join(lines)}


def has_result(workspace, files):
    for name, text in files.items():
        workspace.write(name, text)
    try:
        with throwaway_draft(Store(workspace.path)) as draft:
            run = Run(draft, lambda message: None, Request())
            for stage in STAGES:
                run_steps(stage, run.run_step)
    except GridlifeError as error:
        assert len(str(error)) > 20
        return False
    return True


def test_mangled_tables_and_settings_give_results_or_messages(workspace, is_long):
    for name, text in sound_files().items():
        workspace.write(name, text)
    workspace.run()
    outcomes = [
        has_result(workspace, mangled(random.Random(x))) for x in range(600 if is_long else 30)
    ]
    assert any(outcomes) and not all(outcomes)
