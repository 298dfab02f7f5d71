"""A synthetic utility of any size, drawn like the demo's, and networks of its stations."""

from pathlib import Path

import numpy as np
import polars as pl

from schemas.settings.mapping import DESCRIPTIONS
from tasks.demo.fleet import draw_grades
from tasks.ingest.inspections.checklist import checklist_of
from tests.networks import TYPES_HEADER, feeders, write_network
from tests.workspaces import Workspace

PAPER_SIZE = 110_000
EXPORT = "inspections/synthetic/all.csv"
FACTS = ["station_id", "inspected_on", "year_built", *DESCRIPTIONS]
_POINTS = 72


def write_workspace(folder: Path, count: int, stations: int = 0) -> None:
    """By default with the paper's 7 stations to 11 inspections."""
    random = np.random.default_rng(0)
    stations = stations or count * 7 // 11
    station = np.arange(count) % stations
    days = np.arange(count) // stations * 1461 + random.integers(0, 700, count)
    dates = np.datetime64("2016-01-01") + days + random.integers(0, 700, stations)[station]
    built = random.integers(1950, 2016, stations)[station]
    ages = dates.astype("datetime64[Y]").astype(int) + 1970 - built
    columns = {
        "station_id": np.char.mod("S%07d", station),
        "inspected_on": dates,
        "year_built": built,
    }
    columns |= {name: random.choice(["a", "b"], stations)[station] for name in DESCRIPTIONS}
    points = checklist_of([]).head(_POINTS)
    columns |= {point: np.ones(count, np.int8) for point in points["point"]}
    for (component,), ageing in points.filter("is_ageing").group_by(
        "component", maintain_order=True
    ):
        grades = draw_grades(component, stations, random)[station, ages]
        weak_point = random.integers(ageing.height, size=stations)[station]
        for number, point in enumerate(ageing["point"]):
            columns[point][weak_point == number] = grades[weak_point == number]
    (folder / EXPORT).parent.mkdir(parents=True)
    pl.DataFrame(columns).sample(fraction=1, shuffle=True, seed=0).write_csv(folder / EXPORT)
    mapping = [
        'files = "*.csv"',
        "grades = { 1 = 1, 2 = 2, 3 = 3, 4 = 4 }",
        "[columns]",
        *(f'{name} = "{name}"' for name in FACTS),
        "[points]",
        *(f'"{point}" = "{point}"' for point in points["point"]),
    ]
    (folder / EXPORT).with_name("mapping.toml").write_text("\n".join(mapping))


def write_networks(folder: Path, count: int, stations_each: int) -> None:
    """Open rings, with an inspected station at every node."""
    network = feeders(stations_each // 20, 20)
    network["component_types"] = f"{TYPES_HEADER}\nline,0,0.01,5\nstation,0.007,0,4"
    is_station, random = ~pl.col("is_source"), np.random.default_rng(0)
    for number in range(count):
        station = (pl.int_range(pl.len()) - 1 + number * stations_each).cast(str).str.zfill(7)
        nodes = network["nodes"].with_columns(
            component_type=pl.when(is_station).then(pl.lit("station")),
            utility=pl.lit("synthetic"),
            station_id=pl.when(is_station).then("S" + station),
        )
        loads = network["loads"].with_columns(mean_kw=random.integers(50, 400, stations_each))
        write_network(
            Workspace(folder, is_empty=True),
            f"n{number}",
            network | {"nodes": nodes, "loads": loads},
        )
