"""Service life by the fitted chains: the time until a component first reaches grade 4.

A new component starts in grade 1 and ages at the rates of its age. Its grade is read once a year,
and its *survival* is the probability that no reading has shown grade 4. Without repair, no reading
may be better than the one before.

    life = Σ over years of survival − ½

A station survives while all of its electrical components do (Dalamaras, 3.3.1), which are taken to
age independently. A group's survival is the mean over its stations in service. Stations that the
chains do not tell apart share a *profile*.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import STATION, WORST_GRADE
from schemas.markov import FACTORS, OLDEST_AGE
from schemas.models import WHOLE_FLEET
from schemas.reference import NORMAL_95, constants
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.chain_kernel import as_rates, propagate
from tasks.condition.markov.model.design import ANCHORED
from tasks.condition.markov.model.hidden import States
from tasks.support.arrays import Flags, Floats
from tasks.support.sums import sorted_mean
from tasks.support.threads import side_by_side

_LONGEST_CYCLE_YEARS = 50
# The rarer profiles beyond these would cost time and move no life.
_MOST_PROFILES = 200
# One standard deviation below and above the median.
_QUANTILES = (0.1587, 0.8413)


@dataclass(frozen=True)
class Ageing:
    """One component's chain, with errors that its parameters may have, by draw.

    `others` is the usual condition index of the station's other components.
    """

    chain: Chain
    errors: Floats
    others: float

    def survivals(self, profiles: pl.DataFrame, step_years: int = 1) -> Floats:
        """From new, with and then without repair, by draw, profile and reading.

        The first draw is the fit, and each error is taken both ways.
        """
        errors = np.vstack([np.zeros(self.errors.shape[1]), self.errors, -self.errors])
        new = profiles.with_columns(age=0.0)
        return self._survivals(new, errors, OLDEST_AGE // step_years, step_years)

    def unmaintained(self, profiles: pl.DataFrame) -> Floats:
        """From a maintenance at each profile's mean age and without repair, by profile and year."""
        no_error = np.zeros((1, self.errors.shape[1]))
        return np.asarray(self._survivals(profiles, no_error, _LONGEST_CYCLE_YEARS, 1)[1, 0])

    def _survivals(
        self, profiles: pl.DataFrame, errors: Floats, steps: int, years: float
    ) -> Floats:
        """All draws take each step together, at the rates in its middle."""
        chain, cases = self.chain, profiles.with_columns(others=self.others)
        log_rates_at = chain.log_rates(cases, chain.parameters + errors)
        repairs = chain.repair_rates(cases)[:, None] @ chain.states.loading
        new = chain.states.entering(np.ones(cases.height * len(errors), np.int64))
        probabilities = np.array([new, new])
        survivals = [probabilities.sum(axis=2)]
        for step in range(steps):
            rates = as_rates(log_rates_at(cases["age"].to_numpy() + (step + 0.5) * years)) + repairs
            probabilities = _next_reading(
                chain.states, probabilities, rates.reshape(len(new), -1), years
            )
            survivals.append(probabilities.sum(axis=2))
        return np.stack(survivals, axis=2).reshape(2, cases.height, len(errors), -1).swapaxes(1, 2)


def _next_reading(states: States, probabilities: Floats, rates: Floats, years: float) -> Floats:
    """The states' probabilities one step on, with and then without repair, less what is in grade 4.

    Without repair, each sound grade is followed alone, and what it would improve by stays.
    """
    repaired, left = probabilities
    sound_grades = np.arange(WORST_GRADE - 1)[:, None, None]
    by_grade = left * (states.grade == sound_grades)
    starts = np.concatenate([repaired[None], by_grade])
    cases = starts.reshape(-1, len(states.grade))
    times, all_rates = np.full(len(cases), float(years)), np.tile(rates, (len(starts), 1))
    ends = propagate(cases, times, all_rates, states.arcs).reshape(starts.shape)
    is_better = states.grade < sound_grades
    improved = ends[1:] @ is_better.swapaxes(1, 2).astype(float)
    shares = improved / np.maximum(by_grade.sum(axis=2, keepdims=True), 1e-300)
    left = (ends[1:] * ~is_better + by_grade * shares).sum(axis=0)
    return np.asarray(np.array([ends[0], left]) * (states.grade < WORST_GRADE - 1))


def mean_readings(survival: Floats) -> Floats:
    """How many readings it takes on average to find grade 4, from survivals along the last axis.

    Past their end, the last hazard holds.
    """
    last, before = survival[..., -1], survival[..., -2]
    kept = np.minimum(last / np.maximum(before, 1e-300), 1 - 1e-12)
    return np.asarray(survival.sum(axis=-1) + last * kept / (1 - kept))


