"""What a synthetic utility keeps beside its rounds: a register, equipment, follow-ups and work.

They have the cases that real records have: stations that are gone, renumbered, rebuilt, never
inspected, long unseen or of unknown age, and a register whose numbers lost their leading zeros.
Some have no transformer, two, or a younger one. The repairs are those of the true chains, so the
records agree with the grades.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from schemas.fleet import TRANSFORMER
from tasks.demo.equipment import equipment_list
from tasks.demo.notes import notes
from tasks.demo.utilities import Utility
from tasks.support.arrays import Numbers

RECORDS_MAPPING = """
[master_data]
files = "synthetic_stammdaten.csv"
encoding = "cp1252"
retired = ["stillgelegt"]

[master_data.columns]
station_id = "Station"
name = "Bezeichnung"
year_built = "Baujahr"
station_type = "Bauform"
status = "Status"
retired_on = "Stillgelegt am"
former_id = "Alte Nummer"
customers = "Kunden"

[work_done]
files = "synthetic_auftraege.csv"
encoding = "cp1252"

[work_done.columns]
station_id = "Station"
done_on = "Erledigt"
action = "Art"
point = "Prüfpunkt"

[work_done.actions]
repair = ["Instandsetzung"]
maintain = ["Wartung"]
renew = ["Ersatzneubau"]
"""
# The stations before this one are left as they are, since the town's network is linked to them.
_FIRST_CASE = 1000
_CASE_SIZES = {"retired": 30, "rebuilt": 12, "renewed": 10, "renumbered": 25, "long_unseen": 6}
_NEVER_INSPECTED, _WITHOUT_YEAR, _UNREGISTERED, _MAINTAINED, _PARTIAL_VISITS = 40, 8, 3, 60, 80
# The true chains also repair defects that no round has found. A list of all years' work would make
# it seem that only listed work repairs anything, so it covers just the last years.
_YEARS_OF_WORK = 2
_RATINGS_KVA = (160, 250, 400, 630)
_NO_TRANSFORMER, _TWO_TRANSFORMERS, _YOUNGER_TRANSFORMER = 12, 40, 60
# The equipment has a random stream of its own, so that a change to it moves no other draw.
_EQUIPMENT_SEED = 8


@dataclass(frozen=True)
class Rounds:
    """The regular inspections, and the truth behind them.

    `stations`, `years` and each component's `weak_columns`, which show its grade, go by row of
    `table`. `true_grades` go by station and its age, and `point_columns` by component. The rest go
    by station: `transformer_delays` are the years between its building and its transformers'.
    """

    table: pl.DataFrame
    stations: Numbers
    years: Numbers
    built: Numbers
    types: list[np.ndarray]
    true_grades: dict[str, Numbers]
    weak_columns: dict[str, pl.Series]
    point_columns: dict[str, list[str]]
    transformer_counts: Numbers
    transformer_delays: Numbers

    def true_grade(self, component: str, station: int, year: int) -> int:
        return int(self.true_grades[component][station, year - self.built[station]])


def with_records(
    utility: Utility, rounds: Rounds, last_year: int, random: np.random.Generator
) -> tuple[Rounds, dict[str, pl.DataFrame]]:
    """The rounds as they are with these cases, and the further tables by their files' stems."""
    cases = _cases(rounds, last_year, random)
    of_equipment = np.random.default_rng(_EQUIPMENT_SEED)
    rounds = _with_transformer_cases(utility, rounds, cases, of_equipment)
    station, year = rounds.stations, rounds.years
    is_dropped = np.isin(station, cases["never_inspected"])
    is_dropped |= np.isin(station, cases["long_unseen"]) & (year > year.min())
    is_dropped |= np.isin(station, cases["retired"]) & (year >= last_year - 3)
    ordinary = ~np.isin(station, np.concatenate(list(cases.values())))
    rows = np.flatnonzero(
        ordinary & rounds.table[utility.headers.inspected_on].is_not_null().to_numpy()
    )
    repairs = list(_repairs(rounds, rows, utility.cycle_years, last_year))
    is_under_old_number = np.isin(station, cases["renumbered"]) & (year < last_year - 5)
    name = pl.col(utility.headers.station_id)
    table = rounds.table.with_columns(
        pl.when(pl.Series(is_under_old_number)).then("A" + name).otherwise(name).name.keep()
    )
    counts, delays = rounds.transformer_counts, rounds.transformer_delays
    table = table.hstack(notes(station, last_year - year, counts > 0))
    register = _register(utility, rounds, cases, last_year, random)
    follow_ups = _follow_ups(utility, rounds, rows, repairs, last_year, random)
    tables = {
        "synthetic_stammdaten": register.drop("Leistung kVA"),
        "synthetic_equipments": equipment_list(register, counts, delays, of_equipment),
        "synthetic_nachschau": pl.concat([table.clear(), follow_ups], how="diagonal"),
        "synthetic_auftraege": _work_done(utility, rounds, cases, repairs, last_year),
    }
    return replace(rounds, table=table.filter(~is_dropped), years=year[~is_dropped]), tables


