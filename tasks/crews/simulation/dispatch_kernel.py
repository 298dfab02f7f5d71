"""Who is sent to which task (Thies 4.5.2 and 4.5.4)."""

import math

from tasks.compiling import inner
from tasks.crews.model.geography import Travel
from tasks.crews.model.records import (
    ANALYSE,
    FIND,
    ISOLATE,
    JOBS,
    REPAIR,
    SECURE,
    TAKEN,
    TRIPS,
    WAITING,
    Board,
    Dispatch,
    Plans,
)
from tasks.crews.model.roster import Roster
from tasks.crews.simulation.assignment_kernel import assign
from tasks.reliability.simulation.random_kernel import stream, uniform

# Who has been free for longer is back at their planned work or at home, and must be called out.
STAYS_H = 1.0
_KIND_COUNT = REPAIR + 1


@inner
def dispatch(
    board: Board,
    plans: Plans,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    first_job: int,
    now: float,
    shift: int,
) -> bool:
    """Sends people to the tasks that are ready. Returns whether some still wait."""
    in_tiers = rules.repairs_last and not rules.is_first_come
    waits = False
    # The tasks before analysis, or all; those again, for people at a repair; then the rest.
    for turn in range(3 if in_tiers else 2):
        calls_off = turn == 1
        if calls_off and not (waits and rules.interrupts_repairs and not rules.is_first_come):
            continue
        least = ANALYSE if turn == 2 else FIND
        most = REPAIR if turn == 2 or not (in_tiers or calls_off) else ANALYSE - 1
        offer_count = _list_offers(board, plans, first_job, least, most)
        if offer_count == 0:
            continue
        people = _list_candidates(board, plans, roster, calls_off, now, shift)
        for offer in range(offer_count):
            for column in range(people):
                _value(board, plans, roster, travel, rules, offer, column, now, shift)
        if rules.is_first_come:
            _in_order(board, offer_count, people)
        else:
            assign(board.worth, offer_count, people, board.matching, board.potentials)
        for column in range(people):
            offer = board.matching[0, column]
            if offer >= 0:
                _send(
                    board, plans, roster, travel, board.best_task[offer, column], column, now, shift
                )
                offer_count -= 1
        waits |= offer_count > 0
    return waits


@inner
def _list_offers(board: Board, plans: Plans, first_job: int, least: int, most: int) -> int:
    """An offer is one task, or all of a fault's tasks of a kind that one person does alone."""
    count = 0
    for number in range(first_job, board.counts[JOBS]):
        job = board.jobs[number]
        unfinished = 0
        for kind in range(_KIND_COUNT if job.open_count else 0):
            unfinished |= (job.left[kind] > 0) << kind
        gathered = -1
        for task in range(job.first_task, job.end_task if job.open_count else 0):
            step = plans.steps[board.tasks[task].step]
            if (
                board.tasks[task].state != WAITING
                or step.waits_for & unfinished
                or not least <= step.kind <= most
            ):
                continue
            if not (step.is_for_one and step.kind == gathered):
                board.offers[count, 0], gathered = task, step.kind
                count += 1
            board.offers[count - 1, 1] = task + 1
    return count


@inner
def _list_candidates(
    board: Board, plans: Plans, roster: Roster, at_repair: bool, now: float, shift: int
) -> int:
    count = 0
    latest = board.faults[board.jobs[board.counts[JOBS] - 1].fault]
    for number in range(len(board.people)):
        person = board.people[number]
        if person.trip >= 0:
            trip = board.trips[person.trip]
            if (
                not at_repair
                or trip.arrived_h > now
                or plans.steps[board.tasks[trip.task].step].kind != REPAIR
            ):
                continue
        elif at_repair:
            continue
        place = person.place
        if person.trip < 0 and now > person.free_h + STAYS_H:
            _, draw = uniform(stream(latest.key ^ roster.key[number], 0))
            place = roster.start_places[
                roster.start_run[number, shift, 0] + int(draw * roster.start_run[number, shift, 1])
            ]
        board.candidates[count, 0], board.candidates[count, 1] = number, place
        count += 1
    return count


