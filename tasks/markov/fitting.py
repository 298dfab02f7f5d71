"""Maximum likelihood by Fisher scoring, with a normal penalty that shrinks effects towards none."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.arrays import Floats
from tasks.condition.groups import FEWEST_PAIRS
from tasks.markov.design import ANCHORED, FACTORS, MODELS, REPAIR_MOVES, Design, Model

# What a rate is taken to be when no pair says anything about it.
_ASSUMED_RATE = 0.05
_ADDED_MOVE_RATE = 0.005
_MOST_ITERATIONS = 150
_LONGEST_STEP = 1.5
# A twentieth of a standard error from the optimum.
_TOLERANCE = 1e-3
# The anchored model's rates follow age in pieces of at most so many years.
_ANCHORED_PIECE_YEARS = 4.0


@dataclass(frozen=True)
class Chain:
    """A fitted model. `longest_years` is about the longest interval that it has seen.

    `repairs` has, for each utility with recorded work, its rates from grades 2, 3 and 4 to 1.
    """

    design: Design
    coefficients: Floats
    longest_years: float
    repairs: dict[str, list[float]] = field(default_factory=dict)

    def chances(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """From `grade`, or from the chances `start`, `years` on. `age` is that at the middle.

        A longer time is taken in equal pieces, each with the rates at its own middle.
        """
        from tasks.markov.chain_kernel import advance

        chances = (
            np.eye(WORST_GRADE)[cases["grade"].to_numpy() - 1] if start is None else start.copy()
        )
        pieces = np.ceil(cases["years"].to_numpy() / self.longest_years)
        repairs = self.repair_rates(cases) if with_repairs and self.repairs else None
        for piece in range(int(pieces.max(initial=0))):
            going = pieces > piece
            rest, years = cases.filter(going), cases["years"].to_numpy()[going] / pieces[going]
            age = pl.col("age") - pl.col("years") / 2 + (piece + 0.5) * years
            slots = self.design.slots(rest.with_columns(age=age))
            moves = self.design.move_ends()
            added = np.zeros((len(years), len(moves))) if repairs is None else repairs[going]
            chances[going] = advance(chances[going], years, *slots, self.coefficients, moves, added)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def repair_rates(self, cases: pl.DataFrame) -> Floats:
        """By case and move, what its `utility`'s recorded work adds to the fitted rates."""
        rates = np.zeros((cases.height, len(self.design.model.moves)))
        for utility, its_rates in self.repairs.items():
            rates[cases["utility"].eq_missing(utility).to_numpy(), REPAIR_MOVES] = its_rates
        return rates

    def to_json(self) -> str:
        design, coefficients = self.design, self.coefficients.tolist()
        return json.dumps(
            [design.model.name, design.levels, coefficients, self.longest_years, self.repairs]
        )

    @classmethod
    def from_json(cls, text: str) -> "Chain":
        name, levels, coefficients, longest_years, repairs = json.loads(text)
        model = ANCHORED if name == ANCHORED.name else MODELS[name]
        return cls(Design(model, levels), np.array(coefficients), longest_years, repairs)


class Prior(NamedTuple):
    """A normal distribution of the coefficients, row by row."""

    mean: Floats
    precision: Floats


class Optimum(NamedTuple):
    """`information` includes the prior's, and `promise` is what one more step would still gain."""

    coefficients: Floats
    information: Floats
    log_likelihood: float
    promise: float


# From coefficients to the log-likelihood, its gradient and Fisher's information.
Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]


@dataclass(frozen=True)
class Fit:
    """`covariance` is that of the coefficients, row by row."""

    chain: Chain
    covariance: Floats
    log_likelihood: float
    converged: bool


def pairs_of(observations: pl.LazyFrame, component: str) -> pl.DataFrame:
    return (
        observations.filter(component=component)
        .drop_nulls("from_state")
        .select(
            "station_number",
            "inspected_on",
            *FACTORS,
            grade="from_state",
            found="to_state",
            years="interval_years",
            age=pl.col("from_age_years") + pl.col("interval_years") / 2,
            others="from_others_index",
        )
        .collect()
    )


def fit_models(
    pairs: pl.DataFrame, tolerance: float = _TOLERANCE, anchor: Prior | None = None
) -> dict[str, Fit]:
    """Every model that the pairs have covariates for, and with an anchor the anchored one."""
    fits = {ANCHORED.name: fit_anchored(pairs, anchor, tolerance)} if anchor else {}
    if pairs.height < FEWEST_PAIRS:
        return fits
    last = None
    for name, model in MODELS.items():
        if name != "age" or pairs["age"].drop_nulls().round().n_unique() > 1:
            fits[name] = last = fit_model(model, pairs, last, tolerance)
    return fits


def fit_model(
    model: Model, pairs: pl.DataFrame, simpler: Fit | None = None, tolerance: float = _TOLERANCE
) -> Fit:
    """It has converged when a full step promises less than `tolerance` of log-likelihood."""
    design, move_count = Design.of(model, pairs), len(model.moves)
    precision = np.repeat(design.prior_spreads() ** -2, move_count)
    mean = np.zeros(len(precision))
    mean[:move_count] = math.log(_ASSUMED_RATE)
    # Moves beyond the six are rare, and without a firmer prior they drift towards zero for ever.
    mean[6:move_count], precision[6:move_count] = math.log(_ADDED_MOVE_RATE), 2.0**-2
    start = _start(design, mean.reshape(-1, move_count), pairs, simpler).ravel()
    # Without covariates a step costs next to nothing, so the fit goes on for more digits.
    aim = tolerance if model.covariates[1:] else 1e-7
    best = maximise(_likelihood(design, pairs), Prior(mean, np.diag(precision)), start, aim)
    longest_years = max(float(np.quantile(pairs["years"].to_numpy(), 0.99)), 1.0)
    return _as_fit(design, best, longest_years, tolerance)


