"""Queries, refreshes and the store after a year of daily versions, against the second day's.

The workspace has synthetic inspections, which stay, and a network, whose switching time changes.
"""

import shutil
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.synthetic import write_workspace
from benchmarks.timing import median_seconds
from flows.engine.drive import publish_version
from flows.engine.run import Request
from tests.workspaces import Workspace

VERSIONS = 365
QUERY = "SELECT count(*) FROM inspections, reliability_indices"
days = count(1)


def change(workspace: Workspace) -> Workspace:
    workspace.write(
        "networks/rbts/network.toml", f"isolation_h = 1\nswitching_h = {1 + next(days) / 1000}"
    )
    return workspace


def kilobytes(workspace: Workspace) -> float:
    return (
        sum(x.stat().st_size for x in (workspace.path / "store").rglob("*") if x.is_file()) / 1000
    )


def main(folder: Path) -> None:
    write_workspace(folder / "young", 3000)
    young = Workspace(folder / "young").rbts()
    young.write("gridlife.toml", "planning.years = 1\nplanning.sensitivities = false")
    young.process("run", "--direct", check=True)
    old = Workspace(shutil.copytree(young.path, folder / "old"), is_empty=True)
    with (
        patch("tasks.support.files._QUIET_S", 0),
        patch("flows.engine.drive.update_catalog"),
        patch("flows.engine.drive.keep_pages_current"),
    ):
        for _ in range(VERSIONS - 1):
            publish_version(change(old).path, lambda message: None, Request())
    growth = (kilobytes(old) - kilobytes(young)) / (VERSIONS - 1)
    print(f"Each version adds {growth:.0f} kB to the first one's {kilobytes(young):,.0f} kB")
    compare(young, old)


def compare(young: Workspace, old: Workspace) -> None:
    old.process("run", "--direct", check=True)
    tasks = {
        "a query": lambda x: x.process("sql", QUERY, check=True),
        "a refresh with nothing changed": lambda x: x.process("run", "--direct", check=True),
        "a refresh after a change": lambda x: change(x).process("run", "--direct", check=True),
    }
    for name, task in tasks.items():
        first, last = median_seconds(lambda x=task: x(young), lambda x=task: x(old), rounds=11)
        print(
            f"After {VERSIONS} versions, {name} takes {last / first:.2f} times its {first:.2f} s "
            "(target 1)"
        )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
