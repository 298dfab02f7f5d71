"""Writes a synthetic utility's inspections as it would export them, and its mapping."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl

from tasks.demo.equipment import EQUIPMENT_MAPPING
from tasks.demo.fleet import draw_along, own_lines
from tasks.demo.notes import NOTE_HEADERS
from tasks.demo.records import RECORDS_MAPPING, Rounds, with_records
from tasks.demo.utilities import TAKEOVER_YEARS, TYPES, Headers, Utility

LAST_YEAR = 2025
FIRST_YEAR = 2014
_FIRST_BUILT = 1950
_POLE_POINTS = ("building.pole", "building.climbing_aid", "building.bird_guard")
_UNTIDY_SHARE = 0.08


def utility_files(
    utility: Utility, checklist: pl.DataFrame, random: np.random.Generator
) -> tuple[dict[str, bytes], list[str], Rounds]:
    """A utility's files by name, the stations that have a usable inspection, and the truth."""
    points = checklist.filter(pl.col("component") != "accessories").gather_every(
        utility.point_stride
    )
    points = points.with_columns(header=pl.col(f"label_{utility.language}"))
    rounds = _inspections(utility, points, random)
    # One slip of the pen, so that the demo shows a data issue.
    rounds.table[7, utility.headers.inspected_on] = None
    stations = (
        rounds.table.drop_nulls(utility.headers.inspected_on)[utility.headers.station_id]
        .unique()
        .sort()
    )
    mapping = _mapping(utility, points)
    parts: dict[str, pl.DataFrame] = {}
    if utility.has_records:
        rounds, parts = with_records(utility, rounds, LAST_YEAR, random)
        mapping += RECORDS_MAPPING + EQUIPMENT_MAPPING
    if utility.has_a_file_a_year:
        for year in np.unique(rounds.years):
            parts[f"synthetic_{year}"] = rounds.table.filter(rounds.years == year)
    else:
        parts["synthetic"] = rounds.table
    title = f"{utility.title}{utility.line_end * 2}" if utility.title else ""
    files = {
        f"{name}{utility.suffix}": (
            title + part.write_csv(separator=utility.delimiter, line_terminator=utility.line_end)
        ).encode(utility.encoding)
        for name, part in parts.items()
    }
    return {"mapping.toml": mapping.encode(), **files}, stations.to_list(), rounds


def _inspections(utility: Utility, points: pl.DataFrame, random: np.random.Generator) -> Rounds:
    """The regular rounds: each station once in a cycle, with a column for each point.

    A component's true grade shows at one point, its weak one. Points that do not age are found
    untidy at random, and no station stands on a pole.
    """
    count = utility.station_count
    built = random.integers(_FIRST_BUILT, LAST_YEAR + 1, count)
    phase = random.integers(utility.cycle_years, size=count)
    calendar = np.arange(FIRST_YEAR, LAST_YEAR + 1)[:, None]
    when, station = np.nonzero((calendar >= built) & (calendar % utility.cycle_years == phase))
    years = FIRST_YEAR + when
    days = random.integers(60, 330, len(years))
    types, is_newer, true_grades, weak_columns = [], {}, {}, {}
    for covariate, (kinds, newer_since) in TYPES.items():
        is_newer[covariate] = np.where(
            built + random.normal(0, TAKEOVER_YEARS, count) > newer_since, 1.0, 0
        )
        words = np.array([each[utility.language] for each in kinds.values()])
        types.append(words[is_newer[covariate].astype(int)])
    facts = (
        [utility.station_format.format(number + 1) for number in station],
        [
            (date(year, 1, 1) + timedelta(int(day))).strftime(utility.date_format)
            for year, day in zip(years, days, strict=True)
        ],
        built[station],
        *(each[station] for each in types),
    )
    columns = dict(zip(utility.headers, facts, strict=True))
    # Two labels for each grade, which are the same where inspectors have only one.
    labels = np.array([(written[0], written[-1]) for written in utility.writes])
    for (component,), its_points in points.group_by("component", maintain_order=True):
        lines = own_lines(str(component), is_newer, utility.strategy == "time_based")
        true_grades[str(component)] = by_age = draw_along(lines, random)
        grade = by_age[station, years - built[station]]
        ageing = its_points.filter("is_ageing", ~pl.col("point").is_in(_POLE_POINTS))["point"]
        weak_point = ageing.to_numpy()[random.integers(len(ageing), size=count)][station]
        weak_columns[str(component)] = pl.Series(weak_point).replace(
            points["point"], points["header"]
        )
        for point, header, is_ageing in its_points.select("point", "header", "is_ageing").rows():
            shown = np.where(weak_point == point, grade, 1)
            if not is_ageing:
                shown = np.where(random.random(len(years)) < _UNTIDY_SHARE, 3, 1)
            columns[header] = labels[shown - 1, random.integers(2, size=len(years))]
            if point in _POLE_POINTS:
                columns[header] = [utility.meanings["absent"][0]] * len(years)
    return Rounds(
        pl.DataFrame(columns),
        station,
        years,
        built,
        types,
        true_grades,
        weak_columns,
        point_columns=dict(points.group_by("component").agg("header").rows()),
        transformer_counts=np.ones(count, int),
        transformer_delays=np.zeros(count, int),
    )


def _mapping(utility: Utility, points: pl.DataFrame) -> str:
    """The text of the mapping.toml that reads these exports."""

    def line(key: str, value: object) -> str:
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"

    lines = [
        "# A synthetic utility, written by `gridlife demo`.",
        line("files", f"*{utility.suffix}"),
        line("strategy", utility.strategy),
        *([line("encoding", utility.encoding)] if utility.encoding == "cp1252" else []),
        "\n[columns]",
        *map(line, Headers._fields, utility.headers),
        *(line(key, header) for key, header in NOTE_HEADERS.items() if utility.has_records),
        "\n[points]",
        *(line(f'"{header}"', point) for header, point in points.select("header", "point").rows()),
        "\n[grades]",
        *(line(key, labels) for key, labels in utility.meanings.items()),
    ]
    for name, (kinds, _) in TYPES.items():
        lines += [
            f"\n[names.{name}]",
            *(line(x, words[utility.language]) for x, words in kinds.items()),
        ]
    return "\n".join(lines) + "\n"
