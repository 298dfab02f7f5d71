"""A synthetic network of the size of the one in Thies (5.1), whose layout was never published.

Four substations feed open rings of stations, with a few spurs and ties between the substations.
"""

import json
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tasks.demo.cables import cable_files
from tasks.demo.exports import LAST_YEAR
from tasks.demo.utilities import UTILITIES


class _Substation(NamedTuple):
    """Its stations and its peak load are those of Thies, Table 5.1. The rest is ours."""

    place_km: tuple[float, float]
    station_count: int
    peak_mw: float
    ring_count: int


class _LineType(NamedTuple):
    """The first three are for one kilometre."""

    r_ohm: float
    x_ohm: float
    capacitance_nf: float
    rating_a: float


_SUBSTATIONS = {
    "A": _Substation((6.0, 14.0), 121, 33.0, 6),
    "B": _Substation((14.0, 9.0), 58, 15.5, 3),
    "C": _Substation((22.0, 13.5), 146, 38.3, 7),
    "D": _Substation((9.0, 2.0), 79, 18.7, 4),
}
_NEIGHBOURS = ("AB", "BC", "BD")
_LINE_KM, _OVERHEAD_KM, _CUSTOMERS = 360, 45, 76_000
_LOAD_LEVELS, _LOAD_HOURS = [1.0, 0.7, 0.45], [500, 3500, 4760]
_LINES = {"cable": _LineType(0.21, 0.12, 250, 285), "overhead_line": _LineType(0.44, 0.38, 10, 210)}
_TYPES = """\
component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h,based_on,ageing,generator_h,storm_faults_per_km
cable,,,,fnn_20kv_cable,,,
overhead_line,,,,fnn_20kv_overhead_line,,,0.25
busbar,,,,fnn_20kv_busbar,,,
breaker,,,,fnn_20kv_breaker,switchgear,,
substation_transformer,,,,fnn_110kv_transformer,,,
switchgear,,,,fnn_20kv_station_bay,,,
transformer,,,,fnn_20kv_transformer,,,
lv_board,0.0017,0,4,,,2,
"""
_SETTINGS = f"""\
# A synthetic network. Its failure figures are FNN's, and its stations those of {UTILITIES[0].name}.
utility = "{UTILITIES[0].name}"
isolation_h = 0.75
switching_h = 1.25
overlapping_outages = true
combine = [["remote_control"], ["on_call_2"]]

[load_flow]
load_levels = {_LOAD_LEVELS}
load_hours = {_LOAD_HOURS}

[cables]
paper_rise = [[75, 1]]

# For the cables around substation D, which have no records of their segments.
[lives.cable]
mean_years = 60
deviation_years = 15
built = [[1960, 1], [1980, 3], [2015, 1]]
random_share = 0.3
pieces = 10
joint_mean_years = 30
joint_deviation_years = 10
joints_per_repair = 2

[lives.substation_transformer]
group = "synthetic_transformers"

[renewal]
ages = [50, 60]
component_types = ["cable"]

[double_outages]
per_year = 0.2

[monte_carlo]
years = 10_000
limits.saidi_min = [20, 30, 60]

[crews]
years = 5000
staff = 12
on_call = 1
# As the crow flies. Thies's crews need 20 to 50 minutes between neighbouring substations.
speed_kmh = 14
storms.per_year = 0.2

[variants]
on_call_1.crews.on_call = 1
on_call_2.crews.on_call = 2
on_call_3.crews.on_call = 3
staff_4.crews.staff = 4
cable_half = {{ cable_share = 0.5, cable_from = "overhead_line", cable_type = "cable" }}
longer_maintenance.maintenance_interval = 1.1
remote_control.remote_nodes = {{remote}}
"""

Row = dict[str, Any]


