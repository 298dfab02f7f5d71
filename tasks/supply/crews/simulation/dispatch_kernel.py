"""Who is sent to which task (Thies 4.5.2 and 4.5.4)."""

import math

from tasks.supply.crews.model.geography import EAST, NORTH, Travel
from tasks.supply.crews.model.records import (
    ANALYSE,
    END_TASK,
    FIND,
    FIRST_TASK,
    HAS_ISOLATED,
    HAS_WORKED,
    ISOLATE,
    JOBS,
    OFFER_OF,
    REPAIR,
    SECURE,
    TAKEN,
    TRIPS,
    WAITING,
    WHERE,
    WHO,
    Board,
    Dispatch,
    Playbook,
)
from tasks.supply.crews.model.roster import FIRST_PLACE, PLACE_COUNT, Roster
from tasks.supply.crews.simulation.assignment_kernel import assign
from tasks.supply.reliability.simulation.random_kernel import stream, uniform
from tasks.support.compiling import inlined, inner

# Who has been free for longer is back at their planned work or at home, and must be called out.
STAYS_H = 1.0
_KIND_COUNT = REPAIR + 1
# In place of their offer, once a candidate is on the way.
_SENT = -2
# The turns of one dispatch: the tasks before analysis, or all; those again, for people who can be
# called off a repair; and then analysis and repair.
_FIRST, _CALLING_OFF, _REPAIRS = range(3)


@inner
def dispatch(
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    first_job: int,
    now: float,
    shift: int,
) -> bool:
    """Send people to the tasks that are ready. Returns whether some tasks still wait."""
    in_tiers = rules.repairs_last and not rules.is_first_come
    waits = False
    for turn in range(_FIRST, (_REPAIRS if in_tiers else _CALLING_OFF) + 1):
        calls_off = turn == _CALLING_OFF
        if calls_off and not (waits and rules.interrupts_repairs and not rules.is_first_come):
            continue
        least = ANALYSE if turn == _REPAIRS else FIND
        most = REPAIR if turn == _REPAIRS or not (in_tiers or calls_off) else ANALYSE - 1
        offer_count = _list_offers(board, playbook, first_job, least, most)
        if offer_count == 0:
            continue
        people = _list_candidates(board, playbook, roster, calls_off, now, shift)
        for offer in range(offer_count):
            for column in range(people):
                _set_worth(board, playbook, roster, travel, rules, offer, column, now, shift)
            _forbid_if_too_few(board, playbook, roster, offer, people, shift)
        if rules.is_first_come:
            _assign_in_order(board, offer_count, people)
        else:
            assign(board.worth, offer_count, people, board.matching, board.potentials)
        offer_count -= _send_all(board, playbook, roster, travel, rules, people, now, shift)
        waits |= offer_count > 0
    return waits


@inner
def _list_offers(board: Board, playbook: Playbook, first_job: int, least: int, most: int) -> int:
    """List the ready tasks of the kinds from `least` to `most` as offers, and count these.

    An offer is one task, or all of a fault's tasks of a kind that one person does alone.
    """
    count = 0
    for number in range(first_job, board.counts[JOBS]):
        job = board.jobs[number]
        # A bit for each kind of task of which the job has any left, as in `waits_for`.
        unfinished = 0
        for kind in range(_KIND_COUNT if job.open_count else 0):
            unfinished |= (job.left[kind] > 0) << kind
        gathered = -1
        for task in range(job.first_task, job.end_task if job.open_count else 0):
            step = playbook.steps[board.tasks[task].step]
            if (
                board.tasks[task].state != WAITING
                or step.waits_for & unfinished
                or not least <= step.kind <= most
            ):
                continue
            if not (step.is_for_one and step.kind == gathered):
                board.offers[count, FIRST_TASK], gathered = task, step.kind
                count += 1
            board.offers[count - 1, END_TASK] = task + 1
    return count


@inner
def _list_candidates(
    board: Board, playbook: Playbook, roster: Roster, at_repair: bool, now: float, shift: int
) -> int:
    """List the people who are free, or else `at_repair`, with their places, and count them."""
    count = 0
    latest = board.faults[board.jobs[board.counts[JOBS] - 1].fault]
    for number in range(len(board.people)):
        person = board.people[number]
        if person.trip >= 0:
            trip = board.trips[person.trip]
            if (
                not at_repair
                or trip.arrived_h > now
                or playbook.steps[board.tasks[trip.task].step].kind != REPAIR
            ):
                continue
        elif at_repair:
            continue
        place = person.place
        if person.trip < 0 and now > person.free_h + STAYS_H:
            _, draw = uniform(stream(latest.key ^ roster.key[number], 0))
            place = roster.start_places[
                roster.start_run[number, shift, FIRST_PLACE]
                + int(draw * roster.start_run[number, shift, PLACE_COUNT])
            ]
        board.candidates[count, WHO], board.candidates[count, WHERE] = number, place
        count += 1
    return count


