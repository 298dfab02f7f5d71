"""The stations' choices at given prices."""

from functools import partial

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.markov import OLDEST_AGE
from schemas.settings.economics import EconomicSettings, WorkSettings
from tasks.planning.kinds.presence import Presence
from tasks.planning.kinds.stations.condition import Course
from tasks.planning.kinds.stations.course_kernel import add_component
from tasks.planning.kinds.stations.courses_kernel import new_courses
from tasks.planning.kinds.stations.fleet import Fleet, FleetComponent
from tasks.planning.kinds.stations.parts_kernel import improve_with_parts, new_arcs
from tasks.planning.kinds.stations.path_kernel import find_best, new_scratch
from tasks.planning.kinds.stations.rates_kernel import set_worked_rates
from tasks.planning.kinds.stations.states import (
    COMPONENT_COLUMNS,
    RATE,
    REPAIR_EUR,
    REPAIR_MIN,
    STATE_COLUMNS,
    WHOLE_STATION,
    WORK_MIN,
    Stations,
)
from tasks.planning.kinds.stations.tail_kernel import price_catching_up
from tasks.planning.kinds.stations.usage_kernel import add_usage
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver import usage
from tasks.planning.solver.choices import (
    FIRST_PART_BIT,
    MAY_LEAVE,
    MAY_MAINTAIN,
    MAY_RENEW,
    allows,
    has_parts,
    has_renewal,
    maintenance_in,
    part_mark,
    renewal_in,
    renewal_year,
)
from tasks.planning.solver.usage import ResidualValues
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.threads import side_by_side

# So many stations are followed in one thread at a time.
_AT_ONCE = 2048
# With more renewals a year, a fraction of one hardly moves the bound.
_FEW = 30


class StationChoices:
    """The stations as the solver sees them: a `Family` on the kernel's arrays."""

    is_maintainable = True

    def __init__(self, arrays: Stations) -> None:
        self.arrays, self._years = arrays, arrays.allowed.shape[1]
        must, years = ~allows(arrays.allowed, MAY_LEAVE), np.arange(self._years)
        is_renewed = must & (arrays.allowed == MAY_RENEW)
        maintenance = (must & ~is_renewed) @ maintenance_in(years)
        self.mandatory: Numbers = maintenance | is_renewed @ renewal_in(years) | arrays.fixed

    def best(self, price: Floats, assets: Numbers, caps: Floats) -> Numbers:
        arrays, values, choices = self.arrays, np.empty(len(assets)), np.empty_like(assets)
        find_best(arrays, new_scratch(arrays), price, assets, values, choices)
        if count := len(arrays.parts):
            improve_with_parts(arrays, new_arcs(self._years, count), price, assets, values, choices)
        return choices

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        add_usage(self.arrays, np.empty((2, len(STATE_COLUMNS))), assets, choices, rows, out)

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        of, profile = self.arrays, self.arrays.profile[assets]
        ages = (of.age[assets] + renewal_year(choices)[:, None]).clip(0, OLDEST_AGE)
        old, new, factor = of.tails[profile, ages], of.tails[profile, 0], of.factor[assets]
        rates = factor[..., 0] * old[..., RATE] - factor[..., 1] * new[..., RATE]
        euros = rates * of.fault_eur[assets] + old[..., REPAIR_EUR] - new[..., REPAIR_EUR]
        return np.asarray((euros * self._renewed_components(choices)).sum(axis=1))

    def _renewed_components(self, choices: Numbers) -> Flags:
        """By choice and component, whether it is renewed."""
        marks = np.zeros(self.arrays.profile.shape[1], np.int64)
        marks[self.arrays.parts] = list(map(part_mark, range(len(self.arrays.parts))))
        is_whole = has_renewal(choices) & ~has_parts(choices)
        return np.asarray(is_whole[:, None] | (choices[:, None] & marks > 0))

    def tighten(self, caps: Floats, assets: Numbers) -> None:
        """Limit each year's new stations to the whole number that its money and hours allow."""
        cheapest = self.arrays.renewal_eur[assets, WHOLE_STATION].min()
        needs = np.maximum([[cheapest], [cheapest], [self.arrays.renewal_h[WHOLE_STATION]]], 1e-9)
        most = np.floor((caps[usage.FOR_RENEWAL] + 1e-6) / needs).min(axis=0)
        caps[usage.WHOLE_RENEWALS] = np.where(most <= _FEW, most, np.inf)

    def most_choices(self, assets: Numbers) -> float:
        renewals = self._years * (2 ** len(self.arrays.parts) - 1 / 2)
        return float(len(assets) * 2**self._years * (1 + renewals))

    def choices_of(self, asset: int) -> Numbers:
        choices = np.zeros(1, np.int64)
        for year, allowed in enumerate(self.arrays.allowed[asset]):
            unrenewed = choices[~has_renewal(choices)]
            ways = {
                MAY_LEAVE: choices,
                MAY_MAINTAIN: choices | maintenance_in(year),
                MAY_RENEW: unrenewed | renewal_in(year),
            }
            choices = np.concatenate([way for bit, way in ways.items() if allowed & bit])
        unrenewed = choices[~has_renewal(choices)]
        if fixed := self.arrays.fixed[asset]:
            return np.asarray(unrenewed | fixed)
        with_parts = (
            unrenewed | renewal_in(year) | parts << FIRST_PART_BIT
            for year, allowed in enumerate(self.arrays.parts_allowed[asset])
            for parts in range(1, allowed + 1)
            if not parts & ~allowed
        )
        return np.concatenate([choices, *with_parts])


