"""What the crew's times mean for supply: each job's parts, played as episodes."""

from tasks.ingest.network.layout import ISOLATED, REMOTE, STAGE_COUNT, SWITCHED, TRIPPED
from tasks.ingest.network.load_weights import CUSTOMERS
from tasks.supply.crews.model.records import (
    GENERATOR,
    ISOLATE,
    JOBS,
    RECLOSE,
    REPAIR,
    SECURE,
    SWITCH,
    Board,
    Playbook,
)
from tasks.supply.reliability.effects import EFFECT_COUNT
from tasks.supply.reliability.model.episode_kernel import (
    LISTED_END,
    LISTED_START,
    Episode,
    out_at,
    play,
    tally,
)
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import BY_GENERATOR, BY_ISOLATION, BY_REPAIR
from tasks.supply.reliability.model.supply_kernel import Search
from tasks.support.arrays import Floats
from tasks.support.compiling import inner, kernel


@inner
def isolated_h(board: Board, playbook: Playbook, row: int) -> float:
    """When a job's fault is isolated: the sound part is back, or without a trip, the asset off."""
    job = board.jobs[row]
    hours: float = max(job.done_h[ISOLATE], job.done_h[RECLOSE])
    if not playbook.recipes[job.incident].trips:
        return max(hours, float(job.done_h[SECURE]))
    secured_h = job.done_h[SECURE] if playbook.checks_first else 0.0
    return max(hours, secured_h, float(job.at_h + playbook.remote_h))


@inner
def settle(
    board: Board,
    playbook: Playbook,
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    by_section: Floats,
    effects: Floats,
    year: int,
    by_shift: Floats,
) -> None:
    """Tally the interruptions of the board's jobs. Jobs that overlap in time are one episode.

    Its effects are also added to `by_shift`, in the row of the shift in which it began.
    """
    count, busy_h, shift = 0, 0.0, 0
    for row in range(board.counts[JOBS] + 1):
        if count and (row == board.counts[JOBS] or board.jobs[row].at_h >= busy_h):
            for column in range(EFFECT_COUNT):
                by_shift[shift, column] -= effects[year, column]
            tally(
                graph, episode, play(graph, search, episode, count), 1.0, by_section, effects, year
            )
            for column in range(EFFECT_COUNT):
                by_shift[shift, column] += effects[year, column]
            count = 0
        if row < board.counts[JOBS] and not board.jobs[row].has_spread:
            shift = shift if count else board.jobs[row].shift
            count, ends_h = _add_job(board, playbook, cases, episode, count, row)
            busy_h = max(busy_h, ends_h)


@kernel
def customers_out(
    board: Board,
    playbook: Playbook,
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    row: int,
    now: float,
) -> float:
    """The customers that one job alone has without supply at one time."""
    active_count, customers = 0, 0.0
    for part in range(_add_job(board, playbook, cases, episode, 0, row)[0]):
        episode.active[active_count] = part
        active_count += episode.start_h[part] <= now < episode.until_h[part, SWITCHED]
    for position in range(out_at(graph, search, episode, active_count, now)):
        customers += graph.weights[search.out[position], CUSTOMERS]
    return customers


