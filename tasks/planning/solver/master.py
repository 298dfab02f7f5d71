"""The linear program that mixes the blocks' columns. Each solve starts from the last."""

from typing import Any, NamedTuple

import numpy as np
from highspy import Highs, HighsModelStatus

from tasks.planning.solver.problem import COST, LIMITED, PlanningProblem
from tasks.support.arrays import Floats, Numbers


class Mix(NamedTuple):
    """The cheapest mix: its cost, the columns' shares, and by limit its amount and its dual.

    A dual is what one more unit would save. It is negative where a floor holds the amount up.
    """

    cost: float
    shares: Floats
    amounts: Floats
    duals: Floats


class Master:
    """Takes shares of each block's columns that add up to 1, at least cost within the limits.

    A target may be missed at its penalty, and so may the `floors` of the limits that can have any.
    """

    def __init__(self, problem: PlanningProblem, block_count: int, floored: Numbers) -> None:
        self._highs: Any = Highs()  # type: ignore[no-untyped-call]
        limits = problem.finite_limits
        # HiGHS's tolerances are absolute, so the limits are scaled to 1 and the cost to about 10⁴.
        self._scale, self._unit = 1 / np.maximum(np.abs(limits), 1), problem.usual_cost / 1e4
        self._set(output_flag=False, presolve="off", threads=1)
        ones, none = np.ones(len(limits) + block_count), np.zeros(0, np.int32)
        self._highs.addRows(len(ones), ones, ones, 0, none, none, np.zeros(0))
        self.set_limits(np.full_like(limits, -np.inf), limits)

        targets = np.flatnonzero(problem.penalties)
        rows = np.append(targets, floored)
        signs = np.append(-np.ones(len(targets)), np.ones(len(floored)))
        penalties = np.append(problem.penalties[targets], np.full(len(floored), problem.usual_cost))
        self._add(penalties, np.arange(len(rows)), rows, signs * self._scale[rows])
        self._first_column = len(rows)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_limits(self, floors: Floats, limits: Floats) -> None:
        rows = np.arange(len(limits), dtype=np.int32)
        self._highs.changeRowsBounds(
            len(rows), rows, floors * self._scale, limits * self._scale + 1e-9
        )

    def add(self, amounts: Floats, blocks: Numbers) -> None:
        """Add a column of amounts for each of these blocks."""
        entries = np.vstack([amounts[LIMITED] * self._scale[:, None], np.ones(len(blocks))]).T
        column, row = np.nonzero(np.abs(entries) > 1e-9)
        rows = np.where(row == len(self._scale), row + blocks[column], row)
        starts = np.searchsorted(column, np.arange(len(blocks)))
        self._add(amounts[COST], starts, rows, entries[column, row])

    def _add(self, costs: Floats, starts: Numbers, rows: Numbers, values: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        places = starts.astype(np.int32), rows.astype(np.int32)
        self._highs.addCols(len(costs), costs / self._unit, *bounds, len(values), *places, values)

    def solve(self) -> Mix:
        highs, count = self._highs, len(self._scale)
        highs.run()
        if highs.getModelStatus() != HighsModelStatus.kOptimal:
            # The simplex method gives up on a nearly singular basis, or on a target's large duals.
            highs.clearSolver()
            self._set(presolve="on", solver="ipm")
            highs.run()
            self._set(presolve="off", solver="simplex")
        if (status := highs.getModelStatus()) != HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS found no mix of plans: {highs.modelStatusToString(status)}")
        found = highs.getSolution()
        return Mix(
            highs.getObjectiveValue() * self._unit,
            np.array(found.col_value)[self._first_column :],
            np.array(found.row_value)[:count] / self._scale,
            -np.array(found.row_dual)[:count] * self._scale * self._unit,
        )


def mix_of(problem: PlanningProblem, amounts: Floats, group: Numbers, headroom: Floats) -> Mix:
    """The cheapest mix of each group's columns of `amounts` that stays within `headroom`."""
    master = Master(problem, group.max() + 1, np.zeros(0, np.int64))
    master.set_limits(np.full_like(headroom, -np.inf), headroom)
    master.add(amounts, group)
    return master.solve()
