"""Learns the failure rates of all station components, from the logs that name stations."""

from collections.abc import Iterator

import polars as pl

from schemas.failures import StationFactors, StationShapes
from schemas.fleet import LEFT_OUT, STATION_KEY
from schemas.inspections import STATION
from schemas.problems import Problem
from schemas.runs import DataIssues
from tasks.condition.markov.forecaster import Forecaster
from tasks.ingest.coverage.periods import Coverage
from tasks.rates.learning import notes
from tasks.rates.learning.backtest import first_tested_year
from tasks.rates.learning.effects import Row
from tasks.rates.learning.findings import FittedSubject, as_tables
from tasks.rates.stations.assumed import Assumption
from tasks.rates.stations.by_condition import rules_by_component
from tasks.rates.stations.fleet_means import means_by_component
from tasks.rates.stations.history import HistoryTables, station_units, yearly_states
from tasks.rates.stations.records import component_shares, subjects_of, unplaced_faults, with_counts
from tasks.rates.stations.wupper import WupperRule
from tasks.step import Outputs
from tasks.support.threads import side_by_side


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


def fit_station_failures(
    faults: pl.DataFrame,
    observed: dict[str, Coverage],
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
    if not observed or not assumptions:
        return nothing
    units = station_units(tables, list(observed), list(assumptions))
    states = yearly_states(tables, units.filter(pl.col("unit_count") > 0), observed)
    if states.is_empty():
        return nothing
    years = states["year"].unique().sort().to_list()
    means = {name: each.rule.mean_rate for name, each in assumptions.items()}
    left_out = tables.stations.filter(status=LEFT_OUT).collect()
    offered = faults.with_columns(year=pl.col("day").dt.year().cast(pl.Int64))
    faults = offered.join(left_out, on=STATION_KEY, how="anti", maintain_order="left")
    unplaced, shares = unplaced_faults(states, faults), component_shares(faults, means)

    def spells_as_of(cut: int | None) -> pl.DataFrame:
        def rated(name: str) -> pl.DataFrame:
            own, assumption = states.filter(component=name), assumptions[name]
            if cut:
                hidden = earlier_hidden.get(name, 0)
                assumption = assumption.as_of(cut, own, tables.observations, hidden, floor_share)
            rates = assumption.with_rates(own, tables.observations)
            return rates.with_columns(pl.col("rate", "mean") * pl.col("unit_count"))

        known = component_shares(faults.filter(pl.col("year") < cut), means) if cut else shares
        mix = {name: known[name] / mean for name, mean in means.items()}
        return with_counts(pl.concat(side_by_side(rated, assumptions)), faults, mix)

    spells, cut = spells_as_of(None), first_tested_year(years)
    at_cut = spells_as_of(cut) if cut else spells
    [sets_age] = tables.components.filter("sets_station_age").collect()["component"]
    lead = sets_age if sets_age in means else next(iter(means))
    findings, factors = [], [StationFactors.from_rows()]
    shapes: list[Row] = []
    for subject in subjects_of(units, faults, means, lead):
        own = subject.spells_of(spells)
        if own.is_empty():
            continue
        own_unplaced = subject.own_faults(unplaced, shares)
        records, as_of_cut = (
            subject.records(each, own_unplaced, observed)
            for each in (own, subject.spells_of(at_cut))
        )
        fitted = FittedSubject.learn(records, years, as_of_cut)
        findings.append(fitted.rows(subject.name, "station", own["shared"].to_numpy().sum()))
        if fitted.is_learnt:
            shapes += subject.shapes(fitted)
            factors.append(subject.factors(fitted, units, reference_year))
    return as_tables(findings) | {
        StationShapes: StationShapes.from_rows(shapes),
        StationFactors: pl.concat(factors, how="diagonal_relaxed"),
        DataIssues: DataIssues.of(
            _notes(
                spells,
                offered,
                unplaced.filter(pl.col("component").is_in(list(means)).fill_null(True)),
            )
        ),
    }


def _notes(spells: pl.DataFrame, faults: pl.DataFrame, unplaced: pl.DataFrame) -> Iterator[Problem]:
    for utility in faults["utility"].unique().sort():
        own, offered, of_none = (x.filter(utility=utility) for x in (spells, faults, unplaced))
        used = own["count"].to_numpy().sum() + of_none["weight"].to_numpy().sum()
        assumed = own["rate"].to_numpy() @ own["exposure"].to_numpy()
        yield from notes.on_records(
            utility, "stations", offered["weight"].to_numpy().sum(), used, assumed
        )