@inner
def _way_h(
    board: Board, roster: Roster, travel: Travel, column: int, end: int, now: float, shift: int
) -> float:
    """The hours until a candidate is at the place `end`: call-out, if needed, and travel."""
    person, start = board.people[board.candidates[column, WHO]], board.candidates[column, WHERE]
    hours: float = (
        roster.call_out_h[shift] if person.trip < 0 and now > person.free_h + STAYS_H else 0.0
    )
    if len(travel.table_h):
        hours += travel.table_h[start, end]
    else:
        east = travel.point_h[start, EAST] - travel.point_h[end, EAST]
        north = travel.point_h[start, NORTH] - travel.point_h[end, NORTH]
        hours += math.sqrt(east * east + north * north)
    return hours


@inner
def _set_worth(
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    offer: int,
    column: int,
    now: float,
    shift: int,
) -> None:
    """Value an offer for a candidate by its best task, or at 0 if they may not take it.

        worth = the task's power / (hours on the way + hours of work)     (Thies, Eq. 4.5)

    Who is at a repair leaves it only for a higher worth than that of finishing it.
    """
    number, first = board.candidates[column, WHO], board.offers[offer, FIRST_TASK]
    row = board.tasks[first].job
    job, step = board.jobs[row], playbook.steps[board.tasks[first].step]
    board.worth[offer, column] = 0
    if (
        not _may_work_on(board, playbook, roster, row, number, shift)
        or not roster.is_qualified[number, step.qualification]
        or (step.needs_isolator and not board.involved[row, number, HAS_ISOLATED])
        or (step.is_for_one and job.owner[step.kind] >= 0 and job.owner[step.kind] != number)
    ):
        return
    least = 0.0
    if board.people[number].trip >= 0:
        trip = board.trips[board.people[number].trip]
        least = playbook.steps[board.tasks[trip.task].step].kw / (trip.done_h - now + 1e-6)
    for task in range(first, board.offers[offer, END_TASK]):
        if board.tasks[task].state == WAITING:
            step = playbook.steps[board.tasks[task].step]
            hours = _way_h(board, roster, travel, column, step.place, now, shift) + step.work_h
            worth = (1.0 if rules.is_first_come else step.kw) / (hours + 1e-6)
            if worth > least:
                least = board.worth[offer, column] = worth
                board.best_task[offer, column] = task


@inlined
def _may_work_on(
    board: Board, playbook: Playbook, roster: Roster, row: int, number: int, shift: int
) -> bool:
    """Whether a person is on duty for a job's area, or has worked on the job and stays with it."""
    area = playbook.recipes[board.jobs[row].incident].area
    is_called = roster.is_on_duty[number, shift] and roster.serves[number, shift, area]
    return bool(is_called or board.involved[row, number, HAS_WORKED])


@inlined
def _forbid_if_too_few(
    board: Board, playbook: Playbook, roster: Roster, offer: int, people: int, shift: int
) -> None:
    """Give an offer to no one if it takes more people than there are (Thies, Eq. 4.11)."""
    task = board.tasks[board.offers[offer, FIRST_TASK]]
    lacking = playbook.steps[task.step].people
    if lacking > 1:
        for column in range(people):
            lacking -= _may_work_on(
                board, playbook, roster, task.job, board.candidates[column, WHO], shift
            )
        for column in range(people if lacking > 0 else 0):
            board.worth[offer, column] = 0


@inner
def _assign_in_order(board: Board, offer_count: int, people: int) -> None:
    """First come, first served: the oldest fault's tasks, each to whoever is there soonest."""
    for column in range(people):
        board.matching[OFFER_OF, column] = -1
    for offer in range(offer_count):
        best, most = -1, 0.0
        for column in range(people):
            if board.matching[OFFER_OF, column] < 0 and board.worth[offer, column] > most:
                best, most = column, board.worth[offer, column]
        if best >= 0:
            board.matching[OFFER_OF, best] = offer


