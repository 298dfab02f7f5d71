"""Learns the failure rates of all station components, from the logs that name stations."""

import polars as pl

from schemas.failures import StationFactors, StationShapes
from schemas.inspections import STATION
from schemas.problems import Problem
from schemas.runs import DataIssues
from tasks.failures import notes
from tasks.failures.assumed import Assumption
from tasks.failures.backtest import first_tested_year
from tasks.failures.exposure import Window
from tasks.failures.findings import Lesson, Row, as_tables
from tasks.failures.of_stations import subjects_of, with_counts
from tasks.failures.station_history import HistoryTables, station_units, yearly_states
from tasks.markov.forecaster import Forecaster
from tasks.rates.by_condition import rules_by_component
from tasks.rates.fleet_means import means_by_component
from tasks.rates.wupper import WupperRule
from tasks.step import Outputs
from tasks.threads import side_by_side


def assumptions_of(
    parameters: pl.LazyFrame, scales: pl.LazyFrame, fleet: pl.LazyFrame
) -> dict[str, Assumption]:
    """What is assumed today of each component that is taken to fail at all."""
    forecasters, rules = Forecaster.by_component(parameters), rules_by_component(scales)
    return {
        name: Assumption(rules.get(name, WupperRule(mean, 0, 0)), forecasters.get(name))
        for name, mean in means_by_component(fleet).items()
        if name != STATION and mean > 0
    }


def station_lessons(
    faults: pl.DataFrame,
    windows: dict[str, Window],
    tables: HistoryTables,
    assumptions: dict[str, Assumption],
    earlier_hidden: dict[str, float],
    floor_share: float,
    reference_year: int,
) -> Outputs:
    """The findings, shapes and factors of every subject.

    For the backtest, what is assumed is fitted anew to the inspections before the cut, with
    `earlier_hidden` for each component's hidden ageing.
    """
    nothing = as_tables([]) | {x: x.from_rows() for x in (StationShapes, StationFactors)}
    if not windows or not assumptions:
        return nothing
    units = station_units(tables, list(windows), list(assumptions))
    states = yearly_states(tables, units, windows)
    if states.is_empty():
        return nothing
    first, last = states.select(first=pl.col("year").min(), last=pl.col("year").max()).row(0)
    years = range(first, last + 1)
    faults = faults.with_columns(year=pl.col("day").dt.year().cast(pl.Int64))

    def spells_as_of(cut: int | None) -> pl.DataFrame:
        def rated(name: str) -> pl.DataFrame:
            own, assumption = states.filter(component=name), assumptions[name]
            if cut:
                hidden = earlier_hidden.get(name, 0)
                assumption = assumption.as_of(cut, own, tables.observations, hidden, floor_share)
            return assumption.with_rates(own, tables.observations)

        return with_counts(pl.concat(side_by_side(rated, assumptions)), faults)

    spells, cut = spells_as_of(None), first_tested_year(years)
    at_cut = spells_as_of(cut) if cut else spells
    means = {name: each.rule.mean_rate for name, each in assumptions.items()}
    [sets_age] = tables.components.filter("sets_station_age").collect()["component"]
    lead = sets_age if sets_age in means else next(iter(means))
    findings, factors = [], [StationFactors.from_rows()]
    shapes: list[Row] = []
    for subject in subjects_of(units, faults, means, lead):
        own = subject.spells_of(spells)
        if own.is_empty():
            continue
        lesson = Lesson.learn(
            subject.records(own), years, subject.records(subject.spells_of(at_cut))
        )
        findings.append(lesson.rows(subject.name, "station", own["shared"].to_numpy().sum()))
        if lesson.is_learnt:
            shapes += subject.shapes(lesson)
            factors.append(subject.factors(lesson, units, reference_year))
    return as_tables(findings) | {
        StationShapes: StationShapes.from_rows(shapes),
        StationFactors: pl.concat(factors, how="diagonal_relaxed"),
        DataIssues: DataIssues.of(_notes(spells, faults)),
    }


def _notes(spells: pl.DataFrame, faults: pl.DataFrame) -> list[Problem]:
    totals = spells.group_by("utility").agg(
        pl.col("count").sum(), assumed=(pl.col("rate") * pl.col("exposure")).sum()
    )
    rows = faults.group_by("utility").len().join(totals, on="utility", how="left").fill_null(0)
    return [
        problem
        for utility, *counts in rows.sort("utility").rows()
        for problem in notes.on_records(utility, "stations", *counts)
    ]