def fitted_lives(
    states: pl.DataFrame, parameters: pl.LazyFrame, reference_year: int, cycle_chance: float
) -> list[dict[str, Any]]:
    """The rows of `fitted_lives` for these rows of `component_states`."""
    components = {}
    for name, chain, errors in (
        parameters.select("component", "parameters", "errors").collect().rows()
    ):
        if (own := states.filter(component=name)).height:
            others = sorted_mean(own["routine_others_index"].drop_nulls().to_numpy())
            components[name] = Ageing(Chain.from_json(chain), np.array(json.loads(errors)), others)
    if not components:
        return []
    profiles = _station_profiles(states, [x.chain for x in components.values()], reference_year)
    return list(_life_rows(components, profiles, cycle_chance))


def _station_profiles(
    states: pl.DataFrame, chains: list[Chain], reference_year: int
) -> pl.DataFrame:
    """The commonest profiles among these rows of `component_states`, with their stations' number
    and mean `age`. A station whose components are of several makes counts as of none."""
    told_apart = {factor for chain in chains for factor in chain.design.levels}
    told_apart |= {"utility"} if any(chain.repairs for chain in chains) else set()
    age = (reference_year - pl.col("year_built")).fill_null(ASSUMED_AGE)
    return (
        states.with_columns(pl.lit(None, pl.String).alias(x) for x in set(FACTORS) - told_apart)
        .with_columns(station=pl.struct(states["utility"], "station_id"))
        .with_columns(
            pl.when(pl.col("manufacturer").n_unique().over("station") == 1).then("manufacturer")
        )
        .group_by(FACTORS)
        .agg(station_count=pl.col("station").n_unique(), age=age.sum() / pl.len())
        .sort("station_count", *FACTORS, descending=True)
        .head(_MOST_PROFILES)
    )


def _life_rows(
    components: dict[str, Ageing], profiles: pl.DataFrame, cycle_chance: float
) -> Iterator[dict[str, Any]]:
    """Rows of `fitted_lives`, for each component and the station, with and without repair."""

    def curves(ageing: Ageing) -> tuple[Floats, Floats, Floats]:
        repaired, left = ageing.survivals(profiles)
        return repaired, left, ageing.unmaintained(profiles)

    by_name = dict(zip(components, side_by_side(curves, components.values()), strict=True))
    limiting = [x for x in by_name if x not in constants()["ageing"]["not_life_limiting"]]
    if limiting:
        repaired, left, unmaintained = (
            np.prod([by_name[name][kind] for name in limiting], axis=0) for kind in range(3)
        )
        by_name[STATION] = repaired, left, unmaintained
    for name, (repaired, left, unmaintained) in by_name.items():
        chains = [components[x].chain for x in (limiting if name == STATION else [name])]
        for grouping, value, is_member in _groups(profiles, chains):
            counts = profiles["station_count"].to_numpy() * is_member
            shares = counts / counts.sum()
            key: dict[str, Any] = {"component": name, "group_by": grouping, "group_value": value}
            is_assumed = any(chain.design.model == ANCHORED for chain in chains)
            key |= {"station_count": counts.sum(), "is_assumed": is_assumed}
            yield key | {"repair": "with"} | _life(shares @ repaired)
            cycle = int(np.sum(1 - (shares @ unmaintained)[1:] <= cycle_chance))
            cycles = {"longest_cycle_years": cycle, "cycle_chance": cycle_chance}
            yield key | {"repair": "without"} | _life(shares @ left) | cycles


def _groups(profiles: pl.DataFrame, chains: list[Chain]) -> Iterator[tuple[str, str, Flags]]:
    """The whole fleet, and the groups that have rates of their own, each with its profiles."""
    yield WHOLE_FLEET, WHOLE_FLEET, np.ones(profiles.height, bool)
    for factor in FACTORS:
        levels = {level for chain in chains for level in chain.design.levels.get(factor, ())}
        for level in sorted(levels & set(profiles[factor])):
            yield factor, level, profiles[factor].eq_missing(level).to_numpy()


def _life(survivals: Floats) -> dict[str, Any]:
    """A life and its 95 % interval, from the survivals by draw.

    The standard error of its logarithm is half the range of the draws' middle 68 %, which a few
    wild draws do not move. Years that mostly lie past the oldest age are left out.
    """
    fitted, *drawn = np.log(mean_readings(survivals) - 0.5)
    margin = NORMAL_95 * np.ptp(np.quantile(drawn, _QUANTILES)) / 2
    logarithms = fitted + np.array([0, -margin, margin])
    # An exponential life of this mean is reached by half at the oldest age.
    longest = np.log(OLDEST_AGE / np.log(2))
    lives = (float(np.exp(each)) if each < longest else None for each in logarithms)
    return dict(zip(("life_years", "life_low", "life_high"), lives, strict=True))
