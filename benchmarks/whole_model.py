"""The stations' plan as one mixed-integer program: a path for each station, an arc for each stretch
between two pieces of work."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from tasks.planning.kinds.stations import states
from tasks.support.arrays import Floats

# A node is the year of the renewal so far, or None, and that of the last work, or None.
Node = tuple[int | None, int | None]


def states_after(of: states.Stations, node: Node) -> tuple[Floats, Floats, Floats]:
    """Risk and minutes of mending by station and year since, and the tail if no work follows."""
    (renewal, work), years = node, of.allowed.shape[1]
    todays_ages = of.age if renewal is None else 0 * of.age - renewal
    tails = of.tails[of.profile, (todays_ages + years).clip(0, 100)]
    tail = (tails[..., states.RATE] * of.fault_eur + tails[..., states.REPAIR_EUR]).sum(axis=1)
    tail += of.catching_up[:, int(renewal is not None), states.NEVER if work is None else work]
    if work is None:
        return of.untouched[..., states.EUR], of.untouched[..., states.WORK_MIN], tail
    rows = of.tables[of.profile, (todays_ages + work).clip(0, 100), :years]
    risk = rows[..., states.RATE] * of.fault_eur[..., None] + rows[..., states.REPAIR_EUR]
    return risk.sum(axis=1), rows[..., states.REPAIR_MIN].sum(axis=1), tail


def solve(of: states.Stations, discount: float, budget: float, **options: float) -> OptimizeResult:
    count, years = of.allowed.shape
    nodes: list[Node] = [(None, None), *((None, x) for x in range(years))]
    nodes += [(renewal, x) for renewal in range(years) for x in range(renewal, years)]
    factors, arcs = discount ** np.arange(years + 1), []
    for node in nodes:
        (risk, minutes, tail), start = states_after(of, node), node[1] or 0
        so_far = np.zeros(count)
        for year in range(start, years):
            if year > start or node[1] is None:
                spend = of.visit_eur + of.eur_per_min * minutes[:, year - start]
                arcs.append((node, (node[0], year), year, so_far + factors[year] * spend, spend))
                if node[0] is None:
                    net = of.renewal_eur[:, 0] * (
                        1 - of.residual_shares[of.residual_row[:, 0], year]
                    )
                    spend = of.renewal_eur[:, 0]
                    arcs.append((node, (year, year), year, so_far + factors[year] * net, spend))
            so_far = so_far + factors[year] * risk[:, year - start]
        arcs.append((node, None, 0, so_far + factors[-1] * tail, 0 * so_far))
    flow = np.array([[(x == node) - (y == node) for x, y, *_ in arcs] for node in nodes])
    _, _, when, costs, spends = zip(*arcs, strict=True)
    entries = np.ravel(spends), (np.repeat(when, count), np.arange(len(arcs) * count))
    starts = np.repeat(np.arange(len(nodes)) == 0, count) * 1.0
    return milp(
        np.ravel(costs),
        constraints=[
            LinearConstraint(
                sparse.kron(sparse.csr_array(flow), sparse.eye(count)), starts, starts
            ),
            LinearConstraint(sparse.csr_array(entries), ub=budget),
        ],
        integrality=1,
        bounds=Bounds(0, 1),
        options=options,
    )
