"""Closes the gap of a small fleet, by branching on the number of whole renewals in each year.

Where a budget buys three and a half renewals, the relaxation buys as many, and its bound is too
low. Every plan has at most three or at least four, so the lower of those two bounds holds as well.
"""

from collections.abc import Callable

import numpy as np

from tasks.planning.solver.relaxation import Relaxation
from tasks.support.arrays import Floats

# A bound on steps, unlike one on time, gives the same plan on every machine.
_MOST_BRANCHES, _MOST_LEAVES = 3000, 25
_WHOLE_NUMBER = 1e-4


def branch(
    relaxation: Relaxation, enough: Callable[[], float], offer: Callable[[Floats], None]
) -> float:
    """The bound over all branches. One is left once its bound is `enough`.

    Where the LP solution has whole numbers, a plan is `offer`ed with caps that keep to them, which
    may lower what is enough.
    """
    counts, caps = relaxation.counts, relaxation.caps
    waiting, bound, leaves = [(relaxation.floors, caps, relaxation.bound)], np.inf, 0
    for _ in range(_MOST_BRANCHES):
        if not waiting or leaves > _MOST_LEAVES:
            break
        relaxation.restrict(*waiting.pop())
        amounts = relaxation.reach(enough()).amounts[counts]
        fractions = np.abs(amounts - amounts.round())
        if relaxation.bound < enough() and fractions.max() > _WHOLE_NUMBER:
            place, amount = counts[fractions.argmax()], amounts[fractions.argmax()]
            floors, caps = relaxation.floors.copy(), relaxation.caps.copy()
            floors[place], caps[place] = np.ceil(amount), np.floor(amount)
            fewer, more = (relaxation.floors, caps), (floors, relaxation.caps)
            # The nearer of the two is taken first.
            pair = (fewer, more) if amount % 1 > 0.5 else (more, fewer)
            waiting += ((*each, relaxation.bound) for each in pair)
        elif relaxation.bound < enough() and not relaxation.is_settled:
            relaxation.settle(1e-4)
            waiting.append((relaxation.floors, relaxation.caps, relaxation.bound))
        else:
            if relaxation.bound < enough():
                caps, leaves = relaxation.caps.copy(), leaves + 1
                caps[counts] = amounts + _WHOLE_NUMBER
                offer(caps)
            bound = min(bound, relaxation.bound)
    return min([bound, *(each for _, _, each in waiting)])
