"""Learns one subject's failure rates, and says what was found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from schemas.failures import FailureEffects, FailureScores, FailureSubjects
from schemas.reference import NORMAL_95
from schemas.table import Table
from tasks.rates.learning.backtest import Backtest, choose, first_tested_year
from tasks.rates.learning.effects import Row, effect_rows
from tasks.rates.learning.model import ASSUMED, Fit, fit_all
from tasks.rates.learning.records import Records
from tasks.rates.learning.terms import Curve

FINDING_TABLES: tuple[type[Table], ...] = (FailureSubjects, FailureScores, FailureEffects)


@dataclass(frozen=True)
class FittedSubject:
    """All models of one subject as fitted to all its records, their backtest, and the choice."""

    records: Records
    years: Sequence[int]
    fits: dict[str, Fit]
    backtest: Backtest | None
    chosen: str

    @classmethod
    def learn(
        cls, records: Records, years: Sequence[int], as_of_cut: Records | None = None
    ) -> Self:
        """Fit all models to the records, and choose one by a backtest.

        `as_of_cut` stands in for the backtest, if the records rest on anything fitted later.
        """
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
        """Whether the fullest model's effect of age is beyond chance.

        A few years of records can hardly tell age from the year built, so they are taken as one.
        """
        fit = self._fullest
        terms = {term.name: term for term in fit.design.terms}
        if not isinstance(age := terms.get("age"), Curve):
            return False
        weights = np.zeros(len(fit.effects))
        weights[fit.design.places["age"]] = age.difference(*age.compared)
        if isinstance(built := terms.get("year_built"), Curve):
            years = (float(np.mean(self.years)) - each for each in age.compared)
            weights[fit.design.places["year_built"]] = built.difference(*years)
        return bool(
            (weights @ fit.effects) ** 2 > NORMAL_95**2 * weights @ fit.covariance @ weights
        )

    @property
    def _fullest(self) -> Fit:
        return list(self.fits.values())[-1]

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
            "failure_count": records.failure_count + records.unplaced_count,
            "unplaced_count": records.unplaced_count,
            "shared_count": records.zone_counts.sum() + shared_count,
            "assumed_count": records.spells["assumed"].to_numpy().sum()
            if records.has_assumed_rates
            else None,
        }
        tables = ([about], self._scores(), effect_rows(records, self._fullest))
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


def as_tables(subjects: list[dict[type[Table], list[Row]]]) -> dict[type[Table], pl.DataFrame]:
    """The FINDING_TABLES, from the rows of any number of subjects."""
    return {
        table: table.from_rows(row for each in subjects for row in each[table])
        for table in FINDING_TABLES
    }
