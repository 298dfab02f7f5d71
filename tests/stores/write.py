"""Keeps a store of this release: python -m tests.stores.write NAME"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.small import small_files
from tests.workspaces import Workspace
from warehouse.store import Store

QUERIES = (
    "SELECT variant, method, saifi, saidi_min FROM reliability_indices ORDER BY ALL",
    "SELECT policy, present_cost_eur FROM plan_summary ORDER BY ALL",
    "SELECT station_id, inspected_on, condition_index FROM inspections ORDER BY ALL LIMIT 5",
    "SELECT station_id, status, year_built FROM fleet_stations ORDER BY ALL LIMIT 5",
    "SELECT year, scope, saidi_min FROM measured_indices ORDER BY ALL",
    "SELECT subject, failure_count FROM failure_subjects ORDER BY ALL",
)


def with_records(workspace):
    """The small workspace, with a register, work done, an outage log and a group of assets."""
    for name, text in small_files().items():
        workspace.write(name, text)
    workspace.register("N-1,1968,on,,,120,400", "N-2,1975,gone,2024-03-01", utility="nord")
    workspace.work_done("N-1,2025-04-01,maintain", utility="nord")
    outages = [f"{year}-05-01 10:00,90,100,asset,RS-{year % 5 + 1}," for year in range(2016, 2026)]
    outages += [f"{year}-09-01 08:00,45,100,asset,,2" for year in (2018, 2023)]
    header = "started_at,duration_min,customers,cause,station_id,branch_id"
    workspace.write("outages/synthetic/log.csv", "\n".join([header, *outages]))
    workspace.write("outages/synthetic/mapping.toml", 'files = "*.csv"\ncustomers_served = 3000')
    poles = (f"P{number},{1960 + number}" for number in range(40))
    failures = (f"P{number},{2016 + number % 10}-02-01" for number in range(15))
    workspace.write("assets/poles/register.csv", "\n".join(["asset_id,year_built", *poles]))
    workspace.write("assets/poles/failures.csv", "\n".join(["asset_id,failed_on", *failures]))
    workspace.write(
        "assets/poles/mapping.toml",
        'observed_from = 2016-01-01\nregister.files = "register.csv"\n'
        'failures.files = "failures.csv"',
    )
    return workspace


if __name__ == "__main__":
    archive = Path(__file__).with_name(sys.argv[1])
    if archive.with_suffix(".zip").exists():
        sys.exit("A released store is never written again.")
    with TemporaryDirectory() as folder:
        workspace = with_records(Workspace(Path(folder)))
        workspace.run()
        workspace.cli("study", "slow", "--set", "reliability.switching_h=3", "--direct")
        tables = Store(workspace.path).at(1).tables.keys() - {"versions"}
        counts = ", ".join(f"(SELECT count(*) FROM {x}) AS {x}" for x in sorted(tables))
        answers = {query: workspace.sql(query) for query in (f"SELECT {counts}", *QUERIES)}
        workspace.write("answers.json", json.dumps(answers, indent=1))
        # These are made from the store, and the catalog and the logs have this machine's paths.
        for name in ("reports", "store/logs"):
            shutil.rmtree(workspace.path / name, ignore_errors=True)
        for pattern in ("*.html", "*.duckdb", "store/*lock*"):
            for path in workspace.path.glob(pattern):
                path.unlink()
        shutil.make_archive(archive, "zip", folder)
