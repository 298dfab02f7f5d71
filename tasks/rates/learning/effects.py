"""How many times as often one kind of asset has failed as another, as a user would count it.

    factor = (failures / exposure) of the one / (failures / exposure) of the other

No assumed rate and no prior enters it. Given the sum of both counts, the first is binomial, and the
interval is Jeffreys's. It is widened where assets differ beyond chance, and for shared faults whose
side is not certain.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.special import betaincinv

from schemas.failures import CONDITION, LEVEL, OWN_HISTORY
from schemas.reference import NORMAL_95
from tasks.rates.learning.model import Fit
from tasks.rates.learning.records import Records
from tasks.rates.learning.terms import BLANK, Levels
from tasks.support.arrays import Floats, Numbers

Row = dict[str, Any]
_TAIL, _NEARLY_ALL = 0.025, 0.97
_NEITHER = -1


class Classes(NamedTuple):
    """A covariate's `names`, and each spell's place among them, or _NEITHER."""

    covariate: str
    names: list[str]
    of_spell: Numbers
    # Of two, the one that is held against the other. Words come by their exposure, so it is the
    # rarer.
    named: int = 0


def effect_rows(records: Records, fit: Fit) -> Iterator[Row]:
    """The rows of `failure_effects`. `fit` is the fullest model's, and deals out shared faults."""
    if not records.failure_count + records.unplaced_count:
        return
    if records.has_assumed_rates:
        ends = np.exp(NORMAL_95 * np.sqrt(fit.level.variance) * np.array([0, -1, 1]))
        factor, low, high = fit.level.factor * ends
        yield _row(LEVEL, "all", "the assumed rates", factor, low, high, not low < 1 < high)
    if not records.failure_count:
        return
    counts = _Counts(records, fit)
    for classes in _classes(records, fit):
        yield from counts.compared(classes)
    low, high = fit.dispersion.interval()
    variance = fit.variance or fit.dispersion.likeliest()
    factor, low, high = 1 + np.array([variance, min(low, variance), max(high, variance)])
    yield _row(OWN_HISTORY, "one failure", "none", factor, low, high, fit.variance > 0)


def _classes(records: Records, fit: Fit) -> Iterator[Classes]:
    """The classes to compare: each value of a word, and the outer thirds of a number."""
    spells, units = records.spells, records.units
    for term in fit.design.terms:
        if isinstance(term, Levels):
            names = [value for value in term.values if value != BLANK]
            cells = units[term.name].cast(pl.String)
            # The rare values that have no name here are among "the others".
            place = cells.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)
            of_unit = place.fill_null(len(names)).set(cells.is_null(), _NEITHER)
            yield Classes(term.name, names, of_unit.to_numpy()[records.unit], named=1)
        elif term.name == "age":
            yield from _thirds("age", spells["age"], records, ".0f")
        elif term.name == "log_length":
            yield from _thirds(
                "length", units[term.name].exp().gather(records.unit), records, ".3g"
            )
        elif term.name in records.covariates:
            yield from _thirds(term.name, units[term.name].gather(records.unit), records, ".4g")
    if records.has_condition:
        is_sound = (spells["grade"] == 1).cast(pl.Int64).fill_null(_NEITHER)
        yield Classes(CONDITION, ["a defect", "none"], is_sound.to_numpy())


