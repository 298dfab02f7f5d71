"""What a component's published forecasts come from: its chain, and any blend with the logit."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from tasks.condition.markov.chain import Chain
from tasks.condition.markov.logit import Logit
from tasks.support.arrays import Floats


@dataclass(frozen=True)
class Forecaster:
    """The chosen chain, and the logit with its share of the blend."""

    chain: Chain
    logit: Logit | None = None
    logit_share: float = 0.0

    def shift(self, cases: pl.DataFrame, own_chances: Floats) -> Floats:
        """What the blend adds to the chain's `own_chances` for cases that have their past.

            shift = logit's share × (logit's chances − own chances)

        The share shrinks to none at no time ahead. Past the longest time that the logit has seen,
        it falls off with the square of the time, and leaves the forecast to the chain.
        """
        assert self.logit
        years = cases["years"].to_numpy()[:, None]
        trust = np.minimum(years / self.logit.shortest_years, 1)
        trust *= (self.logit.longest_years / np.maximum(years, self.logit.longest_years)) ** 2
        return np.asarray(self.logit_share * trust * (self.logit.chances(cases) - own_chances))

    def as_row(self) -> dict[str, Any]:
        """Its row of `markov_parameters`."""
        return {
            "model": self.chain.design.model.name,
            "parameters": self.chain.to_json(),
            "logit": self.logit.to_json() if self.logit else None,
            "logit_share": self.logit_share,
        }

    @classmethod
    def by_component(cls, parameters: pl.LazyFrame) -> dict[str, Self]:
        """Read the rows of `markov_parameters`."""
        rows = parameters.select("component", "parameters", "logit", "logit_share").collect().rows()
        return {
            component: cls(Chain.from_json(chain), Logit.from_json(logit) if logit else None, share)
            for component, chain, logit, share in rows
        }