def renewal_terms(stations: pl.DataFrame, prices: EconomicSettings) -> tuple[Floats, Numbers]:
    """Each station's price of renewal and its life: those of its type, or else the usual."""
    euros = np.full(stations.height, float(prices.station_eur))
    lives = np.full(stations.height, prices.life_years)
    for name, own in prices.station_type.items():
        is_of_type = stations["station_type"].str.to_lowercase().eq_missing(name.lower()).to_numpy()
        euros[is_of_type] = prices.station_eur if own.station_eur is None else own.station_eur
        lives[is_of_type] = own.life_years or prices.life_years
    return euros, lives


def priced_parts(fleet: Fleet, prices: EconomicSettings) -> list[FleetComponent]:
    """The components that can be renewed alone, in the order of their names."""
    by_name = {each.model.name: each for each in fleet.components}
    return [by_name[name] for name in sorted(prices.renewal_eur) if name in by_name]


def part_hours(
    parts: list[FleetComponent], prices: EconomicSettings, planning: WorkSettings
) -> Floats:
    """The crews' hours to renew each part: a station's, times its share of a station's price."""
    euros = np.array([prices.renewal_eur[each.model.name] for each in parts])
    return np.asarray(
        planning.station_renewal_h * np.minimum(euros / max(prices.station_eur, 1), 1)
    )


def component_ages(fleet: Fleet, component: FleetComponent) -> Numbers:
    """A component's age at each station. Without a forecast it is as old as the station."""
    of_stations = fleet.stations["age_years"].fill_null(ASSUMED_AGE).to_numpy()
    return np.where(component.profile == component.model.no_forecast, of_stations, component.age)


def _renewal_prices(
    fleet: Fleet, parts: list[FleetComponent], prices: EconomicSettings, planning: WorkSettings
) -> tuple[Floats, ResidualValues]:
    """By station and item, the price of its renewal and its residual value.

    A part whose station will be due no later than it, or is due already, buys no further life. It
    has no residual value, unless it is what sets the station's age.
    """
    station_eur, lives = renewal_terms(fleet.stations, prices)
    age = fleet.stations["age_years"].fill_null(ASSUMED_AGE).to_numpy()
    euros, ages, has_residual = [station_eur], [age], [np.ones(len(age), bool)]
    for part in parts:
        euros.append(np.full(len(age), prices.renewal_eur[part.model.name]))
        ages.append(component_ages(fleet, part))
        has_residual.append((ages[-1] > age) & (age < lives) | (part.model.name == fleet.sets_age))
    lives = np.column_stack([lives] * len(ages))
    row, shares = ResidualValues.of(lives, np.column_stack(ages), planning, prices.discount)
    row = np.where(np.column_stack(has_residual), row, len(shares))
    return np.column_stack(euros), ResidualValues(row, np.vstack([shares, 0 * shares[0]]))


def fault_eur(component: FleetComponent, prices: EconomicSettings) -> Floats:
    """What one failure costs at each station: the repair, its harm and the lost energy."""
    name = component.model.name
    return (
        prices.repair_of(name) + prices.harm_eur.get(name, 0) + prices.eur_per_kwh * component.kwh
    )


