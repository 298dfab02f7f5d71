"""Scores forecasts against what inspections found.

    Brier score = mean over cases of Σ over grades of (forecast chance − outcome)²

The outcome is 1 for the grade that was found and 0 for the others, so lower is better.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.support.arrays import Floats

# `stays` keeps the grade, `matrix` is the counted matrix, and `logit` that of logit.py.
STAYS, MATRIX, LOGIT = RIVALS = ("stays", "matrix", "logit")
_LEAST_CHANCE = 1e-6
# A lead that is smaller than this is never a clear one.
_LEAST_LEAD = 1e-4


@dataclass(frozen=True)
class Backtest:
    """The forecasts for the `scored` pairs or spans, which the `split` kept out of the fits.

    `chances` has, for each forecaster, the chances by scored case and grade.
    """

    split: str
    scored: pl.DataFrame
    chances: dict[str, Floats]

    def at(self, horizon_years: int) -> Self:
        """The part of a backtest of spans that is about one horizon."""
        is_meant = (self.scored["horizon_years"] == horizon_years).to_numpy()
        chances = {name: each[is_meant] for name, each in self.chances.items()}
        return replace(self, scored=self.scored.filter(is_meant), chances=chances)

    def brier_score(self, name: str) -> float:
        return float(self._squared_errors(name).mean())

    def scores(self) -> dict[str, dict[str, Any]]:
        """Each forecaster's figures for the tables. Its lead is over the counted matrix."""
        outcomes, scores = self._outcomes(), {}
        for name, chances in self.chances.items():
            lead, lead_error = self.lead(name, MATRIX)
            scores[name] = {
                "brier_score": self.brier_score(name),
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
        towards = self.chances[LOGIT] - self.chances[name]
        missed = self._outcomes() - self.chances[name]
        return float(np.clip(np.sum(missed * towards) / max(np.sum(towards**2), 1e-12), 0, 1))

    def blended(self, name: str, logit_share: float) -> Self:
        """Put the blend in a model's place, and keep the model under the name of `alone`."""
        own = self.chances[name]
        blend = own + logit_share * (self.chances[LOGIT] - own)
        return replace(self, chances=self.chances | {name: blend, alone(name): own})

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
        """By scored case and grade: 1 for the grade that was found, and else 0."""
        return np.asarray(np.eye(WORST_GRADE)[self.scored["found"].to_numpy() - 1])


def alone(name: str) -> str:
    """What the tables of scores call a blended model without the logit."""
    return f"{name}_alone"
