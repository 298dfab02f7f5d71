"""The integer program that takes one whole column from each group, at least cost."""

from typing import Any

import numpy as np
from highspy import Highs, HighsVarType, SolutionStatus
from scipy import sparse

from tasks.planning.solver.problem import CAPPED, COST, PlanningProblem
from tasks.support.arrays import Flags, Floats, Numbers

# Assets are much alike, so cuts, restarts and trial branches hardly raise the bound. With fewer
# of them, HiGHS finds plans that are as good in less than half the time.
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_pool_soft_limit": 10,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_root_reduced_cost": False,
}


def cheapest_columns(
    problem: PlanningProblem,
    amounts: Floats,
    group: Numbers,
    headroom: Floats,
    gap: float,
    nodes: int,
) -> tuple[Flags, float] | None:
    """Which columns of `amounts` are taken within `headroom`, and the bound on their cost.

    The search ends at the relative `gap`, or after so many `nodes` of branch and bound. It gives
    None if it has found nothing by then. A further column for each target lets that be missed, at
    its penalty.
    """
    count, targets = len(group), np.flatnonzero(problem.penalties)
    costs = np.append(amounts[COST], problem.penalties[targets])
    capped = np.hstack([amounts[CAPPED], -np.eye(len(headroom))[:, targets]])
    ones, options = np.ones(group.max() + 1), np.arange(count, dtype=np.int32)
    one_each = sparse.csr_array((np.ones(count), (group, options)), shape=(len(ones), len(costs)))
    rows = sparse.vstack([sparse.csr_array(capped), one_each], format="csr")

    highs: Any = Highs()  # type: ignore[no-untyped-call]
    for name, value in (_OPTIONS | {"mip_rel_gap": gap, "mip_max_nodes": nodes}).items():
        highs.setOptionValue(name, value)
    most = np.append(np.ones(count), np.full(len(targets), np.inf))
    highs.addVars(len(costs), np.zeros(len(costs)), most)
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    highs.changeColsIntegrality(count, options, np.full(count, HighsVarType.kInteger, np.uint8))
    bounds = np.append(np.full(len(headroom), -np.inf), ones), np.append(headroom, ones)
    places = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
    highs.addRows(rows.shape[0], *bounds, rows.nnz, *places, rows.data)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status != SolutionStatus.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)[:count] > 0.5, info.mip_dual_bound