def _cases(rounds: Rounds, last_year: int, random: np.random.Generator) -> dict[str, Numbers]:
    """The stations of each case. None has two, and none was inspected in the last year."""
    count = len(rounds.built)
    free = np.setdiff1d(np.arange(_FIRST_CASE, count), rounds.stations[rounds.years == last_year])
    free, cases = random.permutation(free), {}

    def take(case: str, size: int, fits: np.ndarray) -> None:
        nonlocal free
        cases[case] = free[fits[free]][:size]
        free = free[~np.isin(free, cases[case])]

    is_old = rounds.built < last_year - 50
    seen_first = np.isin(np.arange(count), rounds.stations[rounds.years == rounds.years.min()])
    for case, size in _CASE_SIZES.items():
        take(case, size, seen_first if case == "long_unseen" else is_old)
    anyone = np.ones(count, bool)
    take("never_inspected", _NEVER_INSPECTED, anyone)
    take("unregistered", _UNREGISTERED, is_old)
    ages = last_year - rounds.built
    is_sound = np.all([x[np.arange(count), ages] == 1 for x in rounds.true_grades.values()], axis=0)
    take("maintained", _MAINTAINED, is_sound & (ages > 10))
    return cases


def _with_transformer_cases(
    utility: Utility, rounds: Rounds, cases: dict[str, Numbers], random: np.random.Generator
) -> Rounds:
    """Give some stations that have no other case no transformer, two, or a younger one.

    A younger one was put in before the first round. It has the grades that were drawn for the
    station's transformer, each at the same age and so in a later year.
    """
    count, first_year = len(rounds.built), rounds.years.min()
    free = np.setdiff1d(np.arange(_FIRST_CASE, count), np.concatenate(list(cases.values())))
    free = random.permutation(free)
    none, two, rest = np.split(free, np.cumsum([_NO_TRANSFORMER, _TWO_TRANSFORMERS]))
    younger = rest[rounds.built[rest] < first_year - 30][:_YOUNGER_TRANSFORMER]
    counts, delays = np.ones(count, int), np.zeros(count, int)
    counts[none], counts[two] = 0, 2
    delays[younger] = first_year - random.integers(1, 15, len(younger)) - rounds.built[younger]
    # In place, as benchmarks/demo_truth.py takes the truth from the array that was drawn.
    grades = rounds.true_grades[TRANSFORMER]
    grades[none] = 1
    for station in younger:
        grades[station] = np.roll(grades[station], delays[station])
    shown = grades[rounds.stations, rounds.years - rounds.built[rounds.stations]]
    labels = pl.Series([utility.writes[grade - 1][-1] for grade in shown])
    is_younger = pl.Series(np.isin(rounds.stations, younger))
    table = rounds.table.with_columns(
        pl.when(pl.Series(np.isin(rounds.stations, none)))
        .then(pl.lit(utility.meanings["absent"][0]))
        .when(is_younger & (rounds.weak_columns[TRANSFORMER] == header))
        .then(labels)
        .otherwise(pl.col(header))
        .alias(header)
        for header in rounds.point_columns[TRANSFORMER]
    )
    return replace(rounds, table=table, transformer_counts=counts, transformer_delays=delays)


def _repairs(
    rounds: Rounds, rows: Numbers, cycle_years: int, last_year: int
) -> Iterator[tuple[int, str, int]]:
    """The row, component and year of each finding that was repaired before the next round."""
    for component in rounds.true_grades:
        for row in rows.tolist():
            station, seen = rounds.stations[row], int(rounds.years[row])
            if rounds.true_grade(component, station, seen) > 1:
                later = range(seen + 1, min(seen + cycle_years, last_year) + 1)
                sound = (x for x in later if rounds.true_grade(component, station, x) == 1)
                if year := next(sound, None):
                    yield row, component, year


