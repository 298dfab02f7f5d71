"""The stations' plan as one mixed-integer program: a path for each station, an arc for each stretch
between two pieces of work."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from tasks.arrays import Floats
from tasks.planning.assets import station_kernel as kernel

# A node is the year of the renewal so far, or None, and that of the last work, or None.
Node = tuple[int | None, int | None]


def states_after(of: kernel.Stations, node: Node) -> Floats:
    """Risk, minutes of mending and tail, by station and year since."""
    renewal, work = node
    if work is None:
        return of.untouched[..., [kernel.EUR, kernel.WORK_MIN, kernel.TAIL]].transpose(2, 0, 1)
    ages = of.age + work if renewal is None else 0 * of.age + work - renewal
    rows, euros = of.tables[of.profile, ages.clip(0, 100)], of.fault_eur[..., None]
    return np.array(
        [
            rows[..., kernel.RATE] * euros + rows[..., kernel.REPAIR_EUR],
            rows[..., kernel.MENDING_MIN],
            rows[..., kernel.TAIL_RATE] * euros + rows[..., kernel.TAIL_EUR],
        ]
    ).sum(axis=2)


def solve(of: kernel.Stations, discount: float, budget: float, **options: float) -> OptimizeResult:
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
                    net = of.renewal_eur - of.credit_eur[of.years_left, year]
                    spend = np.full(count, of.renewal_eur)
                    arcs.append((node, (year, year), year, so_far + factors[year] * net, spend))
            so_far = so_far + factors[year] * risk[:, year - start]
        arcs.append((node, None, 0, so_far + factors[-1] * tail[:, years - start], 0 * so_far))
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
