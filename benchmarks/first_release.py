"""Whole commands against those of the first release, on input that both read.

    python -m benchmarks.first_release [lines] [ties] [fleet] [large_fleet] [demo] [tests]

Each side is a process of its own. Only `demo` includes installing and compiling. It needs this
repository's history, and `demo` and `tests` take its last commit. `tests` compares that with the
last release.
"""

import json
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.national import written
from benchmarks.synthetic import EXPORT
from benchmarks.timing import median_seconds, seconds
from tests.networks import feeders, model_of, tables_as_files, write_network
from tests.peers import opendss_script
from tests.workspaces import ROOT, Workspace

FIRST_RELEASE, LAST_RELEASE = "7161438", "4838962"
OPENDSS = "import sys; from opendssdirect import dss; dss.Text.Commands(open(sys.argv[1]).read())"
OPENDSS += "; dss.Meters.First(); dss.Meters.DoReliabilityCalc(False); assert dss.Meters.SAIFI()"
SIMBENCH = "import pandapower, simbench; net = simbench.get_simbench_net('1-HVMV-mixed-all-0-sw')"
SIMBENCH += "; del net['profiles']; pandapower.to_json(net, 'mixed.json')"


def run(folder: Path, *command: object) -> str:
    words = list(map(str, command))
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


def gridlife(code: Path, *arguments: object) -> str:
    """`python -m` finds the packages in the folder that it starts in."""
    return run(code, sys.executable, "-m", "flows", *arguments)


def refresh(code: Path, workspace: Path, *options: str) -> float:
    return seconds(lambda: gridlife(code, "run", "--direct", "-w", workspace, *options))


def checked_out(commit: str, folder: Path) -> Path:
    if not folder.exists():
        run(ROOT, "git", "archive", "-o", archive := f"{folder}.zip", commit)
        shutil.unpack_archive(archive, folder)
    return folder


def compiled_release(folder: Path) -> Path:
    """The first release's code. Both sides get bytecode and kernels, as after an install."""
    if not (release := folder / "release").exists():
        for code in (checked_out(FIRST_RELEASE, release), ROOT):
            run(code, sys.executable, "-m", "compileall", "flows", "schemas", "tasks", "warehouse")
            run(code, sys.executable, "-m", "flows.precompile")
    return release


def compared(now: float, then: float, release: str = FIRST_RELEASE) -> str:
    return f"{now:.1f} s, {now / then:.2f} of the {then:.1f} s of {release}"


def fleet(folder: Path, stations: int) -> str:
    ours = written(folder / f"{stations}", (stations * 11 // 7, stations)).path
    theirs = shutil.copytree(ours, folder / f"{stations} then")
    then, now = refresh(compiled_release(folder), theirs), refresh(ROOT, ours)
    export = pl.read_csv(ours / EXPORT).unique("station_id", keep="first").head(50)
    export.with_columns(inspected_on=pl.lit("2025-12-01")).write_csv((ours / EXPORT).with_stem("z"))
    time.sleep(2)  # A run waits for files that have only just been written.
    daily = refresh(ROOT, ours)
    return (
        f"{stations:,} stations: {compared(now, then)}; with 50 new inspections {daily:.1f} s, "
        f"{daily / then:.2f} of that"
    )


def lines(folder: Path) -> str:
    tables, release = feeders(400, 50), compiled_release(folder)
    (script := folder / "lines.dss").write_text(
        opendss_script(model_of(tables_as_files(tables)).network)
    )
    for name in ("now", "then"):
        write_network(Workspace(folder / name), "n", tables)
    time.sleep(2)
    now, then, peer = median_seconds(
        lambda: refresh(ROOT, folder / "now", "--force"),
        lambda: refresh(release, folder / "then", "--force"),
        lambda: run(folder, sys.executable, "-c", OPENDSS, script),
        rounds=3,
    )
    return f"20,000 lines: {compared(now, then)}, and {now / peer:.1f} times OpenDSS's {peer:.1f} s"


def ties(folder: Path) -> str:
    """The step `limit_ties` within a run, on the grid as the first release imports it."""
    release, theirs = compiled_release(folder), Workspace(folder / "ties then").path
    run(folder, sys.executable, "-c", SIMBENCH)
    gridlife(release, "import", "pandapower", folder / "mixed.json", "--name", "n", "-w", theirs)
    steps, whole = [], []
    for code, workspace in ((ROOT, shutil.copytree(theirs, folder / "ties")), (release, theirs)):
        whole.append(refresh(code, workspace))
        query = "SELECT seconds FROM step_runs WHERE step = 'limit_ties'"
        [row] = json.loads(gridlife(code, "sql", query, "--format", "json", "-w", workspace))
        steps.append(row["seconds"])
    return f"SimBench's mixed grid: ties {compared(*steps)}; the command {compared(*whole)}"


def in_fresh_clones(folder: Path, release: str, target: str, *before: str) -> str:
    """A target of the Makefile, after making those `before` it."""
    taken = []
    for commit in ("HEAD", release):
        clone = checked_out(commit, folder / f"{target} of {commit}")
        for each in before:
            run(clone, "make", each)
        taken.append(seconds(partial(run, clone, "make", target)))
    return f"make {target}: {compared(taken[0], taken[1], release)}"


PARTS = {
    "lines": lines,
    "ties": ties,
    "fleet": partial(fleet, stations=20_000),
    "large_fleet": partial(fleet, stations=70_000),
    "demo": lambda folder: in_fresh_clones(folder, FIRST_RELEASE, "demo"),
    "tests": lambda x: in_fresh_clones(
        x, LAST_RELEASE, "test", ".venv/installed-dev", ".venv/compiled"
    ),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
    with TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or PARTS:
            print(PARTS[name](Path(scratch)), flush=True)