class PricedStations(StationChoices):
    """A fleet's choices at given prices.

    `slope_factor` multiplies the effect of age on the grades, for the sensitivity to it.
    """

    def __init__(
        self,
        fleet: Fleet,
        presence: Presence,
        permitted: Permitted,
        prices: EconomicSettings,
        planning: WorkSettings,
        slope_factor: float,
    ) -> None:
        years, stations = planning.years, fleet.stations
        courses = [Course(each.model, prices, planning, slope_factor) for each in fleet.components]
        tables = [course.after_work() for course in courses]
        firsts = np.cumsum([0, *map(len, tables[:-1])])
        profile = np.column_stack([each.profile for each in fleet.components]) + firsts
        age = np.column_stack([each.age for each in fleet.components])
        euros = np.column_stack([fault_eur(each, prices) for each in fleet.components])
        minutes = np.column_stack([each.customer_min for each in fleet.components])
        by_life = (np.column_stack([x.rates.factor, x.rates.new_factor]) for x in fleet.components)
        factor = np.stack(list(by_life), axis=1)
        parts, names = priced_parts(fleet, prices), [x.model.name for x in fleet.components]
        renewal_eur, residuals = _renewal_prices(fleet, parts, prices, planning)
        inputs = [profile, age, euros, minutes, *factor.transpose(2, 0, 1), permitted.allowed]
        inputs += [renewal_eur, residuals.row, presence.row[:, None]]
        differs = np.any([(x[1:] != x[:-1]).any(axis=1) for x in inputs], axis=0)
        visit_min = prices.travel_min + prices.inspection_min
        super().__init__(
            Stations(
                np.concatenate(tables),
                np.concatenate([course.tails() for course in courses]),
                profile,
                age,
                euros,
                minutes,
                factor,
                untouched=np.zeros((stations.height, years, len(STATE_COLUMNS))),
                allowed=permitted.allowed,
                catching_up=np.zeros((stations.height, 2, years + 1)),
                likeness=np.append(0, np.cumsum(differs)),
                renewal_eur=renewal_eur,
                residual_row=residuals.row,
                residual_shares=residuals.shares,
                renewal_h=np.append(
                    planning.station_renewal_h, part_hours(parts, prices, planning)
                ).astype(float),
                parts=np.array([names.index(each.model.name) for each in parts], np.int64),
                untouched_parts=np.zeros(
                    (stations.height, len(parts), years, len(COMPONENT_COLUMNS))
                ),
                parts_allowed=permitted.parts_allowed,
                fixed=permitted.fixed,
                presence=presence.shares,
                presence_row=presence.row,
                visit_eur=float(prices.work_eur(visit_min, 0)),
                visit_h=visit_min / 60,
                eur_per_min=float(prices.work_eur(0, 1)),
            )
        )
        self._rates = np.empty((len(courses), stations.height, years))
        follow = partial(self._follow_untouched, fleet, courses, prices.discount)
        side_by_side(follow, (slice(x, x + _AT_ONCE) for x in range(0, stations.height, _AT_ONCE)))
        is_urgent = stations["urgent_on"].is_not_null().to_numpy()
        self.arrays.untouched[is_urgent, 0, WORK_MIN] = stations["found_min"].filter(is_urgent)
        for number, part in enumerate(parts):
            found_min = 0 if part.found_min is None else part.found_min[is_urgent]
            self.arrays.untouched_parts[is_urgent, number, 0, REPAIR_MIN] = found_min

    def _follow_untouched(
        self, fleet: Fleet, courses: list[Course], discount: float, some: slice
    ) -> None:
        """Fill in how some stations go on without work, and what catching up then costs."""
        arrays, years = self.arrays, self._years
        assets = np.arange(*some.indices(len(arrays.age)))
        states = np.zeros((len(assets), arrays.tables.shape[2], len(STATE_COLUMNS)))
        for number, (each, course) in enumerate(zip(fleet.components, courses, strict=True)):
            own = course.follow(
                each.today.states[some],
                each.profile[some],
                each.age[some],
                each.repair_min[some],
                each.today.expected_index[some],
            )
            factor, euros, minutes = (
                x[some, number].copy()
                for x in (arrays.factor[..., 0], arrays.fault_eur, arrays.fault_min)
            )
            add_component(own, factor, euros, minutes, states)
            self._rates[number, some] = own[:, :years, RATE] * factor[:, None]
            arrays.untouched_parts[some, arrays.parts == number] = own[:, None, :years]
        arrays.untouched[some] = states[:, :years]
        if (with_tail := states.shape[1]) > years + 1:
            scratch = new_courses(arrays, with_tail), np.zeros((2, with_tail))
            discounts = np.asarray(discount ** np.arange(with_tail), np.float64)
            price_catching_up(arrays, assets, states, discounts, *scratch)

    def rates(self, assets: Numbers, choices: Numbers) -> Floats:
        """The failure rates under these choices, by component, station and year."""
        rates = self._rates.take(assets, axis=1)
        set_worked_rates(self.arrays, assets, choices, self._renewed_components(choices), rates)
        return np.asarray(rates * self.arrays.presence[self.arrays.presence_row[assets], :-1])