def _register(
    utility: Utility,
    rounds: Rounds,
    cases: dict[str, Numbers],
    last_year: int,
    random: np.random.Generator,
) -> pl.DataFrame:
    """The register, with its numbers as a spreadsheet leaves them: without leading zeros."""
    count = len(rounds.built)
    number = pl.col("number")
    rating = random.choice(_RATINGS_KVA, count)
    installed_kva = rating * rounds.transformer_counts

    def is_case(case: str, size: int | None = None) -> pl.Expr:
        return (number - 1).is_in(cases[case][:size].tolist())

    retired_on = date(last_year - 3, 1, 31).strftime(utility.date_format)
    padded = pl.Series([utility.station_format.format(each + 1) for each in range(count)])
    columns: dict[str, pl.Expr | pl.Series] = {
        "Station": number,
        "Bezeichnung": pl.format("Synthetische Station {}", number),
        "Baujahr": pl.when(is_case("rebuilt"))
        .then(last_year)
        .when(~is_case("never_inspected", _WITHOUT_YEAR))
        .then(pl.Series(rounds.built)),
        "Bauform": pl.Series(rounds.types[0]),
        "Status": pl.when(is_case("retired"))
        .then(pl.lit("stillgelegt"))
        .otherwise(pl.lit("in Betrieb")),
        "Stillgelegt am": pl.when(is_case("retired")).then(pl.lit(retired_on)),
        "Alte Nummer": pl.when(is_case("renumbered")).then("A" + pl.lit(padded)),
        "Kunden": pl.Series((installed_kva * random.uniform(0.1, 0.7, count)).astype(int)),
        "Leistung kVA": pl.Series(rating),
    }
    stations = pl.DataFrame({"number": np.arange(1, count + 1)})
    return stations.with_columns(**columns).filter(~is_case("unregistered")).drop("number")


def _follow_ups(
    utility: Utility,
    rounds: Rounds,
    rows: Numbers,
    repairs: list[tuple[int, str, int]],
    last_year: int,
    random: np.random.Generator,
) -> pl.DataFrame:
    """Re-checks of what was urgent and repaired by the next January, and visits to one point."""
    day, facts = utility.headers.inspected_on, utility.headers
    rechecks: dict[int, dict[str, object]] = {}
    for row, component, year in repairs:
        seen = int(rounds.years[row])
        if year == seen + 1 and rounds.true_grade(component, rounds.stations[row], seen) == 4:
            visit = rechecks.setdefault(row, rounds.table.row(row, named=True))
            visit[day] = date(year, 2, 1).strftime(utility.date_format)
            visit[rounds.weak_columns[component][row]] = utility.writes[0][-1]
    # The last column is a point that does not age, so a second look finds it the same.
    earlier = [row for row in rows.tolist() if rounds.years[row] < last_year]
    partial = [
        rounds.table.select(*facts, pl.last()).row(row, named=True)
        | {day: date(int(rounds.years[row]) + 1, 11, 30).strftime(utility.date_format)}
        for row in sorted(random.choice(earlier, _PARTIAL_VISITS, replace=False).tolist())
    ]
    return pl.DataFrame([*rechecks.values(), *partial], rounds.table.schema)


def _work_done(
    utility: Utility,
    rounds: Rounds,
    cases: dict[str, Numbers],
    repairs: list[tuple[int, str, int]],
    last_year: int,
) -> pl.DataFrame:
    """The orders: a repair for each finding repaired lately, and the maintenances and renewals."""
    orders: list[tuple[date, int, str, str | None]] = [
        (
            date(year, 1, 15),
            int(rounds.stations[row]),
            "Instandsetzung",
            rounds.weak_columns[name][row],
        )
        for row, name, year in repairs
        if year > last_year - _YEARS_OF_WORK
    ]
    for case, action in (("maintained", "Wartung"), ("renewed", "Ersatzneubau")):
        orders += [(date(last_year, 6, 2), each, action, None) for each in cases[case].tolist()]
    return pl.DataFrame(
        [
            (utility.station_format.format(station + 1), day.strftime(utility.date_format), *what)
            for day, station, *what in sorted(orders, key=lambda order: order[:2])
        ],
        dict.fromkeys(("Station", "Erledigt", "Art", "Prüfpunkt"), pl.String),
        orient="row",
    )