@inner
def _way_h(
    board: Board, roster: Roster, travel: Travel, column: int, end: int, now: float, shift: int
) -> float:
    person, start = board.people[board.candidates[column, 0]], board.candidates[column, 1]
    hours: float = (
        roster.call_out_h[shift] if person.trip < 0 and now > person.free_h + STAYS_H else 0.0
    )
    if len(travel.table_h):
        hours += travel.table_h[start, end]
    else:
        east, north = (
            travel.point_h[start, 0] - travel.point_h[end, 0],
            travel.point_h[start, 1] - travel.point_h[end, 1],
        )
        hours += math.sqrt(east * east + north * north)
    return hours


@inner
def _value(
    board: Board,
    plans: Plans,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    offer: int,
    column: int,
    now: float,
    shift: int,
) -> None:
    """Eq. 4.5 for the offer's best task, or 0 if this person may not take it."""
    number, first = board.candidates[column, 0], board.offers[offer, 0]
    row = board.tasks[first].job
    job, step = board.jobs[row], plans.steps[board.tasks[first].step]
    board.worth[offer, column] = 0
    is_called = (
        roster.is_on_duty[number, shift]
        and roster.serves[number, shift, plans.recipes[job.incident].area]
    )
    if (
        not (is_called or board.involved[row, number, 0])
        or not roster.is_qualified[number, step.qualification]
        or (step.needs_isolator and not board.involved[row, number, 1])
        or (step.is_for_one and job.owner[step.kind] >= 0 and job.owner[step.kind] != number)
    ):
        return
    least = 0.0
    if board.people[number].trip >= 0:
        trip = board.trips[board.people[number].trip]
        least = plans.steps[board.tasks[trip.task].step].kw / (trip.done_h - now + 1e-6)
    for task in range(first, board.offers[offer, 1]):
        if board.tasks[task].state == WAITING:
            step = plans.steps[board.tasks[task].step]
            hours = _way_h(board, roster, travel, column, step.place, now, shift) + step.work_h
            worth = (1.0 if rules.is_first_come else step.kw) / (hours + 1e-6)
            if worth > least:
                least = board.worth[offer, column] = worth
                board.best_task[offer, column] = task


@inner
def _in_order(board: Board, offer_count: int, people: int) -> None:
    """The oldest fault's tasks first, each to whoever is there soonest."""
    for column in range(people):
        board.matching[0, column] = -1
    for offer in range(offer_count):
        best, most = -1, 0.0
        for column in range(people):
            if board.matching[0, column] < 0 and board.worth[offer, column] > most:
                best, most = column, board.worth[offer, column]
        if best >= 0:
            board.matching[0, best] = offer


@inner
def _send(
    board: Board,
    plans: Plans,
    roster: Roster,
    travel: Travel,
    number: int,
    column: int,
    now: float,
    shift: int,
) -> None:
    who, task = board.candidates[column, 0], board.tasks[number]
    person, step, job = board.people[who], plans.steps[task.step], board.jobs[task.job]
    arrived_h = now + _way_h(board, roster, travel, column, step.place, now, shift)
    if person.trip >= 0:
        broken = board.trips[person.trip]
        board.tasks[broken.task].state, board.tasks[broken.task].work_h = (
            WAITING,
            broken.done_h - now,
        )
        broken.done_h = now
    person.trip, person.place = board.counts[TRIPS], step.place
    board.counts[TRIPS] += 1
    trip = board.trips[person.trip]
    trip.task, trip.person, trip.called_h, trip.arrived_h, trip.done_h = (
        number,
        who,
        now,
        arrived_h,
        arrived_h + task.work_h,
    )
    task.state, job.owner[step.kind] = TAKEN, who
    job.reached_h = min(job.reached_h, trip.done_h if step.kind == FIND else arrived_h)
    board.involved[task.job, who, 0] = True
    board.involved[task.job, who, 1] |= step.kind == ISOLATE or step.kind == SECURE