class _Town:
    """Collects the rows of the network's tables as substations, rings and stations are added."""

    def __init__(self, inspected: list[str], random: np.random.Generator) -> None:
        self._inspected, self._random = inspected, random
        self.nodes: dict[str, Row] = {}
        self.lines: list[Row] = []
        self.transformers: list[Row] = []
        self.switches: list[Row] = []
        self.loads: list[Row] = []
        self.stations: dict[str, list[str]] = {name: [] for name in _SUBSTATIONS}

    def substation(self, name: str) -> None:
        """Add a substation with two transformers, and its rings of stations all around it."""
        (x, y), count, _, rings = _SUBSTATIONS[name]
        self._node(f"{name} 110 kV", x, y, is_source=True, area=name, voltage_kv=110)
        self._node(
            name, x, y, component_type="busbar", area=name, has_reserve_busbar=True, voltage_pu=1.03
        )
        for number in (1, 2):
            branch = f"{name} transformer {number}"
            self.transformers.append(
                _branch(branch, f"{name} 110 kV", name, "substation_transformer")
                | {
                    "r_ohm": 0.03,
                    "x_ohm": 1.5,
                    "rating_kva": 40_000,
                    "year_built": 1975 + 15 * number,
                }
            )
            self._switch(branch, f"{name} 110 kV", "breaker", None)
            self._switch(branch, name, "breaker", "breaker")
        turn = self._random.uniform(0, 2 * math.pi)
        for ring, stations in enumerate(np.array_split(np.arange(count), rings)):
            self._ring(name, turn + 2 * math.pi * ring / rings, math.pi / rings, len(stations))

    def tie(self, one: str, other: str) -> None:
        """Join the two nearest stations of two substations by a line that is open."""
        pairs = ((a, b) for a in self.stations[one] for b in self.stations[other])
        self._line(*min(pairs, key=lambda pair: self._distance(*pair)), is_open=True)

    def _ring(self, substation: str, direction: float, width: float, count: int) -> None:
        """Add a loop of stations that is open halfway, with one more station on a spur."""
        (x, y), reach = _SUBSTATIONS[substation].place_km, self._random.uniform(4.2, 6)
        chain = [substation]
        for place in np.linspace(0, 1, count + 1)[1:-1]:
            radius = reach * math.sin(math.pi * place) + self._random.normal(0, 0.1)
            angle = (
                direction + min(width, 0.55) * (1.7 * place - 0.85) + self._random.normal(0, 0.02)
            )
            chain.append(
                self._station(
                    substation, x + radius * math.cos(angle), y + radius * math.sin(angle)
                )
            )
        for number, ends in enumerate(pairwise([*chain, substation])):
            self._line(*ends, is_open=number == len(chain) // 2)
        start = self.nodes[chain[len(chain) // 2 - 1]]
        spur = self._station(
            substation,
            start["x"] + math.cos(direction - 0.6),
            start["y"] + math.sin(direction - 0.6),
        )
        self._line(start["node_id"], spur)

    def _station(self, substation: str, x: float, y: float) -> str:
        """Add a station with its load. Its three assets are linked to an inspected station."""
        utility, station = UTILITIES[0], self._inspected[len(self.loads)]
        name = f"{substation}{len(self.stations[substation]) + 1:03}"
        self.stations[substation].append(name)

        def station_link(component: str) -> Row:
            return {
                "component_type": component,
                "utility": utility.name,
                "station_id": station,
                "station_component": component,
            }

        self._node(name, x, y, **station_link("switchgear"))
        self._node(f"{name} LV", x, y, voltage_kv=0.4, **station_link("lv_board"))
        self.transformers.append(
            _branch(f"{name} transformer", name, f"{name} LV", "transformer")
            | station_link("transformer")
        )
        self._switch(f"{name} transformer", name, "fuse", None)
        size = float(np.clip(self._random.lognormal(0, 0.45), 0.3, 2.2))
        self.loads.append(
            {"load_id": name, "node_id": f"{name} LV", "size": size, "substation": substation}
        )
        return name

    def _node(self, name: str, x: float, y: float, **more: object) -> None:
        place = {"x": round(x, 3), "y": round(y, 3)}
        self.nodes[name] = (
            {"node_id": name, "is_source": False, "component_type": None, "voltage_kv": 20.0}
            | place
            | more
        )

    def _line(self, start: str, end: str, *, is_open: bool = False) -> None:
        name = f"{start}-{end}"
        remoteness = self._distance(start, start[0])
        self.lines.append(
            _branch(name, start, end, "cable")
            | {"length_km": self._distance(start, end) + 0.05, "remoteness": remoteness}
        )
        for node in (start, end):
            if node in _SUBSTATIONS:
                self._switch(name, node, "breaker", "breaker")
            else:
                self._switch(name, node, "disconnector", None, is_open=is_open and node == start)

    def _switch(
        self,
        branch: str,
        node: str,
        kind: str,
        component_type: str | None,
        *,
        is_open: bool = False,
    ) -> None:
        self.switches.append(
            {
                "switch_id": f"{branch} at {node}",
                "branch_id": branch,
                "node_id": node,
                "kind": kind,
                "is_open": is_open,
                "is_remote": kind == "breaker",
                "component_type": component_type,
                "year_built": component_type and int(self._random.integers(1980, 2015)),
            }
        )

    def _distance(self, one: str, other: str) -> float:
        return math.dist(*((self.nodes[name]["x"], self.nodes[name]["y"]) for name in (one, other)))


def _branch(name: str, start: str, end: str, component_type: str) -> Row:
    return {
        "branch_id": name,
        "from_node": start,
        "to_node": end,
        "component_type": component_type,
        "length_km": None,
    }


def town_files(inspected: list[str], random: np.random.Generator) -> dict[str, str]:
    """The network's folder, as the text of each file. `inspected` are the stations to link to."""
    town = _Town(inspected, random)
    for name in _SUBSTATIONS:
        town.substation(name)
    for one, other in map(tuple, _NEIGHBOURS):
        town.tie(one, other)
    tables = {
        "nodes": _frame(list(town.nodes.values())),
        "branches": pl.concat(
            [_lines(town.lines), _frame(town.transformers)], how="diagonal_relaxed"
        ),
        "switches": _frame(town.switches),
        "loads": _loads(town.loads),
    }
    # In the largest substation's first rings: the open point, and a station halfway to it.
    remote = [town.stations["C"][21 * ring + place] for ring in range(3) for place in (4, 9)]
    files = {f"{name}.csv": rows.write_csv() for name, rows in tables.items()}
    recorded = tables["branches"].filter(pl.col("from_node") < "D", component_type="cable")
    return files | {
        **cable_files(recorded, LAST_YEAR, random),
        "component_types.csv": _TYPES,
        "network.toml": _SETTINGS.replace("{remote}", json.dumps(remote)),
    }


def _frame(rows: list[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def _lines(rows: list[Row]) -> pl.DataFrame:
    """The lines, scaled to the total length, with their figures. The outermost are overhead."""
    km = pl.col("length_km")
    lines = (
        _frame(rows)
        .with_columns((km * _LINE_KM / km.sum()).round(3))
        .sort("remoteness", descending=True, maintain_order=True)
    )
    kind = (
        pl.when(km.cum_sum() <= _OVERHEAD_KM)
        .then(pl.lit("overhead_line"))
        .otherwise(pl.lit("cable"))
    )

    def figure(column: str) -> pl.Expr:
        return pl.col("component_type").replace_strict(
            {name: float(getattr(line, column)) for name, line in _LINES.items()}
        )

    return (
        lines.with_columns(component_type=kind)
        .with_columns(
            **{name: (figure(name) * km).round(4) for name in ("r_ohm", "x_ohm", "capacitance_nf")},
            rating_a=figure("rating_a"),
        )
        .drop("remoteness")
        .sort("branch_id")
    )


def _loads(rows: list[Row]) -> pl.DataFrame:
    """Share each substation's load, and the town's customers, among stations by their size."""
    size, mean_share = pl.col("size"), float(np.average(_LOAD_LEVELS, weights=_LOAD_HOURS))
    megawatts = pl.col("substation").replace_strict(
        {name: substation.peak_mw for name, substation in _SUBSTATIONS.items()}
    )
    peak_kw = 1000 * megawatts * size / size.sum().over("substation")
    running = (_CUSTOMERS * size.cum_sum() / size.sum()).round().cast(pl.Int64)
    return _frame(rows).select(
        "load_id",
        "node_id",
        customers=running - running.shift(fill_value=0),
        mean_kw=(peak_kw * mean_share).round(1),
        installed_kva=pl.when(peak_kw < 200).then(250).when(peak_kw < 330).then(400).otherwise(630),
    )
