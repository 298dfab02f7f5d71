"""How a component's grades, failures and repairs go on when it is left alone.

Within the horizon nothing is mended but grade 4. After it, maintenance goes on as it has so far.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.settings.economics import EconomicSettings, PlanningSettings
from tasks.arrays import Floats, Numbers
from tasks.markov.chain import Chain
from tasks.markov.design import GRADE_INDEX, OLDEST_AGE, USUAL_AGE
from tasks.planning.assets import station_kernel as kernel
from tasks.rates.wupper import WupperRule

_AGES = np.arange(OLDEST_AGE + 1)
_NEVER = -40.0


@dataclass(frozen=True)
class Component:
    """`profiles` are the groups that the chain tells apart. The last number stands for a station
    that has no forecast for it, and so keeps the fleet's mean rate."""

    name: str
    rule: WupperRule
    chain: Chain | None
    profiles: pl.DataFrame
    minutes_by_grade: Floats


class Course:
    def __init__(
        self, of: Component, prices: EconomicSettings, planning: PlanningSettings, slope: float
    ) -> None:
        self._of, self._years = of, planning.years
        self._left, usual = (_yearly_moves(of, slope, mends=x) for x in (False, True))
        mending_eur = prices.work_eur(prices.travel_min, of.minutes_by_grade)
        self._repair_eur, usual_eur = (
            np.tril(moves, -1).sum(axis=-1) * mending_eur for moves in (self._left, usual)
        )
        yearly = np.stack(
            [np.broadcast_to(of.rule.scale * GRADE_INDEX, usual_eur.shape), usual_eur], -1
        )
        self._tail, older = np.zeros_like(yearly), np.minimum(_AGES + 1, OLDEST_AGE)
        for _ in range(planning.tail_years):
            self._tail = yearly + prices.discount * usual @ self._tail[:, older]
        self._tail_years = (prices.discount ** np.arange(planning.tail_years)).sum()

    def after_work(self) -> Floats:
        """By profile, age and year. Work comes at a year's start, and grades count midyear."""
        shape = self._left.shape[:2]
        profile, age = (each.ravel() for each in np.indices(shape))
        start = (np.eye(WORST_GRADE)[0] + self._left[profile, age, 0]) / 2
        return self.follow(start, profile, age).reshape(*shape, self._years + 1, -1)

    def follow(
        self, chances: Floats, profile: Numbers, age: Numbers, minutes: Floats | None = None
    ) -> Floats:
        """By case and year, the columns of the kernel's tables. `minutes` go by case and grade."""
        of, out = self._of, np.empty((len(age), self._years + 1, 5))
        minutes = of.minutes_by_grade if minutes is None else minutes
        for year in range(self._years + 1):
            at = profile * len(_AGES) + np.minimum(age + year, OLDEST_AGE)
            repairs, tail, moves = (
                each.reshape(-1, *each.shape[2:]).take(at, axis=0)
                for each in (self._repair_eur, self._tail, self._left)
            )
            out[:, year, kernel.RATE] = of.rule.rates(chances @ GRADE_INDEX)
            out[:, year, kernel.REPAIR_EUR] = np.einsum("cg,cg->c", chances, repairs)
            out[:, year, kernel.MENDING_MIN] = np.einsum("...g,...g", chances, minutes)
            out[:, year, kernel.TAIL_RATE :] = np.einsum("cg,cgq->cq", chances, tail)
            chances = np.einsum("cg,cgh->ch", chances, moves)
        unknown = profile == of.profiles.height
        out[unknown] = 0
        out[unknown, :, kernel.RATE] = of.rule.mean_rate
        out[unknown, :, kernel.TAIL_RATE] = of.rule.mean_rate * self._tail_years
        return out


def _yearly_moves(of: Component, slope: float, *, mends: bool) -> Floats:
    """By profile, age, grade and next grade. `slope` multiplies the effect of age."""
    moves = np.tile(np.eye(WORST_GRADE), (of.profiles.height + 1, len(_AGES), 1, 1))
    if of.chain is None:
        return moves
    coefficients = of.chain.coefficients.copy()
    for move, (origin, target) in enumerate(of.chain.design.model.moves):
        if not mends and target < origin < WORST_GRADE:
            coefficients[:, move], coefficients[0, move] = 0, _NEVER
    repairs = {
        utility: rates if mends else [0, 0, rates[-1]]
        for utility, rates in of.chain.repairs.items()
    }
    chain = replace(of.chain, coefficients=coefficients, repairs=repairs)
    starts = pl.DataFrame(
        {
            "age": np.repeat(USUAL_AGE + slope * (_AGES + 0.5 - USUAL_AGE), WORST_GRADE),
            "grade": np.tile(np.arange(WORST_GRADE) + 1, len(_AGES)),
        }
    ).with_columns(years=1.0)
    cases = of.profiles.join(starts, how="cross", maintain_order="left_right")
    moves[:-1] = chain.chances(cases, with_repairs=True).reshape(moves[:-1].shape)
    return moves
