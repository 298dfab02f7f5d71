"""Whole commands against those of the first release, on synthetic input that both read.

Each side is `gridlife run --direct` in a process of its own, with its kernels compiled. It needs
this repository's history. Numbers on the command line are the fleet sizes to run.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.national import written
from benchmarks.synthetic import EXPORT
from benchmarks.timing import median_seconds, seconds
from tests.networks import feeders, model_of, tables_as_files, write_network
from tests.peers import opendss_script
from tests.workspaces import ROOT, Workspace

FIRST_RELEASE = "7161438"
OPENDSS = "import sys; from opendssdirect import dss; dss.Text.Commands(open(sys.argv[1]).read())"
OPENDSS += "; dss.Meters.First(); dss.Meters.DoReliabilityCalc(False); assert dss.Meters.SAIFI()"


def python(code: Path, *arguments: object) -> None:
    """`python -m` finds the packages in the folder that it starts in."""
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, cwd=code, check=True, capture_output=True)


def refresh(code: Path, workspace: Path, *options: str) -> float:
    return seconds(
        lambda: python(code, "-m", "flows", "run", "--direct", "-w", workspace, *options)
    )


def fleet(release: Path, folder: Path, stations: int) -> None:
    ours = written(folder / f"{stations}", (stations * 11 // 7, stations)).path
    theirs = shutil.copytree(ours, folder / f"{stations} then")
    then, now = refresh(release, theirs), refresh(ROOT, ours)
    export = pl.read_csv(ours / EXPORT).unique("station_id", keep="first").head(50)
    export.with_columns(inspected_on=pl.lit("2025-12-01")).write_csv((ours / EXPORT).with_stem("z"))
    time.sleep(2)  # A run waits for files that have only just been written.
    daily = refresh(ROOT, ours)
    print(
        f"{stations:,} stations: {now:.0f} s, {now / then:.2f} of the first release's {then:.0f} s"
        f"; with 50 new inspections {daily:.0f} s, {daily / then:.2f} of that"
    )


def lines(release: Path, folder: Path) -> None:
    tables = feeders(400, 50)
    (script := folder / "lines.dss").write_text(
        opendss_script(model_of(tables_as_files(tables)).network)
    )
    for name in ("now", "then"):
        write_network(Workspace(folder / name), "n", tables)
    time.sleep(2)
    now, then, peer = median_seconds(
        lambda: refresh(ROOT, folder / "now", "--force"),
        lambda: refresh(release, folder / "then", "--force"),
        lambda: python(folder, "-c", OPENDSS, script),
        rounds=3,
    )
    print(
        f"20,000 lines: {now:.1f} s, {now / then:.2f} of the first release's {then:.1f} s, and "
        f"{now / peer:.1f} times OpenDSS's {peer:.1f} s"
    )


def main(folder: Path, sizes: list[int]) -> None:
    archive, release = folder / "release.zip", folder / "release"
    subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, release)
    for code in (release, ROOT):
        python(code, "-m", "flows.precompile")
    lines(release, folder)
    for stations in sizes:
        fleet(release, folder, stations)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), [int(each) for each in sys.argv[1:]] or [20_000, 70_000])