@inner
def _add_job(
    board: Board, playbook: Playbook, cases: Cases, episode: Episode, count: int, row: int
) -> tuple[int, float]:
    """Add a job's parts to an episode, with the times at which the crews ended each stage.

    Returns the new number of parts, and when the last of this job's ends.
    """
    job = board.jobs[row]
    fault = board.faults[job.fault]
    trips = playbook.recipes[job.incident].trips
    is_planned = cases.is_planned[job.incident]
    isolation_h = isolated_h(board, playbook, row)
    start_h = job.at_h if trips else isolation_h
    # The ties' stage begins with the first island's supply. The others are held until theirs.
    switched_h, has_generator = max(isolation_h, job.done_h[SWITCH]), False
    for task in range(job.first_task, job.end_task):
        step = playbook.steps[board.tasks[task].step]
        has_generator |= step.kind == GENERATOR
        if step.kind == SWITCH:
            switched_h = min(switched_h, max(isolation_h, fed_h(board, playbook, row, step.island)))
    last_h = first_h = start_h
    for part in range(cases.first_part[job.incident], cases.first_part[job.incident + 1]):
        ends_by = playbook.part_ends_by[part]
        ends_h = start_h + cases.until_h[part, SWITCHED] * (fault.stretch if is_planned else 1.0)
        if ends_by == BY_ISOLATION:
            ends_h = max(isolation_h, job.done_h[SECURE])
        for task in range(job.first_task, job.end_task):
            step = playbook.steps[board.tasks[task].step]
            if step.kind == REPAIR and step.asset == playbook.part_asset[part]:
                is_repaired = ends_by in (BY_REPAIR, BY_GENERATOR)
                ends_h = (
                    board.tasks[task].done_h
                    if is_repaired
                    else min(ends_h, board.tasks[task].done_h)
                )
        if ends_by == BY_GENERATOR and has_generator:
            ends_h = min(ends_h, job.done_h[GENERATOR])
        place = _insert(episode, count, start_h, fault.load_level)
        count += 1
        episode.section[place], episode.is_planned[place] = cases.section[part], is_planned
        # A sound zone that has tripped stays off as a whole.
        is_whole = cases.until_h[part, TRIPPED] > playbook.remote_h
        episode.until_h[place, TRIPPED] = (
            ends_h if is_whole else min(ends_h, start_h + playbook.remote_h * trips)
        )
        episode.until_h[place, REMOTE] = ends_h if is_whole else min(ends_h, isolation_h)
        episode.until_h[place, ISOLATED] = ends_h if is_whole else min(ends_h, switched_h)
        episode.until_h[place, SWITCHED] = ends_h
        first_h = ends_h if part == cases.first_part[job.incident] else first_h
        last_h = max(last_h, ends_h)
    for task in range(job.first_task, job.end_task):
        step = playbook.steps[board.tasks[task].step]
        if step.kind == SWITCH and min(board.tasks[task].done_h, first_h) > switched_h:
            place = _insert(episode, count, start_h, fault.load_level)
            count += 1
            episode.listed[place, LISTED_START] = playbook.first_fed[step.island]
            episode.listed[place, LISTED_END] = playbook.first_fed[step.island + 1]
            for stage in range(STAGE_COUNT):
                episode.until_h[place, stage] = min(board.tasks[task].done_h, first_h)
    return count, last_h


@inner
def fed_h(board: Board, playbook: Playbook, row: int, island: int) -> float:
    """When the last tie of one of a job's islands was closed."""
    hours = 0.0
    for task in range(board.jobs[row].first_task, board.jobs[row].end_task):
        step = playbook.steps[board.tasks[task].step]
        if step.kind == SWITCH and step.island == island:
            hours = max(hours, board.tasks[task].done_h)
    return hours


@inner
def _insert(episode: Episode, count: int, start_h: float, load_level: int) -> int:
    """Make room for a part in the order of starts, and return its place."""
    place = count
    while place and episode.start_h[place - 1] > start_h:
        episode.section[place] = episode.section[place - 1]
        episode.start_h[place] = episode.start_h[place - 1]
        episode.load_level[place] = episode.load_level[place - 1]
        episode.is_planned[place] = episode.is_planned[place - 1]
        for stage in range(STAGE_COUNT):
            episode.until_h[place, stage] = episode.until_h[place - 1, stage]
        episode.listed[place, LISTED_START], episode.listed[place, LISTED_END] = (
            episode.listed[place - 1, LISTED_START],
            episode.listed[place - 1, LISTED_END],
        )
        place -= 1
    episode.start_h[place] = start_h
    episode.load_level[place] = load_level
    episode.is_planned[place] = False
    episode.listed[place, LISTED_START] = episode.listed[place, LISTED_END] = 0
    return place
