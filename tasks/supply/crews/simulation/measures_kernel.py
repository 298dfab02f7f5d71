"""Adds a year's work to the sums of `tasks.supply.crews.measures`."""

import math

from tasks.ingest.network.layout import ISOLATED, REMOTE, SWITCHED
from tasks.ingest.network.load_weights import CUSTOMERS
from tasks.supply.crews import measures
from tasks.supply.crews.model.records import (
    FIND,
    GENERATOR,
    JOBS,
    REPAIR,
    SWITCH,
    TASK_COUNT,
    TRIPS,
    Board,
    Playbook,
)
from tasks.supply.crews.model.roster import Roster
from tasks.supply.crews.simulation.events_kernel import shift_at
from tasks.supply.crews.simulation.outages_kernel import fed_h, isolated_h
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import EARTH_FAULT, HOURS_A_YEAR, MAINTENANCE
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inner


@inner
def observe(sums: Floats, measure: int, value: float, weight: float) -> None:
    """Add one weighted value to a measure's sums."""
    sums[measure, measures.COUNT] += weight > 0
    sums[measure, measures.W] += weight
    sums[measure, measures.W_X] += weight * value
    sums[measure, measures.W2] += weight * weight
    sums[measure, measures.W2_X] += weight * weight * value
    sums[measure, measures.W2_X2] += weight * weight * value * value


@inner
def measure_year(
    board: Board,
    playbook: Playbook,
    graph: Graph,
    cases: Cases,
    roster: Roster,
    sums: Floats,
    histogram: Numbers,
    busy_h: Floats,
) -> None:
    """Observe the board's year: its faults, times to site, times in trouble and busy hours."""
    faults = 0
    # Each the sum over faults, the time with any, and when that last ended.
    earth_h = earth_any_h = earth_until_h = unplanned_h = unplanned_any_h = unplanned_until_h = 0.0
    for row in range(board.counts[JOBS]):
        job = board.jobs[row]
        recipe = playbook.recipes[job.incident]
        if recipe.mode == MAINTENANCE:
            continue
        faults += not (job.has_spread or job.is_second)
        ends_h = job.at_h
        if job.first_task == job.end_task:
            ends_h += cases.until_h[cases.first_part[job.incident], SWITCHED]
        for kind in range(REPAIR + 1):
            ends_h = max(ends_h, job.done_h[kind])
        unplanned_h += ends_h - job.at_h
        unplanned_any_h += max(ends_h - max(job.at_h, unplanned_until_h), 0)
        unplanned_until_h = max(unplanned_until_h, ends_h)
        if recipe.mode == EARTH_FAULT:
            off_h = job.done_h[FIND] if job.has_spread else isolated_h(board, playbook, row)
            earth_h += off_h - job.at_h
            earth_any_h += max(off_h - max(job.at_h, earth_until_h), 0)
            earth_until_h = max(earth_until_h, off_h)
        if job.first_task < job.end_task and not job.has_spread:
            minutes = 60 * (job.reached_h - job.at_h)
            observe(
                sums,
                measures.TO_SITE_MIN + job.shift * measures.MODE_COUNT + recipe.mode,
                minutes,
                1.0,
            )
            histogram[job.shift, recipe.mode, _bin_of(minutes)] += 1
            if recipe.trips:
                _measure_restoration(board, playbook, graph, row, sums)
    observe(sums, measures.FAULT_COUNT, float(faults), 1.0)
    observe(sums, measures.EARTH_FAULT_H, earth_h, 1.0)
    observe(sums, measures.EARTH_FAULT_SHARE, earth_any_h / HOURS_A_YEAR, 1.0)
    observe(sums, measures.UNPLANNED_H, unplanned_h, 1.0)
    observe(sums, measures.UNPLANNED_SHARE, unplanned_any_h / HOURS_A_YEAR, 1.0)
    for number in range(board.counts[TRIPS]):
        trip = board.trips[number]
        now = trip.called_h
        while now < trip.done_h:
            shift, until_h = shift_at(roster.shift_changes, now)
            busy_h[2 * roster.team[trip.person] + shift] += min(until_h, trip.done_h) - now
            now = until_h
    for cell in range(len(busy_h)):
        observe(sums, measures.BUSY_H + cell, busy_h[cell], 1.0)
        busy_h[cell] = 0


@inner
def count_repairs(board: Board, playbook: Playbook, histogram: Numbers) -> None:
    """Count the time from each fault until each of its repairs ended, by type and shift."""
    for number in range(board.counts[TASK_COUNT]):
        task = board.tasks[number]
        step, job = playbook.steps[task.step], board.jobs[task.job]
        if step.kind == REPAIR and step.type_number >= 0 and not job.has_spread:
            histogram[step.type_number, job.shift, _bin_of(60 * (task.done_h - job.at_h))] += 1


@inner
def _bin_of(minutes: float) -> int:
    """The place of a time among `measures.BIN_EDGES_MIN`."""
    steps = math.log(max(minutes / measures.EVEN_MIN, 1.0)) / math.log(measures.GROWTH)
    return min(int(min(minutes, measures.EVEN_MIN) + steps), measures.BIN_COUNT - 1)


@inner
def _measure_restoration(
    board: Board, playbook: Playbook, graph: Graph, row: int, sums: Floats
) -> None:
    """Observe one job's times to isolation, ties and generator, weighted by the customers."""
    job = board.jobs[row]
    recipe, isolation_h = playbook.recipes[job.incident], isolated_h(board, playbook, row)
    observe(
        sums,
        measures.ISOLATION_H,
        isolation_h - job.at_h,
        max(recipe.customers[REMOTE] - recipe.customers[ISOLATED], 0.0),
    )
    has_repair = False
    for task in range(job.first_task, job.end_task):
        step, hours = playbook.steps[board.tasks[task].step], board.tasks[task].done_h - job.at_h
        if step.kind == SWITCH and board.tasks[task].done_h == fed_h(
            board, playbook, row, step.island
        ):
            customers = 0.0
            for entry in range(
                playbook.first_fed[step.island], playbook.first_fed[step.island + 1]
            ):
                customers += graph.weights[playbook.fed_section[entry], CUSTOMERS]
            observe(sums, measures.SWITCHING_H, max(hours, isolation_h - job.at_h), customers)
        elif step.kind == GENERATOR:
            observe(sums, measures.GENERATOR_H, hours, recipe.customers[SWITCHED])
        elif step.kind == REPAIR and recipe.outage_h > 0 and not has_repair:
            observe(sums, measures.OUTAGE_FACTOR, hours / recipe.outage_h, recipe.outage_h)
            has_repair = True
