"""What the crew's times mean for supply: each job's parts, played as episodes."""

from tasks.arrays import Floats
from tasks.compiling import inner, kernel
from tasks.crews.model.records import (
    GENERATOR,
    ISOLATE,
    JOBS,
    RECLOSE,
    REPAIR,
    SECURE,
    SWITCH,
    Board,
    Plans,
)
from tasks.reliability.model.episode_kernel import Episode, out_at, play, tally
from tasks.reliability.model.graph import Cases, Graph
from tasks.reliability.model.incidents import BY_GENERATOR, BY_ISOLATION, BY_REPAIR
from tasks.reliability.model.supply_kernel import Search


@inner
def isolated_h(board: Board, plans: Plans, row: int) -> float:
    """After a trip, when the sound part is back. Without one, when the asset is switched off."""
    job = board.jobs[row]
    hours: float = max(job.done_h[ISOLATE], job.done_h[RECLOSE])
    if not plans.recipes[job.incident].trips:
        return max(hours, float(job.done_h[SECURE]))
    secured_h = job.done_h[SECURE] if plans.checks_first else 0.0
    return max(hours, secured_h, float(job.at_h + plans.remote_h))


@inner
def settle(
    board: Board,
    plans: Plans,
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    by_section: Floats,
    effects: Floats,
    year: int,
) -> None:
    count, busy_h = 0, 0.0
    for row in range(board.counts[JOBS] + 1):
        if count and (row == board.counts[JOBS] or board.jobs[row].at_h >= busy_h):
            tally(
                graph, episode, play(graph, search, episode, count), 1.0, by_section, effects, year
            )
            count = 0
        if row < board.counts[JOBS] and not board.jobs[row].has_spread:
            count, ends_h = _add_job(board, plans, cases, episode, count, row)
            busy_h = max(busy_h, ends_h)


@kernel
def customers_out(
    board: Board,
    plans: Plans,
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    row: int,
    now: float,
) -> float:
    """Those that one job alone has without supply at one time."""
    active_count, customers = 0, 0.0
    for part in range(_add_job(board, plans, cases, episode, 0, row)[0]):
        episode.active[active_count] = part
        active_count += episode.start_h[part] <= now < episode.until_h[part, 3]
    for position in range(out_at(graph, search, episode, active_count, now)):
        customers += graph.weights[search.out[position], 0]
    return customers


@inner
def _add_job(
    board: Board, plans: Plans, cases: Cases, episode: Episode, count: int, row: int
) -> tuple[int, float]:
    """Returns the new number of parts, and when the last of this job's ends."""
    job = board.jobs[row]
    fault, trips, is_planned = (
        board.faults[job.fault],
        plans.recipes[job.incident].trips,
        cases.is_planned[job.incident],
    )
    isolation_h = isolated_h(board, plans, row)
    start_h = job.at_h if trips else isolation_h
    # The ties' stage begins with the first island's supply. The others are held until theirs.
    switched_h, has_generator = max(isolation_h, job.done_h[SWITCH]), False
    for task in range(job.first_task, job.end_task):
        step = plans.steps[board.tasks[task].step]
        has_generator |= step.kind == GENERATOR
        if step.kind == SWITCH:
            switched_h = min(switched_h, max(isolation_h, fed_h(board, plans, row, step.island)))
    last_h = first_h = start_h
    for part in range(cases.first_part[job.incident], cases.first_part[job.incident + 1]):
        ends_by = plans.part_ends_by[part]
        ends_h = start_h + cases.until_h[part, 3] * (fault.stretch if is_planned else 1.0)
        if ends_by == BY_ISOLATION:
            ends_h = max(isolation_h, job.done_h[SECURE])
        for task in range(job.first_task, job.end_task):
            step = plans.steps[board.tasks[task].step]
            if step.kind == REPAIR and step.asset == plans.part_asset[part]:
                is_mended = ends_by in (BY_REPAIR, BY_GENERATOR)
                ends_h = (
                    board.tasks[task].done_h if is_mended else min(ends_h, board.tasks[task].done_h)
                )
        if ends_by == BY_GENERATOR and has_generator:
            ends_h = min(ends_h, job.done_h[GENERATOR])
        place = _insert(episode, count, start_h, fault.load_level)
        count += 1
        episode.section[place], episode.is_planned[place] = cases.section[part], is_planned
        # A sound zone that has tripped stays off as a whole.
        is_whole = cases.until_h[part, 0] > plans.remote_h
        episode.until_h[place, 0] = (
            ends_h if is_whole else min(ends_h, start_h + plans.remote_h * trips)
        )
        episode.until_h[place, 1] = ends_h if is_whole else min(ends_h, isolation_h)
        episode.until_h[place, 2] = ends_h if is_whole else min(ends_h, switched_h)
        episode.until_h[place, 3] = ends_h
        first_h = ends_h if part == cases.first_part[job.incident] else first_h
        last_h = max(last_h, ends_h)
    for task in range(job.first_task, job.end_task):
        step = plans.steps[board.tasks[task].step]
        if step.kind == SWITCH and min(board.tasks[task].done_h, first_h) > switched_h:
            place = _insert(episode, count, start_h, fault.load_level)
            count += 1
            episode.listed[place, 0], episode.listed[place, 1] = (
                plans.first_fed[step.island],
                plans.first_fed[step.island + 1],
            )
            for stage in range(4):
                episode.until_h[place, stage] = min(board.tasks[task].done_h, first_h)
    return count, last_h


@inner
def fed_h(board: Board, plans: Plans, row: int, island: int) -> float:
    """When the last tie of one of a job's islands was closed."""
    hours = 0.0
    for task in range(board.jobs[row].first_task, board.jobs[row].end_task):
        step = plans.steps[board.tasks[task].step]
        if step.kind == SWITCH and step.island == island:
            hours = max(hours, board.tasks[task].done_h)
    return hours


@inner
def _insert(episode: Episode, count: int, start_h: float, load_level: int) -> int:
    """Makes room for a part in the order of starts, and returns its place."""
    place = count
    while place and episode.start_h[place - 1] > start_h:
        episode.section[place], episode.start_h[place] = (
            episode.section[place - 1],
            episode.start_h[place - 1],
        )
        episode.load_level[place], episode.is_planned[place] = (
            episode.load_level[place - 1],
            episode.is_planned[place - 1],
        )
        for stage in range(4):
            episode.until_h[place, stage] = episode.until_h[place - 1, stage]
        episode.listed[place, 0], episode.listed[place, 1] = (
            episode.listed[place - 1, 0],
            episode.listed[place - 1, 1],
        )
        place -= 1
    episode.start_h[place], episode.load_level[place], episode.is_planned[place] = (
        start_h,
        load_level,
        False,
    )
    episode.listed[place, 0] = episode.listed[place, 1] = 0
    return place
