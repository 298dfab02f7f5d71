"""A synthetic outage log and a group of poles, from true hazards that gridlife does not know.

Stations fail more often than gridlife assumes, and by age and type as well as by grade. So do the
town's overhead lines.
"""

import io
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from schemas.fleet import TRANSFORMER
from tasks.demo.exports import FIRST_YEAR, LAST_YEAR
from tasks.demo.records import Rounds
from tasks.demo.utilities import TYPES, UTILITIES
from tasks.support.arrays import Flags, Floats, Numbers

_YEARS = range(FIRST_YEAR, LAST_YEAR + 1)
# Each component's word in the log, and its rate in grade 1 at the usual age.
_COMPONENTS = {
    "building": ("Gebäude", 0.0006),
    "switchgear": ("Schaltanlage", 0.0014),
    "transformer": ("Trafo", 0.0012),
    "lv_board": ("NS-Verteilung", 0.0015),
}
_GRADE_FACTORS, _USUAL_AGE, _GROWTH_PER_YEAR = np.array([1.0, 2.5, 4, 6]), 35, 0.02
AIR_INSULATED_FACTOR, WOOD_FACTOR = 3.0, 3.0
# Faults for each kilometre and year. A cable with a file of faults has those in place of its wear.
_LINE_RATES = {
    ("cable", "Materialfehler"): 0.015,
    ("cable", "Bagger"): 0.008,
    ("overhead_line", "Materialfehler"): 0.03,
    ("overhead_line", "Sturm"): 0.06,
}
_PLANNED_A_YEAR, _POLES = 25, 4000
_OBSERVED = f"observed_from = {FIRST_YEAR}-01-01\nobserved_until = {LAST_YEAR}-12-31"
_LOG_MAPPING = f"""# A synthetic log, written by `gridlife demo`.
files = "*.csv"
customers_served = 380_000
timezone = "Europe/Berlin"
{_OBSERVED}

[columns]
outage_id = "Störung"
started_at = "Beginn"
duration_min = "Dauer (min)"
customers = "Kunden"
cause = "Ursache"
station_id = "Station"
component = "Bauteil"
branch_id = "Leitung"

[causes]
asset = ["Materialfehler"]
weather = ["Sturm"]
third_party = ["Bagger"]
planned = ["geplant"]

[components]
""" + "".join(f'{name} = ["{word}"]\n' for name, (word, _) in _COMPONENTS.items())
_POLE_MAPPING = f"""# A synthetic group, written by `gridlife demo`.
utility = "synthetic_tal"
{_OBSERVED}

[register]
files = "synthetic_poles.csv"
traits = ["Material", "Soil"]
columns = {{ asset_id = "Pole", year_built = "Erected" }}

[failures]
files = "synthetic_failures.csv"
columns = {{ asset_id = "Pole", failed_on = "Date" }}

[prices]
renewal_eur = 2_000
failure_eur = 2_500
life_years = 60
"""
Row = dict[str, Any]


def true_rates(component: str, grades: Numbers, ages: Numbers, is_air_insulated: Flags) -> Floats:
    """The failures in a year of a synthetic station's component."""
    of_type = np.where(is_air_insulated & (component == "switchgear"), AIR_INSULATED_FACTOR, 1)
    of_age = np.exp(_GROWTH_PER_YEAR * (ages - _USUAL_AGE))
    return np.asarray(_COMPONENTS[component][1] * _GRADE_FACTORS[grades - 1] * of_age * of_type)


def outage_files(
    rounds: Rounds, town: dict[str, str], random: np.random.Generator
) -> dict[str, str]:
    """The log of the first utility, whose stations are those of `rounds`."""
    tables = {
        name: pl.read_csv(
            io.StringIO(town[f"{name}.csv"]),
            schema_overrides={"station_id": pl.String},
            infer_schema_length=None,
        )
        for name in ("nodes", "branches", "switches", "loads", "cable_faults", "cable_segments")
        if town
    }
    tripped = _customers_tripped(tables) if town else {}
    outages = [*_station_faults(rounds, tripped, random)]
    outages += (
        {"year": year, "Ursache": "geplant", "stages": [(150, 120)]}
        for year in np.repeat(_YEARS, _PLANNED_A_YEAR)
    )
    outages += _line_faults(tables, tripped, random) if town else []
    starts = [_some_time(each.pop("year"), random) for each in outages]
    rows: list[Row] = []
    for number, place in enumerate(sorted(range(len(starts)), key=starts.__getitem__), 1):
        outage, stretch = outages[place], random.gamma(4, 0.25)
        rows += (
            {"Störung": number, "Beginn": f"{starts[place]:%d.%m.%Y %H:%M}"}
            | {"Dauer (min)": round(minutes * stretch) + 4, "Kunden": round(customers)}
            | {name: outage.get(name) for name in ("Ursache", "Station", "Bauteil", "Leitung")}
            for customers, minutes in outage["stages"]
        )
    log = pl.DataFrame(rows, infer_schema_length=None).write_csv(separator=";")
    return {"mapping.toml": _LOG_MAPPING, "synthetic_stoerungen.csv": log}


