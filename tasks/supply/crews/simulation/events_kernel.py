"""Works off a year's faults, from one event to the next."""

import math

import numpy as np

from tasks.supply.crews.model.geography import Travel
from tasks.supply.crews.model.records import (
    DONE,
    FAULTS,
    FIND,
    HAS_ISOLATED,
    HAS_WORKED,
    JOBS,
    REPAIR,
    TASK_COUNT,
    TRIPS,
    WAITING,
    Board,
    Dispatch,
    Playbook,
)
from tasks.supply.crews.model.roster import Roster
from tasks.supply.crews.simulation.dispatch_kernel import dispatch
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR
from tasks.support.arrays import Floats
from tasks.support.compiling import inner

# Twice through the calendar with no one at work, and no one ever will be.
_LONGEST_IDLE_H = 2 * HOURS_A_YEAR


@inner
def shift_at(changes: Floats, now: float) -> tuple[int, float]:
    """The shift at one time, 0 for regular hours and 1 for on call, and when it may change."""
    year_start = math.floor(now / HOURS_A_YEAR) * HOURS_A_YEAR
    low, high = 0, len(changes)
    while low < high:
        middle = (low + high) // 2
        if year_start + changes[middle] <= now:
            low = middle + 1
        else:
            high = middle
    return 1 - low % 2, year_start + (changes[low] if low < len(changes) else HOURS_A_YEAR)


@inner
def work_off(
    board: Board, playbook: Playbook, roster: Roster, travel: Travel, rules: Dispatch
) -> bool:
    """Play the board's faults into jobs, tasks and trips. False if a task can never be done.

    An event is a fault, the end of a task, or an earth fault that spreads. While tasks wait, so
    are a change of shift and an arrival. People are dispatched after each.
    """
    board.counts[JOBS] = board.counts[TASK_COUNT] = board.counts[TRIPS] = 0
    for number in range(len(board.people)):
        board.people[number].trip, board.people[number].free_h = -1, -np.inf
    struck = first_job = 0
    now = busy_h = shift_ends_h = 0.0
    shift, waits = 0, False
    while struck < board.counts[FAULTS] or first_job < board.counts[JOBS]:
        later = board.faults[board.order[struck]].at_h if struck < board.counts[FAULTS] else np.inf
        later = min(later, shift_ends_h) if waits else later
        for number in range(len(board.people)):
            if board.people[number].trip >= 0:
                trip = board.trips[board.people[number].trip]
                later = min(
                    later, trip.arrived_h if waits and trip.arrived_h > now else trip.done_h
                )
                busy_h = max(busy_h, trip.done_h)
        for number in range(first_job, board.counts[JOBS]):
            later = min(later, board.jobs[number].spreads_h)
        now = later
        if now >= shift_ends_h:
            shift, shift_ends_h = shift_at(roster.shift_changes, min(now, 1e12))
        for number in range(first_job, board.counts[JOBS]):
            if board.jobs[number].spreads_h <= now:
                _spread(board, playbook, number, now, shift)
        _finish_tasks(board, playbook, now)
        if struck < board.counts[FAULTS] and board.faults[board.order[struck]].at_h <= now:
            _open_job(
                board,
                playbook,
                board.order[struck],
                board.faults[board.order[struck]].incident,
                now,
                shift,
            )
            struck, busy_h = struck + 1, max(busy_h, now)
        if now > busy_h + _LONGEST_IDLE_H:
            return False
        while first_job < board.counts[JOBS] and not board.jobs[first_job].open_count:
            first_job += 1
        waits = dispatch(board, playbook, roster, travel, rules, first_job, now, shift)
    return True


@inner
def _finish_tasks(board: Board, playbook: Playbook, now: float) -> None:
    """End the tasks that are done by now, and free their people."""
    for number in range(len(board.people)):
        person = board.people[number]
        if person.trip >= 0 and board.trips[person.trip].done_h <= now:
            task = board.tasks[board.trips[person.trip].task]
            job, kind = board.jobs[task.job], playbook.steps[task.step].kind
            # Of several people at one task, only the first ends it.
            is_ended = task.state == DONE
            person.trip, person.free_h, task.state, task.done_h = -1, now, DONE, now
            if job.has_spread or is_ended:
                continue
            job.left[kind] -= 1
            job.open_count -= 1
            job.done_h[kind] = now
            if kind == FIND:
                job.spreads_h = np.inf


@inner
def _open_job(
    board: Board, playbook: Playbook, fault: int, incident: int, now: float, shift: int
) -> None:
    """Add a job for a fault, with a waiting task for each step of the incident's recipe."""
    row, recipe = board.counts[JOBS], playbook.recipes[incident]
    job = board.jobs[row]
    job.fault = fault
    job.incident = incident
    job.at_h = now
    job.shift = shift
    job.reached_h = np.inf
    job.has_spread = job.is_second = False
    job.spreads_h = (
        now + board.faults[fault].endurance / recipe.spread_per_h if recipe.spread_per_h else np.inf
    )
    job.open_count = recipe.end_step - recipe.first_step
    job.first_task = board.counts[TASK_COUNT]
    job.end_task = board.counts[TASK_COUNT] + job.open_count
    board.counts[JOBS], board.counts[TASK_COUNT] = row + 1, job.end_task
    for kind in range(REPAIR + 1):
        job.left[kind], job.done_h[kind], job.owner[kind] = 0, now, -1
    for number in range(len(board.people)):
        board.involved[row, number, HAS_WORKED] = board.involved[row, number, HAS_ISOLATED] = False
    for number in range(job.open_count):
        task = board.tasks[job.first_task + number]
        step = playbook.steps[recipe.first_step + number]
        task.job, task.step, task.state = row, recipe.first_step + number, WAITING
        task.work_h = step.work_h * (board.faults[fault].stretch if step.kind == REPAIR else 1.0)
        job.left[step.kind] += 1


@inner
def _spread(board: Board, playbook: Playbook, row: int, now: float, shift: int) -> None:
    """Turn an earth fault into a double one: the search is given up, and both assets trip."""
    job = board.jobs[row]
    job.spreads_h, job.has_spread, job.open_count, job.done_h[FIND] = np.inf, True, 0, now
    for number in range(len(board.people)):
        person = board.people[number]
        if person.trip >= 0 and board.tasks[board.trips[person.trip].task].job == row:
            trip = board.trips[person.trip]
            # Who is still on the way is free once there.
            trip.done_h = max(now, trip.arrived_h)
    _open_job(board, playbook, job.fault, playbook.recipes[job.incident].twin, now, shift)
    _open_job(board, playbook, job.fault, board.faults[job.fault].second, now, shift)
    board.jobs[board.counts[JOBS] - 1].is_second = True
