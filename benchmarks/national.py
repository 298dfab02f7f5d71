"""A whole refresh at the paper's size and at Germany's, on synthetic data.

Every station is linked to a network of 600, and the plan has its sensitivities. The times are those
of the whole command, with its catalog and report, once the kernels are compiled.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from playwright.sync_api import sync_playwright

from benchmarks import timing
from benchmarks.synthetic import write_networks, write_workspace
from tests.workspaces import Workspace

STATIONS_A_NETWORK = 600
PAPER, GERMANY = (110_000, 70_000), (1_100_000, 600_000)


def write(folder: Path, inspections: int, stations: int) -> None:
    write_workspace(folder, inspections, stations)
    write_networks(folder, stations // STATIONS_A_NETWORK, STATIONS_A_NETWORK)


def written(folder: Path, size: tuple[int, int]) -> Workspace:
    """In another process, as a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(write, folder, *size).result()
    time.sleep(2)  # A run waits for files that have only just been written.
    return Workspace(folder)


def timed(workspace: Workspace, *options: str) -> tuple[float, float]:
    """Seconds, and gigabytes at the peak."""
    start = time.perf_counter()
    with TemporaryFile() as said:
        process = subprocess.Popen(workspace.command("run", *options), stdout=said, stderr=said)
        _, status, used = os.wait4(process.pid, 0)
        if code := os.waitstatus_to_exitcode(status):
            said.seek(0)
            sys.exit(f"{said.read().decode()}\nThe run in {workspace.path} ended with {code}.")
    return time.perf_counter() - start, used.ru_maxrss / 1e6


def refresh(workspace: Workspace, name: str) -> float:
    (seconds, gigabytes), (idle, _) = timed(workspace, "--direct"), timed(workspace, "--direct")
    steps = workspace.rows("SELECT step, seconds FROM step_runs ORDER BY 2 DESC LIMIT 4")
    print(
        f"{name}: {seconds:.0f} s and {gigabytes:.1f} GB, with a report of "
        f"{(workspace.path / 'report.html').stat().st_size / 1e6:.1f} MB\n"
        f"  the slowest steps: {', '.join(f'{step} {x:.0f} s' for step, x in steps)}\n"
        f"  with nothing changed: {idle:.1f} s, 1/{seconds / idle:.0f} of that"
    )
    explorer(workspace, seconds)
    return seconds


def explorer(workspace: Workspace, refresh_seconds: float) -> None:
    """Its size, what it adds to a refresh, and the time from a blank tab to a station."""
    path = workspace.path / "explorer.html"
    [(utility, station)] = workspace.rows(
        "SELECT utility, station_id FROM asset_risks ORDER BY ALL DESC LIMIT 1"
    )

    def rewriting(*pages: str) -> None:
        """A refresh with nothing changed writes only the pages that are missing."""
        for page in pages:
            (workspace.path / page).unlink()
        timed(workspace, "--direct")

    both, report_alone = timing.median_seconds(
        lambda: rewriting("report.html", path.name), lambda: rewriting("report.html"), rounds=3
    )
    added = both - report_alone
    files = [path, *(workspace.path / "explorer-parts").glob("*")]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        page.goto(f"{path.as_uri()}#station/{utility}/{station}", wait_until="commit")
        page.locator(".chart canvas").first.wait_for(state="attached")
        opening = time.perf_counter() - start
    megabytes = max(each.stat().st_size for each in files) / 1e6
    print(
        f"  the explorer: {len(files)} files of up to {megabytes:.1f} MB, which add "
        f"{added:.1f} s or {added / (refresh_seconds - added):.0%} to a refresh; "
        f"a station opens in {opening:.1f} s"
    )


def main(folder: Path) -> None:
    timed(written(folder / "tiny", (1900, 1200)), "--direct")
    few = refresh(paper := written(folder / "paper", PAPER), "The paper's size")
    prefect, _ = timed(paper)
    with closing(sqlite3.connect(paper.path / ".prefect" / "prefect.db")) as history:
        query = (
            "SELECT (julianday(max(end_time)) - julianday(min(start_time))) * 86400 FROM flow_run"
        )
        [(tasks,)] = history.execute(query)
    print(
        f"  the same through Prefect: {prefect:.0f} s, of which the flow with all its tasks takes "
        f"{tasks:.1f} s, {tasks / few:.0%} of a whole refresh"
    )
    many = refresh(written(folder / "germany", GERMANY), "Germany's size")
    print(f"  {many / few:.1f} times as long")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