def _some_time(year: int, random: np.random.Generator) -> datetime:
    """A time in the year, but none in the night, when the clocks may change."""
    minutes = int(random.integers(365)) * 24 * 60 + int(random.integers(4 * 60, 24 * 60))
    return datetime(int(year), 1, 1) + timedelta(minutes=minutes)


def _feeder_stages(customers: float) -> list[tuple[float, float]]:
    """Half of a feeder is back once the fault is isolated, and the rest once a tie is closed."""
    return [(customers / 2, 40), (customers / 2, 70)]


def _station_faults(
    rounds: Rounds, tripped: dict[str, float], random: np.random.Generator
) -> Iterator[Row]:
    utility, stations = UTILITIES[0], np.arange(len(rounds.built))
    is_air = rounds.types[1] == TYPES["switchgear_insulation"][0]["air"][utility.language]
    for component, (word, _) in _COMPONENTS.items():
        units = np.where(component == TRANSFORMER, rounds.transformer_counts, 1)
        delays = np.where(component == TRANSFORMER, rounds.transformer_delays, 0)
        for year in _YEARS:
            ages = year - rounds.built
            grades = rounds.true_grades[component][stations, ages.clip(0)]
            rates = true_rates(component, grades, ages - delays, is_air) * (ages > 0)
            # A rate of 0 takes no draw, which would shift those of all later stations.
            counts = random.poisson(rates * units.clip(1)) * (units > 0)
            for station in np.repeat(stations, counts):
                name = utility.station_format.format(station + 1)
                stages = [(float(random.integers(60, 300)), 150.0)]
                if component == "switchgear":
                    stages += _feeder_stages(tripped.get(name, 1900))
                yield {
                    "year": year,
                    "Ursache": "Materialfehler",
                    "Station": name,
                    "Bauteil": word,
                    "stages": stages,
                }


def _line_faults(
    tables: dict[str, pl.DataFrame], tripped: dict[str, float], random: np.random.Generator
) -> Iterator[Row]:
    listed = tables["cable_faults"].filter(pl.col("year") >= FIRST_YEAR)
    faults = [(*row, "Materialfehler") for row in listed.select("branch_id", "year").rows()]
    has_file = pl.col("branch_id").is_in(tables["cable_segments"]["branch_id"].implode())
    for (kind, cause), rate in _LINE_RATES.items():
        lines = tables["branches"].filter(~has_file | (cause == "Bagger"), component_type=kind)
        for year in _YEARS:
            counts = random.poisson(rate * lines["length_km"].to_numpy())
            faults += ((x, year, cause) for x in np.repeat(lines["branch_id"].to_list(), counts))
    for name, its_year, cause in faults:
        stages = _feeder_stages(tripped[name])
        yield {"year": its_year, "Ursache": cause, "Leitung": str(name), "stages": stages}


def _customers_tripped(tables: dict[str, pl.DataFrame]) -> dict[str, float]:
    """By branch and by inspected station, the customers of its feeder."""
    nodes, branches = tables["nodes"], tables["branches"]
    number = {name: place for place, name in enumerate(nodes["node_id"])}
    parting = tables["switches"].filter(pl.col("is_open") | (pl.col("kind") == "breaker"))
    inner = branches.filter(~pl.col("branch_id").is_in(parting["branch_id"].implode()))
    ends = tuple(inner[end].replace_strict(number).to_numpy() for end in ("from_node", "to_node"))
    _, feeder = connected_components(coo_array((np.ones(inner.height), ends), (len(number),) * 2))
    loads = tables["loads"]
    of_load = feeder[loads["node_id"].replace_strict(number).to_numpy()]
    customers = np.bincount(of_load, loads["customers"].to_numpy(), len(number))[feeder]
    return dict(zip(nodes["station_id"], customers, strict=True)) | {
        name: max(customers[number[start]], customers[number[end]])
        for name, start, end in branches.select("branch_id", "from_node", "to_node").rows()
    }


def pole_files(random: np.random.Generator) -> dict[str, str]:
    """Poles that fail by age, material and a frailty. The soil has no effect."""
    poles = pl.DataFrame(
        {
            "Pole": [f"P{number:04}" for number in range(1, _POLES + 1)],
            "Erected": random.integers(1960, LAST_YEAR, _POLES),
            "Material": random.choice(["wood", "concrete", "steel"], _POLES, p=[0.4, 0.45, 0.15]),
            "Soil": random.choice(["clay", "sand", "rock"], _POLES),
        }
    )
    level = (
        0.004 * random.gamma(1, 1, _POLES) * np.where(poles["Material"] == "wood", WOOD_FACTOR, 1)
    )
    failures: list[tuple[str, date]] = []
    for year in _YEARS:
        ages = year - poles["Erected"].to_numpy()
        counts = random.poisson(level * np.exp(0.035 * (ages - _USUAL_AGE)) * (ages > 0))
        failures += (
            (str(x), _some_time(year, random).date())
            for x in np.repeat(poles["Pole"].to_list(), counts)
        )
    listed = pl.DataFrame(failures, ["Pole", "Date"], orient="row").sort("Date", "Pole")
    return {
        "mapping.toml": _POLE_MAPPING,
        "synthetic_poles.csv": poles.write_csv(),
        "synthetic_failures.csv": listed.write_csv(),
    }