def fit_anchored(pairs: pl.DataFrame, anchor: Prior, tolerance: float = _TOLERANCE) -> Fit:
    """The anchor itself if there are no pairs, and ever nearer to their own rates with more."""
    design = Design(ANCHORED, {})
    best = maximise(_likelihood(design, pairs), anchor, anchor.mean, tolerance)
    return _as_fit(design, best, _ANCHORED_PIECE_YEARS, tolerance)


def maximise(likelihood: Likelihood, prior: Prior, start: Floats, aim: float) -> Optimum:
    """Fisher scoring on log-likelihood plus log prior, until a step promises under `aim`."""

    def evaluate(flat: Floats) -> tuple[float, float, Floats, Floats]:
        value, gradient, information = likelihood(flat)
        pull = prior.precision @ (flat - prior.mean)
        objective = value - float(pull @ (flat - prior.mean)) / 2
        return objective, value, gradient - pull, information + prior.precision

    flat, damping = start, 0.0
    objective, value, gradient, information = evaluate(flat)
    for _ in range(_MOST_ITERATIONS):
        if _promise(gradient, information) < aim:
            break
        # Levenberg's damping reins in the few coefficients that the data hardly holds.
        step = np.linalg.solve(information + damping * np.eye(len(flat)), gradient)
        while np.abs(step).max() > _LONGEST_STEP:
            damping = max(4 * damping, 0.01)
            step = np.linalg.solve(information + damping * np.eye(len(flat)), gradient)
        trial = evaluate(flat + step)
        if trial[0] > objective:
            flat, damping = flat + step, damping / 8
            objective, value, gradient, information = trial
        else:
            damping = max(8 * damping, 1.0)
    return Optimum(flat, information, min(value, 0.0), _promise(gradient, information))


def _likelihood(design: Design, pairs: pl.DataFrame) -> Likelihood:
    from tasks.markov.chain_kernel import likelihood

    starts, counts, years, cases = _cases(design.model, pairs)
    slots, moves = design.slots(cases), design.move_ends()

    def evaluate(flat: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, blocks = likelihood(
            starts, counts, years, *slots, flat.reshape(-1, len(moves)), moves
        )
        return value, gradient.ravel(), _whole(blocks)

    return evaluate


def _as_fit(design: Design, best: Optimum, longest_years: float, tolerance: float) -> Fit:
    chain = Chain(design, best.coefficients.reshape(-1, len(design.model.moves)), longest_years)
    covariance = np.asarray(np.linalg.inv(best.information), np.float64)
    return Fit(chain, covariance, best.log_likelihood, best.promise < tolerance)


def _promise(gradient: Floats, information: Floats) -> float:
    """What a full step would add to the log-likelihood, were that quadratic."""
    return float(gradient @ np.linalg.solve(information, gradient)) / 2


def _cases(model: Model, pairs: pl.DataFrame) -> tuple[np.ndarray, Floats, Floats, pl.DataFrame]:
    """Pairs that differ only in the grade found are one case."""
    alike = ["grade", "years"] + ["age"] * (len(model.covariates) > 1)
    alike += ["others", *model.factors] * bool(model.factors)
    found = [
        (pl.col("found") == grade).sum().alias(str(grade)) for grade in range(1, WORST_GRADE + 1)
    ]
    cases = pairs.group_by(alike, maintain_order=True).agg(found)
    counts = np.ascontiguousarray(cases[:, len(alike) :].to_numpy(), np.float64)
    return (
        cases["grade"].to_numpy().astype(np.int64) - 1,
        counts,
        cases["years"].to_numpy(writable=True),
        cases,
    )


def _start(design: Design, prior: Floats, pairs: pl.DataFrame, simpler: Fit | None) -> Floats:
    start = prior.copy()
    if simpler:
        known = simpler.chain.coefficients
        start[: len(known), : known.shape[1]] = known
        return start
    # Moves seen over the years spent where they start, as if no pair had moved twice.
    grade, found, years = (pairs[name].to_numpy() for name in ("grade", "found", "years"))
    for move, (origin, target) in enumerate(design.model.moves):
        moved = np.sum((grade == origin) & (found > grade if target > origin else found < grade))
        start[0, move] = math.log(
            (moved + 0.5) / (years[grade == origin].sum() + 0.5 / _ASSUMED_RATE)
        )
    return start


def _whole(blocks: Floats) -> Floats:
    """The symmetric matrix, from the kernel's blocks on and above the diagonal."""
    rows, size = len(blocks), math.isqrt(blocks.shape[2])
    upper = blocks.reshape(rows, rows, size, size).transpose(0, 2, 1, 3).reshape(rows * size, -1)
    return np.asarray(np.triu(upper) + np.triu(upper, 1).T)
