"""Scores every model on inspections that it was not fitted to.

    Brier score = mean over pairs of Σ over grades of (forecast chance − outcome)²

The outcome is 1 for the grade that was found and 0 for the others, so lower is better. Two plain
forecasts compete with the models: `stays` keeps the grade, and `matrix` is the counted matrix.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.arrays import Flags, Floats
from tasks.condition.groups import FEWEST_PAIRS
from tasks.markov.fisher_scoring import Prior
from tasks.markov.fitting import fit_models

_FOLDS = 5
_SCORED_SHARE = 0.3
# Further folds would cost as much again, and hardly sharpen the scores.
_ENOUGH_SCORED = 5000
_LEAST_CHANCE = 1e-6
# Far below what moves a score.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Backtest:
    """The forecasts for the `scored` pairs, which were set aside by the `split` of `hold_out`.

    `chances` has, for each forecaster, the chances by scored pair and grade.
    """

    split: str
    scored: pl.DataFrame
    chances: dict[str, Floats]

    def scores(self) -> dict[str, dict[str, Any]]:
        """Each forecaster's figures for `forecast_scores`. Its lead is over the counted matrix."""
        outcomes, scores = self._outcomes(), {}
        for name, chances in self.chances.items():
            lead, lead_error = self.lead(name, "matrix")
            scores[name] = {
                "brier_score": self._squared_errors(name).mean(),
                "brier_lead": lead,
                "brier_lead_error": lead_error,
                "log_loss": -np.log(np.maximum(chances[outcomes > 0], _LEAST_CHANCE)).mean(),
                "split": self.split,
                "scored_count": self.scored.height,
            }
        return scores

    def lead(self, name: str, rival: str) -> tuple[float, float]:
        """By how much one Brier score is below another, with the standard error by station."""
        lead = self._squared_errors(rival) - self._squared_errors(name)
        by_station = np.bincount(self.scored["station_number"].to_numpy(), lead - lead.mean())
        return float(lead.mean()), float(np.sqrt(np.sum(by_station**2)) / len(lead))

    def calibration(self) -> list[dict[str, Any]]:
        """Rows of `forecast_calibration`: how often a grade came, by tenth of forecast chance."""
        rows = []
        for name, chances in self.chances.items():
            for grade, (predicted, outcomes) in enumerate(
                zip(chances.T, self._outcomes().T, strict=True), 1
            ):
                bands = np.minimum(predicted * 10, 9).astype(int)
                rows += [
                    {
                        "model": name,
                        "grade": grade,
                        "band": band,
                        "predicted": predicted[bands == band].mean(),
                        "observed": outcomes[bands == band].mean(),
                        "pair_count": int(np.sum(bands == band)),
                    }
                    for band in np.unique(bands).tolist()
                ]
        return rows

    def _squared_errors(self, name: str) -> Floats:
        return np.asarray(((self.chances[name] - self._outcomes()) ** 2).sum(axis=1))

    def _outcomes(self) -> Floats:
        """By scored pair and grade: 1 for the grade that was found, and else 0."""
        return np.asarray(np.eye(WORST_GRADE)[self.scored["found"].to_numpy() - 1])


def run_backtest(pairs: pl.DataFrame, seed: int, anchor: Prior | None = None) -> Backtest | None:
    """Fit the models to some pairs and forecast the rest. None if too few can be set aside."""
    if pairs.height <= FEWEST_PAIRS:
        return None
    split, held_out = hold_out(pairs, seed)
    if not held_out:
        return None
    chances = defaultdict(list)
    for is_scored in held_out:
        training = pairs.filter(~is_scored)
        testing = pairs.filter(is_scored).drop("found")
        grades = testing["grade"].to_numpy() - 1
        chances["stays"].append(np.eye(WORST_GRADE)[grades])
        chances["matrix"].append(_counted_matrix(training)[grades])
        for name, fit in fit_models(training, _TOLERANCE, anchor).items():
            chances[name].append(fit.chain.chances(testing))
    scored = pl.concat(pairs.filter(is_scored) for is_scored in held_out)
    complete = {
        name: np.vstack(rounds) for name, rounds in chances.items() if len(rounds) == len(held_out)
    }
    return Backtest(split, scored, complete)


def hold_out(pairs: pl.DataFrame, seed: int) -> tuple[str, list[Flags]]:
    """Choose the pairs that each round scores. It fits the rest, and sees no scored inspection.

    Where enough stations have several pairs, the split is by "time" and scores the latest.
    Otherwise it is by "stations", in folds.
    """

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
    """The pairs' counted transition matrix. A grade that no pair starts from stays as it is."""
    counts = np.zeros((WORST_GRADE, WORST_GRADE))
    np.add.at(counts, (pairs["grade"].to_numpy() - 1, pairs["found"].to_numpy() - 1), 1)
    counts += np.diag(counts.sum(axis=1) == 0)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
