"""Maximum likelihood by Fisher scoring, with a normal penalty that shrinks effects towards none."""

import json
import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.arrays import Floats
from schemas.inspections import WORST_GRADE
from tasks.markov.design import FACTORS, MODELS, Design, Model

# What a rate is taken to be when no pair says anything about it.
_ASSUMED_RATE = 0.05
_ADDED_MOVE_RATE = 0.005
_MOST_ITERATIONS = 150
_LONGEST_STEP = 1.5
# A twentieth of a standard error from the optimum.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Chain:
    """A fitted model. `longest_years` is about the longest interval that it has seen."""

    design: Design
    coefficients: Floats
    longest_years: float

    def chances(self, cases: pl.DataFrame) -> Floats:
        """From `grade`, `years` on. `age` is that at the middle of this time.

        A longer time is taken in equal pieces, each with the rates at its own middle.
        """
        from tasks.markov.chain_kernel import advance

        chances = np.eye(WORST_GRADE)[cases["grade"].to_numpy() - 1]
        pieces = np.ceil(cases["years"].to_numpy() / self.longest_years)
        for piece in range(int(pieces.max(initial=0))):
            going = pieces > piece
            rest, years = cases.filter(going), cases["years"].to_numpy()[going] / pieces[going]
            age = pl.col("age") - pl.col("years") / 2 + (piece + 0.5) * years
            slots = self.design.slots(rest.with_columns(age=age))
            chances[going] = advance(
                chances[going], years, *slots, self.coefficients, self.design.move_ends()
            )
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def to_json(self) -> str:
        design = self.design
        return json.dumps(
            [design.model.name, design.levels, self.coefficients.tolist(), self.longest_years]
        )

    @classmethod
    def from_json(cls, text: str) -> "Chain":
        name, levels, coefficients, longest_years = json.loads(text)
        return cls(Design(MODELS[name], levels), np.array(coefficients), longest_years)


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
            found="state",
            years="interval_years",
            age=pl.col("from_age_years") + pl.col("interval_years") / 2,
            others="from_others_index",
        )
        .collect()
    )


def fit_models(pairs: pl.DataFrame, tolerance: float = _TOLERANCE) -> dict[str, Fit]:
    """Every model that the pairs have covariates for."""
    fits: dict[str, Fit] = {}
    last = None
    for name, model in MODELS.items():
        if name != "age" or pairs["age"].drop_nulls().round().n_unique() > 1:
            fits[name] = last = fit_model(model, pairs, last, tolerance)
    return fits


def fit_model(
    model: Model, pairs: pl.DataFrame, simpler: Fit | None = None, tolerance: float = _TOLERANCE
) -> Fit:
    """It has converged when a full step promises less than `tolerance` of log-likelihood."""
    from tasks.markov.chain_kernel import likelihood

    # Without covariates a step costs next to nothing, so the fit goes on for more digits.
    aim = tolerance if model.covariates[1:] else 1e-7
    design = Design.of(model, pairs)
    starts, counts, years, cases = _cases(model, pairs)
    slots, moves = design.slots(cases), design.move_ends()
    precision = np.repeat(design.prior_spreads() ** -2, len(moves))
    prior = np.zeros(len(precision))
    prior[: len(moves)] = math.log(_ASSUMED_RATE)
    # Moves beyond the six are rare, and without a firmer prior they drift towards zero for ever.
    prior[6 : len(moves)], precision[6 : len(moves)] = math.log(_ADDED_MOVE_RATE), 2.0**-2

    def evaluate(flat: Floats) -> tuple[float, float, Floats, Floats]:
        value, gradient, blocks = likelihood(
            starts, counts, years, *slots, flat.reshape(-1, len(moves)), moves
        )
        pull = precision * (flat - prior)
        return (
            value - float(pull @ (flat - prior)) / 2,
            value,
            gradient.ravel() - pull,
            _whole(blocks) + np.diag(precision),
        )

    flat = _start(design, prior.reshape(-1, len(moves)), pairs, simpler).ravel()
    objective, value, gradient, information = evaluate(flat)
    damping = 0.0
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
    longest_years = max(float(np.quantile(pairs["years"].to_numpy(), 0.99)), 1.0)
    converged = _promise(gradient, information) < tolerance
    chain = Chain(design, flat.reshape(-1, len(moves)), longest_years)
    return Fit(
        chain, np.asarray(np.linalg.inv(information), np.float64), min(value, 0.0), converged
    )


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
