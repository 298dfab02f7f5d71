"""Finds which identifiers mean one station: former numbers, and those that lost leading zeros."""

from collections import defaultdict
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem, Severity, counted, quoted
from tasks.ingest.fleet.register import IS_RETIRED
from tasks.ingest.inspections.joins import stop_if_few_join, stop_if_respelt
from tasks.ingest.inspections.names import without_zeros

Row = dict[str, Any]


def join_by_leading_zeros(used: pl.DataFrame, formers: pl.DataFrame) -> pl.DataFrame:
    """Each spelling with the one that stands for it: the longest, since spreadsheets drop zeros.

    A file that has two spellings tells two stations apart by them, so those are never joined.
    """
    rows = pl.concat([used.with_columns(is_used=True), formers.with_columns(is_used=False)])
    spelling = pl.col("spelling")
    in_file = spelling.n_unique().over("stem", "file", "is_used")
    longest = spelling.sort_by("is_used", spelling.str.len_bytes()).last().over("stem")
    return (
        rows.with_columns(stem=without_zeros(spelling))
        .with_columns(in_file=in_file)
        .select(
            spelling,
            "file",
            station_id=pl.when(pl.col("in_file").max().over("stem") > 1)
            .then(spelling)
            .otherwise(longest),
        )
        .sort("file")
        .unique("spelling", keep="first")
    )


def stop_if_of_other_fleets(inspected: pl.DataFrame, register: pl.DataFrame) -> None:
    """Raise if a utility's inspections and its register name their stations differently.

    A register may be of a part of the stations, or only of those that are gone. Without one, each
    export is held against the first.
    """
    named = inspected.rename({"spelling": "name"}).sort("file", "name")
    if register.is_empty():
        first = named.filter(pl.col("file") == pl.col("file").first())
        stop_if_respelt(named, first, "station_id")
        return
    known = pl.concat(
        register.select("file", name=x).drop_nulls() for x in ("station_id", "former_id")
    )
    if 2 * register.filter(IS_RETIRED).height > register.height:
        stop_if_respelt(named, known, "station_id")
    else:
        stop_if_few_join(named, known, "station_id", may_cover_more=True)


def leading_zero_notes(used: pl.DataFrame, padded: dict[str, str]) -> list[Problem]:
    """A note for each file in which identifiers were joined to longer spellings."""
    joined = used.filter(pl.col("spelling").is_in(list(padded))).sort("file", "spelling")
    by_file = joined.group_by("file", maintain_order=True).agg(pl.col("spelling").first(), pl.len())
    return [
        Problem(
            "joined_zeros",
            f"has {counted(count, 'identifier')} that another file spells with more leading "
            f"zeros. They count as the same: {quoted(first)} is {quoted(padded[first])}.",
            file,
            value=first,
            severity="info",
        )
        for file, first, count in by_file.rows()
    ]


def join_by_former_ids(
    register: pl.DataFrame, padded: dict[str, str], known: set[str]
) -> tuple[dict[str, str], list[Problem]]:
    """Each former identifier with today's, at the end of however many renumberings.

    `padded` has each short spelling with its full one, and `known` all identifiers in use.
    """
    claims: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in register.drop_nulls("former_id").iter_rows(named=True):
        former, station = (padded.get(row[x], row[x]) for x in ("former_id", "station_id"))
        if former != station:
            claims[former][station] = row
    rows = {former: list(by_station.values()) for former, by_station in claims.items()}
    problems = _unknown_formers([each[0] for former, each in rows.items() if former not in known])
    successors = {}
    for former, by_station in claims.items():
        # Registers of several years may each name the first number beside the then current one.
        latest = [x for x in by_station if claims.get(x, {}).keys().isdisjoint(by_station)]
        if len(by_station) == 1 or len(latest) == 1:
            successors[former] = (latest or list(by_station))[0]
        elif former in known:
            message = (
                f"is the former number of {', '.join(map(quoted, list(by_station)[:5]))}, so it "
                "is joined to none of them. Leave it with the one that its inspections are of."
            )
            problems += [
                _former_id_problem("shared_former_id", row, message) for row in rows[former]
            ]
    renumbered = _ends_of_chains(successors, claims)
    in_service = register.filter("is_kept", ~IS_RETIRED)["station_id"]
    for former in sorted(successors.keys() & {padded.get(name, name) for name in in_service}):
        message = (
            "has a row of its own that does not retire it. The two count as one station, "
            f"{quoted(renumbered[former])}. If another has that number now, clear this cell."
        )
        problems.append(
            _former_id_problem("former_id_in_use", claims[former][successors[former]], message)
        )
    return renumbered, problems


def _ends_of_chains(
    successors: dict[str, str], claims: dict[str, dict[str, Row]]
) -> dict[str, str]:
    """Where each chain of renumberings ends. A circle has no end, and stops the run."""
    ends: dict[str, str] = {}
    errors = []
    for start in successors:
        chain: dict[str, None] = {}
        name = start
        while name in successors and name not in chain and name not in ends:
            chain[name] = None
            name = successors[name]
        if name in chain:
            circle = list(chain)[list(chain).index(name) :]
            message = (
                f"is in a circle of former numbers ({', '.join(map(quoted, circle[:10]))}), so "
                "none of them is today's. Correct or clear one of these cells."
            )
            errors += [
                _former_id_problem("former_id_circle", claims[x][successors[x]], message, "error")
                for x in circle
            ]
        ends |= dict.fromkeys(chain, ends.get(name, name))
    if errors:
        raise InputError(*errors)
    return ends


def _unknown_formers(rows: list[Row]) -> list[Problem]:
    """One note of all the former numbers that nothing else mentions."""
    message = (
        f"is in no inspection and no row of the register ({counted(len(rows), 'such number')})."
    )
    return [_former_id_problem("unknown_former_id", row, message, "info") for row in rows[:1]]


def _former_id_problem(
    code: str, row: Row, message: str, severity: Severity = "warning"
) -> Problem:
    text = f"the former number {quoted(row['former_id'])} {message}"
    place = row["file"], row["row_number"], None, row["former_id"]
    return Problem(code, text, *place, severity, row["sheet"])
