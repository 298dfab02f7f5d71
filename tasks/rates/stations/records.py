"""The records of station components, and the fitted factors of today's stations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.inspections import STATION
from schemas.markov import FACTORS, OLDEST_AGE
from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.coverage.periods import Coverage
from tasks.rates.learning.findings import FittedSubject
from tasks.rates.learning.model import Fit
from tasks.rates.learning.records import Records, with_unplaced
from tasks.rates.learning.terms import AVERAGE, Straight
from tasks.rates.stations.history import UNIT_KEY
from tasks.support.arrays import Floats
from tasks.support.sums import exact_sum

_STATION_YEAR = [*STATION_KEY, "year"]
# The covariates that a renewal can change.
_OF_THE_MAKE = (*DESCRIPTIONS, "manufacturer")


def with_counts(spells: pl.DataFrame, faults: pl.DataFrame, mix: dict[str, float]) -> pl.DataFrame:
    """Add each spell's `count` of faults, and how many of them are `shared`.

    A fault that names no component is shared among its station's, by their assumed rates times
    the factors in `mix`.
    """
    counts = faults.group_by(*_STATION_YEAR, "component").agg(named=exact_sum(pl.col("weight")))
    unnamed = counts.filter(pl.col("component").is_null()).select(*_STATION_YEAR, unnamed="named")
    rate = pl.col("rate") * pl.col("component").replace_strict(mix)
    shared = pl.col("unnamed").fill_null(0) * rate / rate.sum().over(_STATION_YEAR)
    return (
        spells.join(counts, on=[*_STATION_YEAR, "component"], how="left", maintain_order="left")
        .join(unnamed, on=_STATION_YEAR, how="left", maintain_order="left")
        .with_columns(shared=shared, count=pl.col("named").fill_null(0) + shared)
    )


def component_shares(faults: pl.DataFrame, means: dict[str, float]) -> dict[str, float]:
    """Each component's share of the faults that name one. The assumed shares count as one more."""
    named = {name: faults.filter(component=name)["weight"].to_numpy().sum() for name in means}
    return {
        name: (count + means[name] / sum(means.values())) / (sum(named.values()) + 1)
        for name, count in named.items()
    }


def unplaced_faults(spells: pl.DataFrame, faults: pl.DataFrame) -> pl.DataFrame:
    """The faults that fall into no spell: they name no station, or one that did not stand then."""
    whole = spells.select(_STATION_YEAR).unique().with_columns(component=pl.lit(None, pl.String))
    key = [*_STATION_YEAR, "component"]
    return faults.join(pl.concat([spells.select(key), whole]), on=key, how="anti", nulls_equal=True)


