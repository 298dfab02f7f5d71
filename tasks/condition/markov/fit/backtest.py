"""Tests every model and its rivals on inspections that they were not fitted to.

One backtest predicts each next visit. The other predicts from each visit as far ahead as the
user's forecasts reach. Both go by the Brier score, of which lower is better:

    Brier score = mean over cases of Σ over grades of (probability given − 1 if it was found)²
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.groups import FEWEST_PAIRS
from tasks.condition.markov.fit.pairs import Fit
from tasks.condition.markov.fit.spans import all_spans, pairs_with_past, spans_at
from tasks.condition.markov.histories import (
    IS_FIRST,
    by_utility,
    pairs_of,
    repair_rates,
    sample_of_stations,
)
from tasks.condition.markov.model.logit import Logit
from tasks.support.arrays import Flags, Floats

# `stays` keeps the grade, `matrix` is the counted matrix, and `logit` that of logit.py.
STAYS, MATRIX, LOGIT = RIVALS = ("stays", "matrix", "logit")
_LEAST_PROBABILITY = 1e-6
# A lead that is smaller than this is never a clear one.
_LEAST_LEAD = 1e-4
_SCORED_SHARE = 0.3
# Further folds would cost as much again, and hardly sharpen the scores.
_FOLDS, _ENOUGH_SCORED = 5, 5000
# The same where folds serve the horizons alone. There each pair gives several spans.
_HORIZON_FOLDS, _ENOUGH_AT_HORIZONS = 3, 3000

# The cases that one round scored, and each forecaster's probabilities for them.
_Round = tuple[pl.DataFrame, dict[str, Floats]]


@dataclass(frozen=True)
class Backtest:
    """The forecasts for the `scored` pairs or spans, which the `split` kept out of the fits.

    `probabilities` has, for each forecaster, the probabilities by scored case and grade.
    """

    split: str
    scored: pl.DataFrame
    probabilities: dict[str, Floats]

    def at(self, horizon_years: int) -> Self:
        """The part of a backtest of spans that is about one horizon."""
        is_meant = (self.scored["horizon_years"] == horizon_years).to_numpy()
        probabilities = {name: each[is_meant] for name, each in self.probabilities.items()}
        return replace(self, scored=self.scored.filter(is_meant), probabilities=probabilities)

    def brier_score(self, name: str) -> float:
        return float(self._squared_errors(name).mean())

    def scores(self) -> dict[str, dict[str, Any]]:
        """Each forecaster's figures for the tables. Its lead is over the counted matrix."""
        outcomes, scores = self._outcomes(), {}
        for name, probabilities in self.probabilities.items():
            lead, lead_error = self.lead(name, MATRIX)
            scores[name] = {
                "brier_score": self.brier_score(name),
                "brier_lead": lead,
                "brier_lead_error": lead_error,
                "log_loss": -np.log(
                    np.maximum(probabilities[outcomes > 0], _LEAST_PROBABILITY)
                ).mean(),
                "split": self.split,
                "scored_count": self.scored.height,
            }
        return scores

    def lead(self, name: str, rival: str) -> tuple[float, float]:
        """By how much one Brier score is below another, with the standard error by station."""
        lead = self._squared_errors(rival) - self._squared_errors(name)
        by_station = np.bincount(self.scored["station_number"].to_numpy(), lead - lead.mean())
        return float(lead.mean()), float(np.sqrt(np.sum(by_station**2)) / len(lead))

    def clearly_beats(self, name: str, rival: str) -> bool:
        """Whether the lead is over two standard errors."""
        lead, error = self.lead(name, rival)
        return lead > max(2 * error, _LEAST_LEAD)

    def clear_winner_over(self, name: str) -> str | None:
        """The best of the rivals that clearly beat a forecaster, if any does."""
        winners = [rival for rival in RIVALS if self.clearly_beats(rival, name)]
        return min(winners, key=self.brier_score, default=None)

    def best_logit_share(self, name: str) -> float:
        """The logit's share of the blend with a model that has the lowest Brier score."""
        towards = self.probabilities[LOGIT] - self.probabilities[name]
        missed = self._outcomes() - self.probabilities[name]
        return float(np.clip(np.sum(missed * towards) / max(np.sum(towards**2), 1e-12), 0, 1))

    def blended(self, name: str, logit_share: float) -> Self:
        """Put the blend in a model's place, and keep the model under the name of `alone`."""
        own = self.probabilities[name]
        blend = own + logit_share * (self.probabilities[LOGIT] - own)
        return replace(self, probabilities=self.probabilities | {name: blend, alone(name): own})

    def calibration(self) -> list[dict[str, Any]]:
        """Rows of `forecast_calibration`: how often a grade came, by tenth of its probability."""
        rows = []
        for name, probabilities in self.probabilities.items():
            for grade, (predicted, outcomes) in enumerate(
                zip(probabilities.T, self._outcomes().T, strict=True), 1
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
        return np.asarray(((self.probabilities[name] - self._outcomes()) ** 2).sum(axis=1))

    def _outcomes(self) -> Floats:
        """By scored case and grade: 1 for the grade that was found, and else 0."""
        return np.asarray(np.eye(WORST_GRADE)[self.scored["found"].to_numpy() - 1])


def alone(name: str) -> str:
    """What the tables of scores call a blended model without the logit."""
    return f"{name}_alone"


def logit_of_spans(visits: pl.DataFrame) -> Logit:
    """The logit that forecasts any time ahead."""
    return Logit.fit(all_spans(sample_of_stations(visits)))[0]


def run_backtests(
    visits: pl.DataFrame,
    seed: int,
    fit: Callable[[pl.DataFrame], dict[str, Fit]],
    horizons: Iterable[int] = (),
) -> tuple[Backtest | None, Backtest | None]:
    """The backtests of the next visits and at the horizons. None if too few can be set aside."""
    horizons = list(horizons)
    split, held_out = hold_out(visits, seed)
    of_next_visits, at_horizons = [], []
    for is_held in held_out:
        fits = fit(visits.filter(~is_held))
        of_next_visits.append(_predict_next_visits(visits, is_held, fits))
        if horizons and split == "stations":
            at_horizons.append(_predict_at_horizons(visits, is_held, fits, horizons))
    if horizons and split == "time":
        for is_held in _folds(visits, seed, _HORIZON_FOLDS, _ENOUGH_AT_HORIZONS):
            fits = fit(visits.filter(~is_held))
            at_horizons.append(_predict_at_horizons(visits, is_held, fits, horizons))
    return _joined(split, of_next_visits), _joined("stations", at_horizons)


def hold_out(visits: pl.DataFrame, seed: int) -> tuple[str, list[Flags]]:
    """Choose the visits that each round keeps out of its fits, and scores the pairs of.

    Where enough stations have several pairs, the split is by "time" and scores the latest.
    Otherwise it is by "stations", in folds.
    """
    pairs = pairs_of(visits)
    if pairs.height and pairs["station_number"].n_unique() <= (1 - _SCORED_SHARE) * pairs.height:
        days = pairs["inspected_on"].to_physical().to_numpy()
        cut = np.quantile(days, 1 - _SCORED_SHARE, method="lower")
        if min(np.sum(days > cut), np.sum(days <= cut)) >= FEWEST_PAIRS:
            return "time", [visits["inspected_on"].to_physical().to_numpy() > cut]
    return "stations", _folds(visits, seed, _FOLDS, _ENOUGH_SCORED)


def _folds(visits: pl.DataFrame, seed: int, count: int, enough: int) -> list[Flags]:
    """Deal the stations that have pairs into folds, and take as many as have `enough` pairs.

    With twice as many pairs or more, the folds are so large that one is enough.
    """
    is_pair = visits.select(~IS_FIRST).to_series().to_numpy()
    stations = visits["station_number"].to_numpy()
    paired = np.unique(stations[is_pair])
    if is_pair.sum() >= 2 * enough:
        count, enough = min(count, int(is_pair.sum()) // enough), 1
    fold = np.full(stations.max(initial=0) + 1, -1)
    fold[paired] = np.random.default_rng([seed, 3]).permutation(len(paired)) % count
    rounds, scored = [], 0
    for number in range(count):
        is_held = fold[stations] == number
        held_pairs = np.sum(is_held & is_pair)
        if scored < enough and 0 < held_pairs <= is_pair.sum() - FEWEST_PAIRS:
            rounds.append(is_held)
            scored += held_pairs
    return rounds if scored >= FEWEST_PAIRS else []


def _predict_next_visits(visits: pl.DataFrame, is_held: Flags, fits: dict[str, Fit]) -> _Round:
    """Forecast each held-out pair from all that was known at its start."""
    pairs = pairs_with_past(visits)
    is_scored = is_held[pairs["row"].to_numpy()]
    training, scored = pairs.filter(~is_scored), pairs.filter(is_scored)
    logit = Logit.fit(sample_of_stations(training))[0]
    probabilities = _plain_forecasts(training, scored) | {LOGIT: logit.predict(scored)}
    for name, fit in fits.items():
        starts = fit.chain.filter(visits)[0][scored["row"].to_numpy()]
        probabilities[name] = fit.chain.predict(scored, starts)
    return scored, probabilities


def _predict_at_horizons(
    visits: pl.DataFrame, is_held: Flags, fits: dict[str, Fit], horizons: list[int]
) -> _Round:
    """Forecast from each visit to the held-out stations, as a published forecast would."""
    training = visits.filter(~is_held)
    testing = sample_of_stations(visits.filter(is_held))
    spans = {years: spans_at(testing, years) for years in horizons}
    plain = [_plain_forecasts(spans_at(training, years), each) for years, each in spans.items()]
    scored = pl.concat(spans.values())
    probabilities = {name: np.vstack([each[name] for each in plain]) for name in (STAYS, MATRIX)}
    probabilities[LOGIT] = logit_of_spans(training).predict(scored)
    repairs = by_utility(repair_rates(training))
    for name, fit in fits.items():
        chain = replace(fit.chain, repairs=repairs)
        starts = chain.filter(testing)[1][scored["origin"].to_numpy()]
        probabilities[name] = chain.predict(scored, starts, with_repairs=True)
    return scored, probabilities


def _plain_forecasts(training: pl.DataFrame, scored: pl.DataFrame) -> dict[str, Floats]:
    """`stays`, and the matrix counted on the training cases. A grade not among them stays."""
    counts = np.zeros((WORST_GRADE, WORST_GRADE))
    np.add.at(counts, (training["grade"].to_numpy() - 1, training["found"].to_numpy() - 1), 1)
    counts += np.diag(counts.sum(axis=1) == 0)
    grades = scored["grade"].to_numpy() - 1
    matrix = counts / counts.sum(axis=1, keepdims=True)
    return {STAYS: np.eye(WORST_GRADE)[grades], MATRIX: matrix[grades]}


def _joined(split: str, rounds: list[_Round]) -> Backtest | None:
    """All rounds as one backtest, of the forecasters that took part in each."""
    if not sum(scored.height for scored, _ in rounds):
        return None
    names = [
        name for name in rounds[0][1] if all(name in probabilities for _, probabilities in rounds)
    ]
    return Backtest(
        split,
        pl.concat(scored for scored, _ in rounds),
        {name: np.vstack([probabilities[name] for _, probabilities in rounds]) for name in names},
    )
