"""Scores every model on inspections that it was not fitted to."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.arrays import Flags, Floats
from tasks.condition.groups import FEWEST_PAIRS
from tasks.markov.fitting import Prior, fit_models

_FOLDS = 5
_SCORED_SHARE = 0.3
# Further folds would cost as much again, and hardly sharpen the scores.
_ENOUGH_SCORED = 5000
_LEAST_CHANCE = 1e-6
# Far below what moves a score.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Backtest:
    """`chances` has, for each forecaster, a row for each of the `scored` pairs."""

    split: str
    scored: pl.DataFrame
    chances: dict[str, Floats]

    def scores(self) -> dict[str, dict[str, Any]]:
        came, scores = self._came(), {}
        for name, chances in self.chances.items():
            lead, lead_error = self.lead(name, "matrix")
            scores[name] = {
                "brier_score": self._errors(name).mean(),
                "brier_lead": lead,
                "brier_lead_error": lead_error,
                "log_loss": -np.log(np.maximum(chances[came > 0], _LEAST_CHANCE)).mean(),
                "split": self.split,
                "scored_count": self.scored.height,
            }
        return scores

    def lead(self, name: str, rival: str) -> tuple[float, float]:
        """By how much one Brier score is below another, with the standard error by station."""
        lead = self._errors(rival) - self._errors(name)
        by_station = np.bincount(self.scored["station_number"].to_numpy(), lead - lead.mean())
        return float(lead.mean()), float(np.sqrt(np.sum(by_station**2)) / len(lead))

    def calibration(self) -> list[dict[str, Any]]:
        rows = []
        for name, chances in self.chances.items():
            for grade, (given, came) in enumerate(zip(chances.T, self._came().T, strict=True), 1):
                bands = np.minimum(given * 10, 9).astype(int)
                rows += [
                    {
                        "model": name,
                        "grade": grade,
                        "band": band,
                        "predicted": given[bands == band].mean(),
                        "observed": came[bands == band].mean(),
                        "pair_count": int(np.sum(bands == band)),
                    }
                    for band in np.unique(bands).tolist()
                ]
        return rows

    def _errors(self, name: str) -> Floats:
        return np.asarray(((self.chances[name] - self._came()) ** 2).sum(axis=1))

    def _came(self) -> Floats:
        return np.asarray(np.eye(WORST_GRADE)[self.scored["found"].to_numpy() - 1])


def run_backtest(pairs: pl.DataFrame, seed: int, anchor: Prior | None = None) -> Backtest | None:
    """None if there are too few pairs to set some aside."""
    if pairs.height <= FEWEST_PAIRS:
        return None
    split, held_out = hold_out(pairs, seed)
    if not held_out:
        return None
    chances = defaultdict(list)
    for is_scored in held_out:
        known = pairs.filter(~is_scored)
        asked = pairs.filter(is_scored).drop("found")
        grades = asked["grade"].to_numpy() - 1
        chances["stays"].append(np.eye(WORST_GRADE)[grades])
        chances["matrix"].append(_counted_matrix(known)[grades])
        for name, fit in fit_models(known, _TOLERANCE, anchor).items():
            chances[name].append(fit.chain.chances(asked))
    scored = pl.concat(pairs.filter(is_scored) for is_scored in held_out)
    complete = {name: np.vstack(x) for name, x in chances.items() if len(x) == len(held_out)}
    return Backtest(split, scored, complete)


def hold_out(pairs: pl.DataFrame, seed: int) -> tuple[str, list[Flags]]:
    """Which pairs each round scores. A round fits the rest, so no scored inspection reaches it."""

    def is_usable(is_scored: Flags) -> bool:
        return bool(is_scored.any() and (~is_scored).sum() >= FEWEST_PAIRS)

    stations = pairs["station_number"]
    if stations.n_unique() <= (1 - _SCORED_SHARE) * pairs.height:
        days = pairs["inspected_on"].to_physical().to_numpy()
        is_later = days > np.quantile(days, 1 - _SCORED_SHARE, method="lower")
        if is_usable(is_later) and is_later.sum() >= FEWEST_PAIRS:
            return "time", [is_later]
    distinct, station = np.unique(stations.to_numpy(), return_inverse=True)
    fold = np.random.default_rng([seed, 3]).permutation(len(distinct))[station] % _FOLDS
    rounds: list[Flags] = []
    for number in range(_FOLDS):
        if np.sum(rounds) < _ENOUGH_SCORED and is_usable(fold == number):
            rounds.append(fold == number)
    return "stations", rounds if np.sum(rounds) >= FEWEST_PAIRS else []


def _counted_matrix(pairs: pl.DataFrame) -> Floats:
    """A grade that no pair starts from stays as it is."""
    counts = np.zeros((WORST_GRADE, WORST_GRADE))
    np.add.at(counts, (pairs["grade"].to_numpy() - 1, pairs["found"].to_numpy() - 1), 1)
    counts += np.diag(counts.sum(axis=1) == 0)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
