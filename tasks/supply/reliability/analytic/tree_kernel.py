"""The effects of all faults of one stage, by two sweeps over its tree of cut vertices."""

import numpy as np

from tasks.ingest.network.layout import Stage
from tasks.ingest.network.load_weights import CUSTOMERS, WEIGHT_COUNT
from tasks.supply.reliability.effects import COUNT, CUSTOMER_HOURS, HOURS, INTERRUPTIONS
from tasks.supply.reliability.model.incidents import UNCOUNTED_H
from tasks.support.arrays import Floats, Indices, Numbers
from tasks.support.compiling import kernel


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
    """Add what faults do from `begins_h` to `ends_h` to `by_fault` and to the tallies `by_load`.

    The sweep up the tree sums the load weights below each group, which gives one fault's effects.
    The sweep down sums the rates and hours of the faults above each group, which its loads suffer.
    """
    # Unsigned indices spare the check for a negative one.
    group = stage.group.view(np.uint32)
    order = stage.order.view(np.uint32)
    cut = stage.cut.view(np.uint32)
    below, suffered = np.zeros((len(cut), WEIGHT_COUNT)), np.zeros((len(cut), 2))
    for load in range(len(load_node)):
        this_group = group[load_node[load]]
        for weight in range(WEIGHT_COUNT):
            below[this_group, weight] += load_weights[weight, load]
    for this_group in order[:0:-1]:
        above = cut[this_group]
        for weight in range(WEIGHT_COUNT):
            below[above, weight] += below[this_group, weight]
    for fault in range(len(vertex)):
        if ends_h[fault] <= UNCOUNTED_H:
            continue
        # An interruption is counted in the stage in which it passes three minutes.
        this_group, rate, hours = group[vertex[fault]], rates[fault], ends_h[fault]
        if begins_h[fault] <= UNCOUNTED_H:
            suffered[this_group, COUNT] += rate
            by_fault[fault, INTERRUPTIONS] += below[this_group, CUSTOMERS]
        else:
            hours -= begins_h[fault]
        suffered[this_group, HOURS] += rate * hours
        for weight in range(WEIGHT_COUNT):
            by_fault[fault, CUSTOMER_HOURS + weight] += below[this_group, weight] * hours
    for this_group in order[1:]:
        above = cut[this_group]
        suffered[this_group, COUNT] += suffered[above, COUNT]
        suffered[this_group, HOURS] += suffered[above, HOURS]
    for load in range(len(load_node)):
        this_group = group[load_node[load]]
        by_load[load, COUNT] += suffered[this_group, COUNT]
        by_load[load, HOURS] += suffered[this_group, HOURS]
