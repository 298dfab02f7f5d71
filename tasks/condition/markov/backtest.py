"""Tests every model and its rivals on inspections that they were not fitted to.

One backtest foretells each next visit. The other foretells from each visit as far ahead as the
user's forecasts reach.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.groups import FEWEST_PAIRS
from tasks.condition.markov.fitting import Fit, fit_models
from tasks.condition.markov.hidden_fitting import MOST_VISITS, fit_hidden_models
from tasks.condition.markov.histories import IS_FIRST, pairs_of, sample_of_stations
from tasks.condition.markov.logit import Logit
from tasks.condition.markov.repairs import by_utility, repair_rates
from tasks.condition.markov.scores import LOGIT, MATRIX, STAYS, Backtest
from tasks.condition.markov.spans import all_spans, pairs_with_past, spans_at
from tasks.support.arrays import Flags, Floats
from tasks.support.fisher_scoring import Prior

_SCORED_SHARE = 0.3
# Further folds would cost as much again, and hardly sharpen the scores.
_FOLDS, _ENOUGH_SCORED = 5, 5000
# The same where folds serve the horizons alone. There each pair gives several spans.
_HORIZON_FOLDS, _ENOUGH_AT_HORIZONS = 3, 3000
# Far below what moves a score.
_TOLERANCE, _HIDDEN_TOLERANCE = 0.05, 1.0

# The cases that one round scored, and each forecaster's chances for them.
_Round = tuple[pl.DataFrame, dict[str, Floats]]


@dataclass(frozen=True)
class Candidates:
    """The models that compete: the plain ones, the anchored one if it has an `anchor`, and the
    hidden ones if the past has shown an effect."""

    anchor: Prior | None = None
    has_hidden: bool = False

    def fit(self, visits: pl.DataFrame, *, roughly: bool = False) -> dict[str, Fit]:
        """Fit them all to these visits."""
        plain, hidden = (
            {"tolerance": x} if roughly else {} for x in (_TOLERANCE, _HIDDEN_TOLERANCE)
        )
        fits = fit_models(pairs_of(visits), anchor=self.anchor, **plain)
        if self.has_hidden and "all_moves" in fits:
            fits |= fit_hidden_models(visits, fits, **hidden)
        return fits


def logit_of_spans(visits: pl.DataFrame) -> Logit:
    """The logit that forecasts any time ahead."""
    return Logit.fit(all_spans(sample_of_stations(visits, MOST_VISITS)))[0]


def run_backtests(
    visits: pl.DataFrame, seed: int, candidates: Candidates, horizons: Iterable[int] = ()
) -> tuple[Backtest | None, Backtest | None]:
    """The backtests of the next visits and at the horizons. None if too few can be set aside."""
    horizons = list(horizons)
    split, held_out = hold_out(visits, seed)
    of_next_visits, at_horizons = [], []
    for is_held in held_out:
        fits = candidates.fit(visits.filter(~is_held), roughly=True)
        of_next_visits.append(_foretell_next_visits(visits, is_held, fits))
        if horizons and split == "stations":
            at_horizons.append(_foretell_at_horizons(visits, is_held, fits, horizons))
    if horizons and split == "time":
        for is_held in _folds(visits, seed, _HORIZON_FOLDS, _ENOUGH_AT_HORIZONS):
            fits = candidates.fit(visits.filter(~is_held), roughly=True)
            at_horizons.append(_foretell_at_horizons(visits, is_held, fits, horizons))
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


def _foretell_next_visits(visits: pl.DataFrame, is_held: Flags, fits: dict[str, Fit]) -> _Round:
    """Forecast each held-out pair from all that was known at its start."""
    pairs = pairs_with_past(visits)
    is_scored = is_held[pairs["row"].to_numpy()]
    training, scored = pairs.filter(~is_scored), pairs.filter(is_scored)
    logit = Logit.fit(sample_of_stations(training, MOST_VISITS))[0]
    chances = _plain_forecasts(training, scored) | {LOGIT: logit.chances(scored)}
    for name, fit in fits.items():
        starts = fit.chain.follow(visits)[0][scored["row"].to_numpy()]
        chances[name] = fit.chain.chances(scored, starts)
    return scored, chances


def _foretell_at_horizons(
    visits: pl.DataFrame, is_held: Flags, fits: dict[str, Fit], horizons: list[int]
) -> _Round:
    """Forecast from each visit to the held-out stations, as a published forecast would."""
    training = visits.filter(~is_held)
    testing = sample_of_stations(visits.filter(is_held), MOST_VISITS)
    spans = {years: spans_at(testing, years) for years in horizons}
    plain = [_plain_forecasts(spans_at(training, years), each) for years, each in spans.items()]
    scored = pl.concat(spans.values())
    chances = {name: np.vstack([each[name] for each in plain]) for name in (STAYS, MATRIX)}
    chances[LOGIT] = logit_of_spans(training).chances(scored)
    repairs = by_utility(repair_rates(training))
    for name, fit in fits.items():
        chain = replace(fit.chain, repairs=repairs)
        starts = chain.follow(testing)[1][scored["origin"].to_numpy()]
        chances[name] = chain.chances(scored, starts, with_repairs=True)
    return scored, chances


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
    names = [name for name in rounds[0][1] if all(name in chances for _, chances in rounds)]
    return Backtest(
        split,
        pl.concat(scored for scored, _ in rounds),
        {name: np.vstack([chances[name] for _, chances in rounds]) for name in names},
    )
