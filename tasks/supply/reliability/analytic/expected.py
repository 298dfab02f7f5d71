"""The analytic method: yearly effects = Σ over incidents of rate × the effects of one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from tasks.supply.reliability.analytic.pair_kernel import multiple_earth_faults, overlapping_outages
from tasks.supply.reliability.analytic.tree_kernel import sweep
from tasks.supply.reliability.effects import (
    EFFECT_COUNT,
    HOURS,
    LOADED_HOURS,
    TALLY_SUMS,
    TALLY_WIDTH,
)
from tasks.supply.reliability.model.episode_kernel import MOMENT_COUNT, assess, new_episode
from tasks.supply.reliability.model.graph import Graph, build_cases, build_graph, run_starts
from tasks.supply.reliability.model.incidents import (
    MAINTENANCE,
    MULTIPLE_EARTH_FAULT,
    IncidentParts,
    Incidents,
)
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.model.supply_kernel import new_search
from tasks.support.arrays import Floats, Numbers


@dataclass
class Expected:
    """What the analytic method finds. `tasks.supply.reliability.effects` names the columns."""

    # In the first year: each load's interruptions, hours and loaded hours.
    by_load: Floats
    # The effects of one occurrence of each incident.
    by_incident: Floats
    # In the first year: what each incident adds during repairs, and during maintenance.
    by_overlap: Floats | None
    # The yearly effects of all, a row for each row of the rates.
    by_year: Floats


def expect(outages: Outages, incidents: Incidents, held: pl.DataFrame | None = None) -> Expected:
    """The expected effects of all incidents, and of their overlaps if the network counts those.

    `held` has one year's rows of `held_sections`.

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
    by_incident = np.zeros((len(incidents), EFFECT_COUNT))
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
    by_load += tracer.by_section[tracer.graph.of_vertex[outages.network.load_node], :TALLY_SUMS]
    return Expected(by_load, by_incident, by_overlap, by_year)


def by_trees(outages: Outages, parts: IncidentParts, rates: Floats) -> tuple[Floats, Floats]:
    """Each load's yearly sums and each incident's effects, for incidents of one part.

    The loads that a stage cuts off are a subtree, and lie within those of the stage before. Stages
    that share a tree are swept as one.
    """
    network, (vertex, until_h, *_) = outages.network, parts
    by_load = np.zeros((network.loads.height, TALLY_SUMS))
    by_incident = np.zeros((len(rates), EFFECT_COUNT))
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
    # Without limits on ties, an outage is the same at every load, so the mean load holds.
    by_load[:, LOADED_HOURS] = by_load[:, HOURS]
    return by_load, by_incident


class _Tracer:
    """Traces incidents on the graph of sections, and tallies their first year in `by_section`.

    `is_limited` says of each incident whether it leaves sections that ties cannot carry.
    """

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
        self._levels = [group for group in levels if len(group)]

    def alone(self, chosen: Numbers, rates: Floats) -> Floats:
        """The effects of each chosen incident on its own, as a mean over the load levels."""
        effects = np.zeros((len(chosen), EFFECT_COUNT))
        for level, share, graph in self._each_level():
            effects += share * self._assess(graph, chosen, level, rates * share)
        return effects

    def multiple_earth_faults(self, chosen: Numbers) -> Floats:
        """Each chosen first fault's effects, as a mean over its seconds and the load levels."""
        effects, areas = np.zeros((len(chosen), EFFECT_COUNT)), self._incidents.earth_areas
        if not len(chosen):
            return effects
        for level, share, graph in self._each_level():
            rates = self._incidents.rates[0, chosen] * share
            alone = self._assess(graph, chosen, level, np.zeros_like(rates))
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
        """What faults add during other outages: by incident, and by year."""
        graph = self.graph._replace(first_held=np.zeros_like(self.graph.first_held))
        section = self._cases.section[self._cases.first_part[:-1]]
        by_place = run_starts(section, len(graph.parent)), np.argsort(section, kind="stable")
        rates = np.ascontiguousarray(self._incidents.rates_as_first_or_second())
        return overlapping_outages(
            graph, self._cases, self._search, rates, *by_place, self.by_section
        )

    def _assess(self, graph: Graph, chosen: Numbers, level: int, rates: Floats) -> Floats:
        # As if nothing were planned, so that maintenance shows what it interrupts.
        cases = self._cases._replace(is_planned=np.zeros_like(self._cases.is_planned))
        levels, moments = np.full(len(chosen), level), np.column_stack([rates] * MOMENT_COUNT)
        effects = assess(
            graph, cases, self._search, self._episode, chosen, levels, moments, self.by_section
        )
        return np.asarray(effects.sum(axis=1))

    def _each_level(self) -> Iterator[tuple[int, float, Graph]]:
        """For each group of load levels: its first, its share of time, a graph at its mean load."""
        for levels in self._levels:
            share = self._shares[levels].sum()
            mean = self._shares[levels] @ self.graph.load_factor[levels] / share
            yield (
                levels[0],
                share,
                self.graph._replace(load_factor=np.full(len(self._shares), mean)),
            )