@inner
def _send_all(
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    people: int,
    now: float,
    shift: int,
) -> int:
    """Send the candidates to the offers that they were assigned, and count the offers taken.

    Tasks for one person go first. Those for several follow, the worthiest or oldest first, each if
    enough of the candidates are left to help.
    """
    taken = 0
    for column in range(people):
        offer = board.matching[OFFER_OF, column]
        if offer >= 0:
            task = board.best_task[offer, column]
            if playbook.steps[board.tasks[task].step].people == 1:
                _send(board, playbook, roster, travel, task, column, now, shift)
                taken += 1
    for _ in range(people):
        leader = _next_leader(board, rules, people)
        if leader < 0:
            break
        task = board.best_task[board.matching[OFFER_OF, leader], leader]
        taken += _send_crew(board, playbook, roster, travel, task, leader, people, now, shift)
    return taken


@inlined
def _next_leader(board: Board, rules: Dispatch, people: int) -> int:
    """The candidate with the first claim of those whose task is not yet sent for, or -1."""
    leader, highest = -1, -math.inf
    for column in range(people):
        offer = board.matching[OFFER_OF, column]
        if offer >= 0:
            claim = -offer if rules.is_first_come else board.worth[offer, column]
            if claim > highest:
                leader, highest = column, claim
    return leader


@inner
def _send_crew(
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    number: int,
    leader: int,
    people: int,
    now: float,
    shift: int,
) -> bool:
    """Send a leader with the nearest helpers, who need no qualification. False if too few are left.

    The work begins when the last of them is there.
    """
    task, left = board.tasks[number], 0
    step, first_trip = playbook.steps[task.step], board.counts[TRIPS]
    board.matching[OFFER_OF, leader] = -1
    for column in range(people):
        left += _can_help(board, playbook, roster, task.job, column, shift)
    if left < step.people:
        return False
    _send(board, playbook, roster, travel, number, leader, now, shift)
    for _ in range(step.people - 1):
        nearest, least_h = -1, math.inf
        for column in range(people):
            if _can_help(board, playbook, roster, task.job, column, shift):
                hours = _way_h(board, roster, travel, column, step.place, now, shift)
                if nearest < 0 or hours < least_h:
                    nearest, least_h = column, hours
        _send(board, playbook, roster, travel, number, nearest, now, shift)
    done_h = now
    for trip in range(first_trip, board.counts[TRIPS]):
        done_h = max(done_h, board.trips[trip].done_h)
    for trip in range(first_trip, board.counts[TRIPS]):
        board.trips[trip].done_h = done_h
    return True


@inlined
def _can_help(
    board: Board, playbook: Playbook, roster: Roster, row: int, column: int, shift: int
) -> bool:
    """Whether a candidate has not been sent yet, and may work on a job."""
    return bool(board.matching[OFFER_OF, column] != _SENT) and _may_work_on(
        board, playbook, roster, row, board.candidates[column, WHO], shift
    )


@inner
def _send(
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    number: int,
    column: int,
    now: float,
    shift: int,
) -> None:
    """Start a candidate's trip to a task."""
    who, task = board.candidates[column, WHO], board.tasks[number]
    person, step, job = board.people[who], playbook.steps[task.step], board.jobs[task.job]
    arrived_h = now + _way_h(board, roster, travel, column, step.place, now, shift)
    if person.trip >= 0:
        _break_off(board, board.trips[person.trip].task, now)
    person.trip, person.place = board.counts[TRIPS], step.place
    board.counts[TRIPS] += 1
    board.matching[OFFER_OF, column] = _SENT
    trip = board.trips[person.trip]
    trip.task = number
    trip.person = who
    trip.called_h = now
    trip.arrived_h = arrived_h
    trip.done_h = arrived_h + task.work_h
    task.state, job.owner[step.kind] = TAKEN, who
    job.reached_h = min(job.reached_h, trip.done_h if step.kind == FIND else arrived_h)
    board.involved[task.job, who, HAS_WORKED] = True
    board.involved[task.job, who, HAS_ISOLATED] |= step.kind == ISOLATE or step.kind == SECURE


@inner
def _break_off(board: Board, number: int, now: float) -> None:
    """Leave a repair, which keeps its remaining work. All who are at it become free."""
    task = board.tasks[number]
    for who in range(len(board.people)):
        person = board.people[who]
        if person.trip >= 0 and board.trips[person.trip].task == number:
            trip = board.trips[person.trip]
            task.state, task.work_h = WAITING, min(trip.done_h - now, task.work_h)
            trip.arrived_h, trip.done_h = min(trip.arrived_h, now), now
            person.trip, person.free_h = -1, now
