"""Learns one subject's failure rates, and says what was found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from schemas.failures import (
    CONDITION,
    LEVEL,
    OWN_HISTORY,
    FailureEffects,
    FailureScores,
    FailureSubjects,
)
from schemas.reference import NORMAL_95
from schemas.table import Table
from tasks.arrays import Floats
from tasks.failures.backtest import Backtest, choose, first_tested_year
from tasks.failures.model import ASSUMED, Fit, fit_all
from tasks.failures.records import Records
from tasks.failures.terms import BLANK, Curve, Straight

Row = dict[str, Any]
FINDING_TABLES: tuple[type[Table], ...] = (FailureSubjects, FailureScores, FailureEffects)


@dataclass(frozen=True)
class Lesson:
    """All models of one subject as fitted to all its records, their backtest, and the choice."""

    records: Records
    years: range
    fits: dict[str, Fit]
    backtest: Backtest | None
    chosen: str

    @classmethod
    def learn(cls, records: Records, years: range, as_of_cut: Records | None = None) -> Self:
        """`as_of_cut` stands in for the backtest, if the records rest on anything fitted later."""
        cut = first_tested_year(years)
        backtest = Backtest.run(as_of_cut or records, cut) if cut else None
        fits = fit_all(records)
        return cls(records, years, fits, backtest, choose(list(fits), backtest))

    @property
    def fit(self) -> Fit:
        return self.fits[self.chosen]

    @property
    def is_learnt(self) -> bool:
        return self.chosen != ASSUMED

    @cached_property
    def is_age_clear(self) -> bool:
        """Whether the effect of age is beyond chance."""
        return any(row["trait"] == "age" and row["is_clear"] for row in self._effects())

    def rows(
        self, subject: str, kind: str, shared_count: float = 0
    ) -> dict[type[Table], list[Row]]:
        """The subject's rows of each of the FINDING_TABLES.

        `shared_count` has the faults that were dealt out before the records were made.
        """
        records, backtest = self.records, self.backtest
        about = {
            "kind": kind,
            "model": self.chosen,
            "first_year": self.years[0],
            "last_year": self.years[-1],
            "first_tested_year": backtest and backtest.cut,
            "asset_count": int(np.count_nonzero(records.by_unit(np.ones(records.spells.height)))),
            "failure_count": records.failure_count,
            "shared_count": records.zone_counts.sum() + shared_count,
            "assumed_count": records.spells["assumed"].to_numpy().sum()
            if records.has_assumed_rates
            else None,
        }
        tables = ([about], self._scores(), self._effects())
        return {
            table: [row | {"subject": subject} for row in rows]
            for table, rows in zip(FINDING_TABLES, tables, strict=True)
        }

    def _scores(self) -> Iterator[Row]:
        backtest = self.backtest
        for name in dict.fromkeys([*(backtest.expected if backtest else self.fits), self.chosen]):
            row: Row = {"model": name, "is_chosen": name == self.chosen}
            if backtest and name in backtest.expected:
                row["deviance"] = max(backtest.deviance(name), 0)
                row["caught_share"] = backtest.caught_share(name)
                row["expected_count"] = backtest.expected[name].sum()
                row["failure_count"] = backtest.later.failure_count
            yield row

    def _effects(self) -> Iterator[Row]:
        """What the fullest model finds, whether it is chosen or not."""
        fit, records = list(self.fits.values())[-1], self.records
        size = len(fit.effects)
        if records.has_assumed_rates:
            # The terms are centred on the log scale, so the level alone would understate the mean.
            ratio = fit.dispersion.expected.sum() / records.spells["assumed"].to_numpy().sum()
            shift = np.log(ratio) - fit.effects[0]
            yield _effect(fit, LEVEL, "all", "the assumed rates", np.eye(size)[0], shift)
        terms = {term.name: term for term in fit.design.terms}
        # A few years of records can hardly tell age from the year built, so they are given as one.
        built = terms.pop("year_built", None) if "age" in terms else None
        for term in terms.values():
            place = fit.design.places[term.name]
            for value, compared_with, weights in term.contrasts():
                if value == BLANK:
                    continue
                padded = np.pad(weights, (place.start, size - place.stop))
                if term.name == "age" and isinstance(term, Curve) and isinstance(built, Curve):
                    years = (float(np.mean(self.years)) - age for age in term.compared)
                    padded[fit.design.places[built.name]] = built.difference(*years)
                yield _effect(fit, term.name, value, compared_with, padded)
            if isinstance(term, Straight) and term.name == "condition":
                yield from self._condition_effect(fit, place.start, term.spread)
            elif isinstance(term, Straight):
                yield _effect(
                    fit,
                    "length",
                    "twice as long",
                    "per kilometre",
                    np.log(2) * np.eye(size)[place.start],
                )
        low, high = fit.dispersion.interval()
        variance = fit.variance or fit.dispersion.likeliest()
        yield {
            "trait": OWN_HISTORY,
            "trait_value": "one failure",
            "compared_with": "none",
            "factor": 1 + variance,
            "factor_low": 1 + min(low, variance),
            "factor_high": 1 + max(high, variance),
            "is_clear": fit.variance > 0,
        }

    def _condition_effect(self, fit: Fit, column: int, spread: float) -> Iterator[Row]:
        """One last seen with a defect against a sound one, by the records alone.

        The prior, whose deviation is `spread`, leans towards the assumed power of 1. It is divided
        out, or it would help to prove what it assumes.
        """
        means = (
            self.records.spells.group_by(has_defect=pl.col("grade") > 1)
            .agg("condition")
            .drop_nulls()
        )
        known_share = 1 - fit.covariance[column, column] / spread**2
        if means.height == 2 and known_share > 0:
            sound, defective = (x.to_numpy().mean() for x in means.sort("has_defect")["condition"])
            span = float(defective - sound)
            alone = replace(
                fit, effects=fit.effects / known_share, covariance=fit.covariance / known_share
            )
            weights = span * np.eye(len(fit.effects))[column]
            row = _effect(alone, CONDITION, "a defect", "none", weights, span)
            yield row | {"assumed_factor": np.exp(span)}


def _effect(
    fit: Fit, trait: str, value: str, compared_with: str, weights: Floats, shift: float = 0.0
) -> Row:
    """A row of `failure_effects`, whose factor is exp(weights @ effects + shift)."""
    middle = weights @ fit.effects + shift
    margin = NORMAL_95 * np.sqrt(np.maximum(weights @ fit.covariance @ weights, 0))
    factor, low, high = np.exp(np.clip(middle + np.array([0, -margin, margin]), -200, 200))
    return {
        "trait": trait,
        "trait_value": value,
        "compared_with": compared_with,
        "factor": factor,
        "factor_low": low,
        "factor_high": high,
        "is_clear": bool(abs(middle) > margin),
    }


def as_tables(lessons: list[dict[type[Table], list[Row]]]) -> dict[type[Table], pl.DataFrame]:
    """The FINDING_TABLES, from the rows of any number of subjects."""
    return {
        table: table.from_rows(row for each in lessons for row in each[table])
        for table in FINDING_TABLES
    }
