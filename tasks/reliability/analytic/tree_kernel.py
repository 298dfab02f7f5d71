"""The effects of all faults of one stage, by two sweeps over its tree of cut vertices."""

import numpy as np

from tasks.arrays import Floats, Indices, Numbers
from tasks.compiling import kernel
from tasks.network.layout import Stage
from tasks.reliability.model.incidents import UNCOUNTED_H


@kernel
def sweep(
    stage: Stage,
    load_node: Indices,
    load_weights: Floats,
    vertex: Numbers,
    rates: Floats,
    begins_h: Floats,
    ends_h: Floats,
    by_fault: Floats,
    by_load: Floats,
) -> None:
    """Adds what the faults do between `begins_h` and `ends_h` to the last two arrays.

    `by_fault` has the four effects of one fault; `by_load` interruptions and hours a year.
    """
    # Unsigned indices spare the check for a negative one.
    group, order, cut = (
        stage.group.view(np.uint32),
        stage.order.view(np.uint32),
        stage.cut.view(np.uint32),
    )
    below, suffered = np.zeros((len(cut), 3)), np.zeros((len(cut), 2))
    for load in range(len(load_node)):
        own = group[load_node[load]]
        for weight in range(3):
            below[own, weight] += load_weights[weight, load]
    for own in order[:0:-1]:
        above = cut[own]
        for weight in range(3):
            below[above, weight] += below[own, weight]
    for fault in range(len(vertex)):
        if ends_h[fault] <= UNCOUNTED_H:
            continue
        # An interruption is counted in the stage in which it passes three minutes.
        own, rate, hours = group[vertex[fault]], rates[fault], ends_h[fault]
        if begins_h[fault] <= UNCOUNTED_H:
            suffered[own, 0] += rate
            by_fault[fault, 0] += below[own, 0]
        else:
            hours -= begins_h[fault]
        suffered[own, 1] += rate * hours
        for weight in range(3):
            by_fault[fault, 1 + weight] += below[own, weight] * hours
    for own in order[1:]:
        above = cut[own]
        suffered[own, 0] += suffered[above, 0]
        suffered[own, 1] += suffered[above, 1]
    for load in range(len(load_node)):
        own = group[load_node[load]]
        by_load[load, 0] += suffered[own, 0]
        by_load[load, 1] += suffered[own, 1]
