"""Reading a list of equipment against a plain Polars read, and planning a large fleet in pieces.

All data is synthetic. Compiling is left out, and so are imports but for the whole command.
"""

import io
import subprocess
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.timing import median_seconds
from schemas.inspections import Components
from schemas.settings.workspace import IngestSettings
from tasks.ingest.fleet.steps import read_equipment
from tasks.ingest.inspections.steps import read_checklist
from tasks.support.files import InputFile
from tests.workspaces import EQUIPMENT, Workspace

ROWS, PLANNED_STATIONS = 300_000, 70_000


def synthetic_equipment(count: int) -> pl.DataFrame:
    """Three pieces for each station. A third of them are younger than their station."""
    random, station = np.random.default_rng(0), np.arange(count) // 3
    built = random.integers(1955, 2025, count)[station]
    kind, rating = np.arange(count) % 3, random.choice([250, 400, 630], count)
    suffix = pl.Series(["MSA", "TR1", "NSV"]).gather(kind)
    return pl.select(
        place=pl.format("ON-{}-{}", pl.Series(100_000 + station), suffix),
        kind=pl.Series(["MS-Schaltanlage", "Transformator", "NS-Verteilung"]).gather(kind),
        built=np.where(random.random(count) < 1 / 3, random.integers(built, 2026), built),
        make="Make " + pl.Series(random.integers(9, size=count)).cast(pl.String),
        kva=pl.when(suffix == "TR1").then(rating),
        peak=pl.when(suffix == "TR1").then((rating * random.uniform(0.2, 0.9, count)).astype(int)),
    )


def reading() -> None:
    components = read_checklist.function([])[Components].lazy()
    mapping = InputFile("inspections/u/mapping.toml", EQUIPMENT.encode())

    def read(file: InputFile) -> object:
        return read_equipment.function([mapping, file], components, IngestSettings(), 2026)

    small, large = (
        InputFile("equipment.csv", synthetic_equipment(count).write_csv().encode())
        for count in (ROWS, 10 * ROWS)
    )
    synthetic_equipment(ROWS).write_excel(book := io.BytesIO())
    workbook = InputFile("equipment.xlsx", book.getvalue())
    for file, plain in ((workbook, pl.read_excel), (small, pl.read_csv)):
        ours, floor = median_seconds(lambda x=file: read(x), lambda x=file, y=plain: y(x.data))
        print(
            f"{ROWS:,} rows of {file.name}: {ours:.2f} s, {ours / floor:.1f} times Polars (target "
            f"3)"
        )
    few, many = median_seconds(lambda: read(small), lambda: read(large), rounds=3)
    print(f"Ten times as many take {many / few:.1f} times as long (target 12)")


def checking(folder: Path) -> None:
    """The whole command, which also merges the pieces and lists the fleet."""
    commands = []
    for count in (ROWS, 10 * ROWS):
        workspace = Workspace(folder / str(count))
        workspace.write("inspections/u/mapping.toml", EQUIPMENT)
        workspace.write("inspections/u/equipment.txt", synthetic_equipment(count).write_csv())
        commands.append(workspace.command("check"))
    runs = (partial(subprocess.run, each, check=True, capture_output=True) for each in commands)
    few, many = median_seconds(*runs, rounds=3)
    print(f"`gridlife check` takes {few:.1f} s, and {many / few:.1f} times as long for ten times")


def planning(folder: Path) -> None:
    workspace = Workspace(folder)
    workspace.write("gridlife.toml", "reference_year = 2026\nloading.growth_per_year = 0.02")
    workspace.write("inspections/u/mapping.toml", EQUIPMENT)
    for count in (100, PLANNED_STATIONS):
        workspace.write("inspections/u/equipment.txt", synthetic_equipment(3 * count).write_csv())
        start = time.perf_counter()
        workspace.publish()
    seconds = time.perf_counter() - start
    [(gap, renewals)] = workspace.rows(
        "SELECT optimality_gap, renewal_count FROM plan_summary WHERE policy = 'optimised'"
    )
    print(
        f"{PLANNED_STATIONS:,} stations in pieces, from the file to all tables: {seconds:.0f} s, "
        f"for {renewals:,} renewals within {gap:.2%} of the best"
    )


if __name__ == "__main__":
    reading()
    with TemporaryDirectory() as name:
        checking(Path(name))
        planning(Path(name))