@dataclass(frozen=True)
class StationSubject:
    """One component, or all of them as one `station`.

    `units` are those of the component; for whole stations, of the one that sets a station's age.
    `means` has the fleet's mean rate of each component that it covers.
    """

    name: str
    units: pl.DataFrame
    means: dict[str, float]

    @property
    def _size(self) -> pl.Expr:
        """Two transformers are exposed for twice as long as one. A station is one."""
        return pl.col("unit_count").clip(1, 1 if self.name == STATION else None).cast(pl.Float64)

    def spells_of(self, spells: pl.DataFrame) -> pl.DataFrame:
        """Its spells, from the rows of `with_counts`."""
        own = spells.join(self.units.select(*UNIT_KEY).with_row_index("unit"), on=UNIT_KEY)
        if self.name != STATION:
            return own.sort("unit", "year")
        sums = pl.col("rate", "mean", "count").sum()
        whole = spells.group_by(_STATION_YEAR).agg(sums, pl.col("grade").max(), shared=0.0)
        lead = own.select(*_STATION_YEAR, "unit", "exposure", "year_built", "unit_count")
        return lead.join(whole, on=_STATION_YEAR).sort("unit", "year")

    def own_faults(self, faults: pl.DataFrame, shares: dict[str, float]) -> pl.DataFrame:
        """Its part of these faults. One without a component goes by the components' `shares`."""
        component = pl.col("component")
        part = component.is_in(list(self.means)).cast(float)
        part = part.fill_null(sum(shares[name] for name in self.means))
        rows = faults.with_columns(pl.col("weight") * part, pool="utility", name="station_id")
        return rows.filter(pl.col("weight") > 0)

    def records(
        self, own_spells: pl.DataFrame, unplaced: pl.DataFrame, observed: dict[str, Coverage]
    ) -> Records:
        spells = own_spells.select(
            "unit",
            "year",
            pl.col("exposure") * self._size,
            "grade",
            "count",
            pool="utility",
            age=(pl.col("year") - pl.col("year_built")).cast(pl.Float64),
            assumed=pl.col("rate") * pl.col("exposure"),
            condition=(pl.col("rate") / pl.col("mean")).log(),
        )
        if spells["condition"].n_unique() < 2:
            spells = spells.drop("condition")
        pieces = {utility: list(each.pieces(None, 1)) for utility, each in observed.items()}
        spells = with_unplaced(spells, unplaced, pieces)
        return Records(self.units.select("year_built", *FACTORS, size=self._size), spells, FACTORS)

    def shapes(self, models: FittedSubject) -> Iterator[dict[str, Any]]:
        """The rows of `StationShapes`. The factor at the assumed age is 1."""
        fit = models.fit
        by_age = self._by_age(models.fit) * self._correction_by_age(models)
        for name in self.means:
            yield {
                "component": name,
                "condition_power": _power(fit),
                "age_factors": list(by_age / by_age[ASSUMED_AGE]),
            }

    def factors(self, models: FittedSubject, all_units: pl.DataFrame, year: int) -> pl.DataFrame:
        """The rows of `StationFactors`, for the stations in service.

        A renewed component keeps its make only if that is better than the average one. One without
        a forecast has a flat rate, so its factor has its age in it.
        """
        fit, correction = models.fit, self._correction_by_age(models)
        today = self.units.with_row_index("unit").filter("is_todays", "in_service")
        unit, built = today["unit"].to_numpy(), today["year_built"]
        usual_age = pl.select(pl.when(built.is_not_null()).then(pl.repeat(ASSUMED_AGE, len(built))))
        renewed = self.units.with_columns(year_built=year)
        average = renewed.with_columns(pl.lit(AVERAGE).alias(name) for name in _OF_THE_MAKE)

        def when_new(age: int) -> Floats:
            ages = pl.repeat(age, len(unit), eager=True)
            makes = (self._factors(fit, x, unit, ages, is_new=True) for x in (renewed, average))
            as_built_now = np.minimum(*makes)
            as_built_before = self._factors(fit, self.units, unit, ages, is_new=True)
            return _without_unclear_fall(
                as_built_now, np.minimum(as_built_now, as_built_before), models
            )

        factors = today.select(
            *STATION_KEY,
            factor=self._factors(fit, self.units, unit, usual_age.to_series()),
            new_factor=when_new(ASSUMED_AGE),
            flat_factor=self._factors(fit, self.units, unit, year - built)
            * correction.take((year - built).fill_null(ASSUMED_AGE).to_numpy(), mode="clip"),
            flat_new_factor=when_new(0) * correction[0],
        )
        covered = all_units.filter("is_todays", pl.col("component").is_in(list(self.means)))
        return covered.join(factors, on=STATION_KEY).select(
            "component",
            *STATION_KEY,
            *(
                pl.when("has_forecast").then(name).otherwise(f"flat_{name}").alias(name)
                for name in ("factor", "new_factor")
            ),
        )

    def _by_age(self, fit: Fit) -> Floats:
        ages = np.arange(OLDEST_AGE + 1)
        return self._factors(fit, self.units, np.zeros_like(ages), pl.Series(ages))

    def _correction_by_age(self, models: FittedSubject) -> Floats:
        """What levels off a doubtful fall with age, on both sides of the assumed age."""
        fitted = self._by_age(models.fit)
        younger = np.minimum.accumulate(fitted[ASSUMED_AGE::-1])[:0:-1]
        level = np.concatenate([younger, np.maximum.accumulate(fitted[ASSUMED_AGE:])])
        return np.asarray(_without_unclear_fall(fitted, level, models) / fitted)

    def _factors(
        self, fit: Fit, units: pl.DataFrame, unit: np.ndarray, ages: pl.Series, is_new: bool = False
    ) -> Floats:
        """The model's rates over mean × (assumed / mean)^power, taken at the usual condition."""
        mean = sum(self.means.values())
        usual = next((x.mean for x in fit.design.terms if isinstance(x, Straight)), 0.0)
        spells = pl.DataFrame({"unit": unit, "age": ages.cast(pl.Float64)}).with_columns(
            exposure=1.0, condition=usual, assumed=mean * np.exp(usual)
        )
        rates = fit.expected(units, spells, is_new=is_new)
        return np.asarray(rates / (mean * np.exp(_power(fit) * usual)))


def _without_unclear_fall(fitted: Floats, level: Floats, models: FittedSubject) -> Floats:
    """Keep factors that fall with age only if the records show that clearly.

    Otherwise a handful of failures could make new stations look worse than old ones, and stop all
    renewal. They may still take back what the assumed rate rises by, which goes with its power:

        factor = fitted^power × level^(1 − power)
    """
    power = 1.0 if models.is_age_clear else min(_power(models.fit), 1.0)
    return np.asarray(fitted**power * level ** (1 - power))


def _power(fit: Fit) -> float:
    """The power of the assumed rate. It is not below 0, or repairing a defect would add risk."""
    if fit.design.flat_rate is not None:
        return 0.0
    place = fit.design.places.get("condition")
    return max(1 + float(fit.effects[place.start]), 0.0) if place else 1.0


def subjects_of(
    units: pl.DataFrame, faults: pl.DataFrame, means: dict[str, float], lead: str
) -> list[StationSubject]:
    """One for each component, or one for whole stations if most of their faults name no component.

    `lead` is the component that sets a station's age.
    """
    named = faults.drop_nulls("station_id")
    if 2 * named["component"].count() >= named.height:
        return [StationSubject(x, units.filter(component=x), {x: means[x]}) for x in means]
    return [StationSubject(STATION, units.filter(component=lead), means)]