def _thirds(covariate: str, cells: pl.Series, records: Records, form: str) -> Iterator[Classes]:
    values, exposure = cells.cast(pl.Float64).to_numpy(), records.spells["exposure"].to_numpy()
    known = np.flatnonzero(~np.isnan(values))
    known = known[:: max(len(known) // 20_000, 1)]
    if not len(known):
        return
    ends = np.quantile(
        values[known], [1 / 3, 2 / 3], weights=exposure[known], method="inverted_cdf"
    )
    low, high = (float(format(end, form)) for end in ends)
    if low < high:
        place = np.select([values >= high, values <= low], [0, 1], _NEITHER)
        yield Classes(covariate, [f"≥ {high:g}", f"≤ {low:g}"], place)
    else:
        place = np.select([values > low, values <= low], [0, 1], _NEITHER)
        yield Classes(covariate, [f"> {low:g}", f"≤ {low:g}"], place)


class _Counts:
    """The failures and the exposure of each spell.

    Kilometres cannot be held against pieces. Where a subject has both, the kind with more failures
    is counted.
    """

    def __init__(self, records: Records, fit: Fit) -> None:
        self._records = records
        expected = fit.expected(records.units, records.spells) * records.placed_share
        self._failures = records.with_shared(expected)
        self._exposure = records.spells["exposure"].to_numpy() * records.placed_share
        self._is_counted = np.ones(records.spells.height, bool)
        if "log_length" in records.units.columns:
            is_line = records.units["log_length"].is_not_null().to_numpy()[records.unit]
            self._is_counted = is_line == (2 * (self._failures @ is_line) >= self._failures.sum())
        of_units = fit.dispersion.expected
        self._scatter = 1 + fit.variance * (of_units @ of_units) / of_units.sum()

    def compared(self, classes: Classes) -> Iterator[Row]:
        """Each class against the others. If two make up nearly all, the one against the other."""
        place = np.where(self._is_counted, classes.of_spell, _NEITHER) + 1
        size, names = len(classes.names) + 2, classes.names

        def totals(of_spells: Floats) -> Floats:
            return np.bincount(place, of_spells, size)[1:].astype(float)

        failures, exposure = totals(self._failures), totals(self._exposure)
        certain = totals(self._records.counts).sum() + self._certain_of_zones(place, size)
        if len(names) < 2 or not certain:
            return
        each = np.eye(size - 1, dtype=bool)
        sides = [(number, "the others", ~each[number]) for number in range(len(names))]
        if len(names) == 2 or exposure[:2].sum() > _NEARLY_ALL * exposure.sum():
            own = classes.named
            sides = [(own, names[1 - own], each[1 - own]), *sides[2:]]
        scatter = self._scatter * failures.sum() / certain
        for own, rest_name, rest in sides:
            counts, sizes = (np.array([x[own], x[rest].sum()]) for x in (failures, exposure))
            if not sizes.all() or counts.sum() < 0.5:
                continue
            row = _rate_ratio_row(
                classes.covariate, names[own], rest_name, counts, sizes, scatter, len(sides)
            )
            if classes.covariate == CONDITION:
                assumed = totals(
                    self._records.spells["assumed"].to_numpy() * self._records.placed_share
                )
                row["assumed_factor"] = (assumed[0] / sizes[0]) / (assumed[1] / sizes[1])
            if counts.min() >= 0.5 or row["is_clear"]:
                yield row

    def _certain_of_zones(self, place: Numbers, size: int) -> float:
        """The shared faults whose zone's counted spells are all of one class."""
        zones = self._records.zones
        if zones is None:
            return 0.0
        spell = np.flatnonzero(place)
        members = csr_array((np.ones(len(spell)), (spell, place[spell])), (len(place), size))
        return float(self._records.zone_counts @ (((zones @ members) > 0).sum(axis=1) == 1))


def _rate_ratio_row(
    covariate: str, value: str, rest: str, counts: Floats, sizes: Floats, scatter: float, tests: int
) -> Row:
    """One class's failure rate over that of the rest, with its 95 % interval.

    It is clear if it would be so among as many `tests` as its covariate has (Bonferroni).
    """
    tails = np.array([_TAIL, 1 - _TAIL, _TAIL / tests, 1 - _TAIL / tests])
    shares = betaincinv(*(counts / scatter + 0.5), tails).clip(0, 1 - 1e-12)
    low, high, lowest, highest = shares / (1 - shares) * sizes[1] / sizes[0]
    factor = counts[0] / max(counts[1], 0.5) * sizes[1] / sizes[0]
    return _row(
        covariate,
        value,
        rest,
        factor,
        min(low, factor),
        max(high, factor),
        not lowest < 1 < highest,
    )


def _row(
    covariate: str, value: str, rest: str, factor: float, low: float, high: float, is_clear: bool
) -> Row:
    return {
        "trait": covariate,
        "trait_value": value,
        "compared_with": rest,
        "factor": factor,
        "factor_low": low,
        "factor_high": high,
        "is_clear": bool(is_clear),
    }
