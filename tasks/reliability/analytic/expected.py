"""The analytic method: the expected effects of all incidents."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from tasks.arrays import Floats, Numbers
from tasks.reliability.analytic.pair_kernel import multiple_earth_faults, overlapping_outages
from tasks.reliability.analytic.tree_kernel import sweep
from tasks.reliability.model.episode_kernel import TALLY_WIDTH, assess, new_episode
from tasks.reliability.model.graph import Graph, build_cases, build_graph, run_starts
from tasks.reliability.model.incidents import MAINTENANCE, MULTIPLE_EARTH_FAULT, Incidents, Part
from tasks.reliability.model.outages import Outages
from tasks.reliability.model.supply_kernel import new_search


@dataclass
class Expected:
    """Effects are customers interrupted, customer hours, hours by ASIDI's weight, and kWh."""

    # In the first year: each load's interruptions, hours and loaded hours.
    by_load: Floats
    # The effects of one occurrence of each incident.
    by_incident: Floats
    # In the first year: what each incident adds during repairs, and during maintenance.
    by_overlap: Floats | None
    # The yearly effects of all, a row for each row of the rates.
    by_year: Floats


def expect(outages: Outages, incidents: Incidents, held: pl.DataFrame | None = None) -> Expected:
    """`held` has one year's rows of `held_sections`.

    Incidents of one part, which are nearly all, go through the trees of cut vertices in linear
    time. The rest are traced one by one.
    """
    rates = incidents.rates * (incidents.mode != MAINTENANCE)
    is_traced = (np.diff(incidents.first_part) > 1) | (incidents.mode == MULTIPLE_EARTH_FAULT)
    if not (is_traced.any() or held is not None or outages.network.has_overlaps):
        by_load, by_incident = by_trees(outages, incidents.parts, rates[0])
        return Expected(by_load, by_incident, None, rates @ by_incident)

    tracer = _Tracer(outages, incidents, held)
    is_traced |= tracer.is_limited
    swept, traced = np.flatnonzero(~is_traced), np.flatnonzero(is_traced)
    by_incident = np.zeros((len(incidents), 4))
    by_load, by_incident[swept] = by_trees(
        outages, incidents.parts.take(incidents.first_part[swept]), rates[0, swept]
    )
    is_paired = incidents.mode[traced] == MULTIPLE_EARTH_FAULT
    by_incident[traced[~is_paired]] = tracer.alone(traced[~is_paired], rates[0, traced[~is_paired]])
    by_incident[traced[is_paired]] = tracer.multiple_earth_faults(traced[is_paired])
    by_year, by_overlap = rates @ by_incident, None
    if outages.network.has_overlaps:
        by_overlap, added = tracer.overlaps()
        by_year += added
    by_load += tracer.by_section[tracer.graph.of_vertex[outages.network.load_node], :3]
    return Expected(by_load, by_incident, by_overlap, by_year)


def by_trees(outages: Outages, parts: Part, rates: Floats) -> tuple[Floats, Floats]:
    """The loads that a stage cuts off are a subtree, and lie within those of the stage before."""
    network, (vertex, until_h, *_) = outages.network, parts
    by_load, by_incident = np.zeros((network.loads.height, 3)), np.zeros((len(rates), 4))
    begins_h, stages = np.zeros(len(rates)), outages.layout.stages
    for stage, following, ends_h in zip(stages, (*stages[1:], None), until_h, strict=True):
        if stage is not following:
            ends_h = np.ascontiguousarray(ends_h)
            sweep(
                stage,
                network.load_node,
                network.load_weights,
                vertex,
                rates,
                begins_h,
                ends_h,
                by_incident,
                by_load,
            )
            begins_h = ends_h
    by_load[:, 2] = by_load[:, 1]
    return by_load, by_incident


class _Tracer:
    """Gathers in `by_section` what the incidents that it is asked about do in the first year."""

    def __init__(self, outages: Outages, incidents: Incidents, held: pl.DataFrame | None) -> None:
        self._incidents = incidents
        self.graph = graph = build_graph(outages, held)
        self._cases = build_cases(incidents, graph, outages.network.settings.switching_h)
        most_parts = 2 * int(np.diff(incidents.first_part).max(initial=1))
        self._search = new_search(graph, most_parts)
        self._episode = new_episode(graph, most_parts)
        self.by_section = np.zeros((len(graph.parent), TALLY_WIDTH))
        self._shares = outages.network.load_levels()[0]
        held_counts = np.diff(graph.first_held).reshape(-1, len(self._shares))
        limited_parts = np.append(0, np.cumsum(held_counts.sum(axis=1)[self._cases.section]))
        self.is_limited = np.diff(limited_parts[incidents.first_part]) > 0
        # The levels at which no tie is at its limit are traced as one, at their mean load.
        is_tight = held_counts.sum(axis=0) > 0
        levels = [*np.flatnonzero(is_tight)[:, None], np.flatnonzero(~is_tight)]
        self._levels = [each for each in levels if len(each)]

    def alone(self, chosen: Numbers, rates: Floats) -> Floats:
        effects = np.zeros((len(chosen), 4))
        for level, share, graph in self._each_level():
            effects += share * self._assess(graph, chosen, level, rates * share)
        return effects

    def multiple_earth_faults(self, chosen: Numbers) -> Floats:
        effects, areas = np.zeros((len(chosen), 4)), self._incidents.earth_areas
        for level, share, graph in self._each_level() if len(chosen) else ():
            rates = self._incidents.rates[0, chosen] * share
            alone = self._assess(graph, chosen, level, 0 * rates)
            of_level, apart = multiple_earth_faults(
                graph,
                self._cases,
                self._search,
                self._episode,
                areas,
                rates,
                alone,
                level,
                self.by_section,
            )
            self._assess(graph, chosen, level, apart)
            effects += share * of_level
        return effects

    def overlaps(self) -> tuple[Floats, Floats]:
        graph = self.graph._replace(first_held=np.zeros_like(self.graph.first_held))
        section = self._cases.section[self._cases.first_part[:-1]]
        at = run_starts(section, len(graph.parent)), np.argsort(section, kind="stable")
        rates = np.ascontiguousarray(self._incidents.rates_as_first_or_second())
        return overlapping_outages(graph, self._cases, self._search, rates, *at, self.by_section)

    def _assess(self, graph: Graph, chosen: Numbers, level: int, rates: Floats) -> Floats:
        # As if nothing were planned, so that maintenance shows what it interrupts.
        cases = self._cases._replace(is_planned=np.zeros_like(self._cases.is_planned))
        levels, moments = np.full(len(chosen), level), np.column_stack([rates] * 3)
        effects = assess(
            graph, cases, self._search, self._episode, chosen, levels, moments, self.by_section
        )
        return np.asarray(effects.sum(axis=1))

    def _each_level(self) -> Iterator[tuple[int, float, Graph]]:
        for levels in self._levels:
            share = self._shares[levels].sum()
            mean = self._shares[levels] @ self.graph.load_factor[levels] / share
            yield (
                levels[0],
                share,
                self.graph._replace(load_factor=np.full(len(self._shares), mean)),
            )
