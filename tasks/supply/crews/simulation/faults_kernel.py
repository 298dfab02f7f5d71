"""Draws the faults of one year or one storm."""

import math

from tasks.supply.crews.model.records import FAULTS, Board, Playbook
from tasks.supply.crews.model.sources import Sources
from tasks.supply.reliability.model.incidents import MAINTENANCE, EarthAreas
from tasks.supply.reliability.simulation.monte_carlo_kernel import draw_second
from tasks.supply.reliability.simulation.random_kernel import (
    Repairs,
    exponential,
    repair_stretch,
    stream,
    uniform,
)
from tasks.support.arrays import Floats
from tasks.support.compiling import inner


@inner
def draw_faults(
    board: Board,
    sources: Sources,
    playbook: Playbook,
    areas: EarthAreas,
    cumulative_probability: Floats,
    cumulative_level: Floats,
    repairs: Repairs,
    number: int,
    start_h: float,
    span_h: float,
) -> None:
    """Fill the board with the faults of `span_h` hours from `start_h`, in order of time.

    Each source gives a Poisson number of faults from its random stream of that `number`.
    """
    count = 0
    for source in range(len(sources.key)):
        state, draw = uniform(stream(sources.key[source], number))
        if draw <= sources.quiet[source]:
            continue
        # Arrivals of rate 1 up to the mean, so a lower mean keeps the first of them as they are.
        arrival = -math.log(draw)
        while arrival < sources.mean[source] and count < len(board.faults):
            fault = board.faults[count]
            count += 1
            state, gap = exponential(state)
            arrival += gap
            fault.key = own = stream(state, 0)
            own, draw = uniform(own)
            fault.at_h = start_h + draw * span_h
            own, draw = uniform(own)
            choice = sources.first_choice[source]
            while (
                choice + 1 < sources.first_choice[source + 1]
                and sources.cumulative_share[choice] < draw
            ):
                choice += 1
            fault.incident = sources.incident[choice]
            own, draw = uniform(own)
            fault.load_level = 0
            while (
                fault.load_level + 1 < len(cumulative_level)
                and cumulative_level[fault.load_level] < draw
            ):
                fault.load_level += 1
            own, fault.endurance = exponential(own)
            recipe = playbook.recipes[fault.incident]
            own, fault.stretch = (
                exponential(own) if recipe.mode == MAINTENANCE else repair_stretch(own, repairs)
            )
            if recipe.spread_per_h > 0:
                own, fault.second = draw_second(own, areas, cumulative_probability, recipe.twin)
    board.counts[FAULTS] = count
    for position in range(count):
        place = position
        while place and board.faults[board.order[place - 1]].at_h > board.faults[position].at_h:
            board.order[place] = board.order[place - 1]
            place -= 1
        board.order[place] = position
