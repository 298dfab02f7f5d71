"""The linear program that combines the blocks' columns. Each solve starts from the last."""

from typing import Any, NamedTuple

import numpy as np
from highspy import Highs, HighsModelStatus

from tasks.planning.solver.problem import CAPPED, COST, PlanningProblem
from tasks.support.arrays import Floats, Numbers


class LpSolution(NamedTuple):
    """The optimum: its cost, the columns' shares, and by cap its amount and its dual.

    A dual is what one more unit would save. It is negative where a floor holds the amount up.
    """

    cost: float
    shares: Floats
    amounts: Floats
    duals: Floats


class Master:
    """Takes shares of each block's columns that add up to 1, at least cost within the caps.

    A target may be missed at its penalty, and so may the `floors` of the caps that can have any.
    """

    def __init__(self, problem: PlanningProblem, block_count: int, floored: Numbers) -> None:
        self._highs: Any = Highs()  # type: ignore[no-untyped-call]
        caps = problem.finite_caps
        # HiGHS's tolerances are absolute, so the caps are scaled to 1 and the cost to about 10⁴.
        self._scale, self._unit = 1 / np.maximum(np.abs(caps), 1), problem.usual_cost / 1e4
        self._set(output_flag=False, presolve="off", threads=1)
        ones, none = np.ones(len(caps) + block_count), np.zeros(0, np.int32)
        self._highs.addRows(len(ones), ones, ones, 0, none, none, np.zeros(0))
        self.set_caps(np.full_like(caps, -np.inf), caps)

        targets = np.flatnonzero(problem.penalties)
        rows = np.append(targets, floored)
        signs = np.append(-np.ones(len(targets)), np.ones(len(floored)))
        penalties = np.append(problem.penalties[targets], np.full(len(floored), problem.usual_cost))
        self._add(penalties, np.arange(len(rows)), rows, signs * self._scale[rows])
        self._first_column = len(rows)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_caps(self, floors: Floats, caps: Floats) -> None:
        rows = np.arange(len(caps), dtype=np.int32)
        self._highs.changeRowsBounds(
            len(rows), rows, floors * self._scale, caps * self._scale + 1e-9
        )

    def add(self, amounts: Floats, blocks: Numbers) -> None:
        """Add a column of amounts for each of these blocks."""
        entries = np.vstack([amounts[CAPPED] * self._scale[:, None], np.ones(len(blocks))]).T
        column, row = np.nonzero(np.abs(entries) > 1e-9)
        rows = np.where(row == len(self._scale), row + blocks[column], row)
        starts = np.searchsorted(column, np.arange(len(blocks)))
        self._add(amounts[COST], starts, rows, entries[column, row])

    def _add(self, costs: Floats, starts: Numbers, rows: Numbers, values: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        places = starts.astype(np.int32), rows.astype(np.int32)
        self._highs.addCols(len(costs), costs / self._unit, *bounds, len(values), *places, values)

    def solve(self) -> LpSolution:
        highs, count = self._highs, len(self._scale)
        highs.run()
        if highs.getModelStatus() != HighsModelStatus.kOptimal:
            # The simplex method gives up on a nearly singular basis, or on a target's large duals.
            highs.clearSolver()
            self._set(presolve="on", solver="ipm")
            highs.run()
            self._set(presolve="off", solver="simplex")
        if (status := highs.getModelStatus()) != HighsModelStatus.kOptimal:
            raise RuntimeError(
                f"HiGHS did not solve the master problem: {highs.modelStatusToString(status)}"
            )
        found = highs.getSolution()
        return LpSolution(
            highs.getObjectiveValue() * self._unit,
            np.array(found.col_value)[self._first_column :],
            np.array(found.row_value)[:count] / self._scale,
            -np.array(found.row_dual)[:count] * self._scale * self._unit,
        )


def solve_lp(
    problem: PlanningProblem, amounts: Floats, group: Numbers, headroom: Floats
) -> LpSolution:
    """The cheapest shares of each group's columns of `amounts` that stay within `headroom`."""
    master = Master(problem, group.max() + 1, np.zeros(0, np.int64))
    master.set_caps(np.full_like(headroom, -np.inf), headroom)
    master.add(amounts, group)
    return master.solve()
