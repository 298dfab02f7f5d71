"""Plans as internal tables, in which one step hands them to the next."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from schemas.planning import OptimisedSolution
from tasks.planning.limits import Limits
from tasks.planning.solver.problem import Solution
from tasks.support.arrays import Numbers


def choice_rows(plans: Mapping[str, Numbers]) -> pl.DataFrame:
    """The rows of `rival_choices`."""
    return pl.DataFrame({"policy": list(plans), "choices": list(map(pl.Series, plans.values()))})


def stored_plans(rows: pl.DataFrame) -> dict[str, Numbers]:
    """The way back from `choice_rows`."""
    by_policy = zip(rows["policy"], rows["choices"], strict=True)
    return {policy: choices.to_numpy(writable=True) for policy, choices in by_policy}


def solution_row(plan: Solution, limits: Limits) -> pl.DataFrame:
    """The row of `optimised_solution`. Its caps have those that the SAIDI targets came to."""
    arrays = {"choices": plan.choices, "duals": plan.duals, "caps": limits.caps}
    figures = {"cost": plan.cost, "miss": plan.miss, "bound": plan.bound}
    lists = {name: [pl.Series(each.ravel())] for name, each in arrays.items()}
    return OptimisedSolution.conform(pl.DataFrame(lists | figures))


def restored_solution(row: pl.DataFrame, limits: Limits) -> Solution:
    """The way back from `solution_row`. It puts the caps back into `limits`."""
    choices, duals, caps = (np.array(row[name][0]) for name in ("choices", "duals", "caps"))
    limits.caps = caps.reshape(limits.caps.shape)
    cost, miss, bound = row.select("cost", "miss", "bound").row(0)
    return Solution(choices, cost, miss, bound, duals.reshape(limits.caps.shape))
