"""The stations' choices at given prices."""

from copy import copy
from functools import partial
from typing import Self

import numpy as np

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
from tasks.planning.kinds.stations.renewals import Renewals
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
    MAY_LEAVE,
    MAY_MAINTAIN,
    MAY_RENEW,
    MOST_PARTS,
    allows,
    first_renewal_year,
    has_parts,
    has_renewal,
    maintenance_in,
    part_years,
    rebuilding_year,
    renewal_in,
    renewal_year,
    with_part,
    without_renewal,
)
from tasks.planning.solver.usage import ResidualValues
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

# So many stations are followed in one thread at a time.
_AT_ONCE = 2048
# With more renewals a year, a fraction of one hardly moves the bound.
_FEW = 30
# A part may pay for itself if so many times the risk that it avoids in the tail would.
_RISK_MARGIN = 1.5


class StationChoices:
    """The stations as the solver sees them: a `FamilyInParts` on the kernel's arrays."""

    is_maintainable = True

    def __init__(self, arrays: Stations) -> None:
        self.arrays, self._years = arrays, arrays.allowed.shape[1]
        must, years = ~allows(arrays.allowed, MAY_LEAVE), np.arange(self._years)
        is_renewed = must & (arrays.allowed == MAY_RENEW)
        maintenance = (must & ~is_renewed) @ maintenance_in(years)
        # What must be done to each station as a whole, whatever its parts' deadlines.
        self._of_whole: Numbers = maintenance | is_renewed @ renewal_in(years)
        self.mandatory: Numbers = self._of_whole | arrays.deadlines

    @property
    def parts_allowed(self) -> Numbers:
        return self.arrays.parts_allowed

    def bound_to(self, deadlines: Numbers, most_eur: Floats) -> Self:
        bound, deadlines = copy(self), deadlines - without_renewal(deadlines)
        deadlines = np.where(has_parts(deadlines), deadlines, 0)
        first = first_renewal_year(deadlines)
        differs = (np.diff(self.arrays.likeness) != 0) | (np.diff(first) != 0)
        bound.mandatory = self._of_whole | deadlines
        residual_until = self.arrays.residual_until.copy()
        residual_until[self.arrays.renewal_eur[:, WHOLE_STATION] > most_eur + 1e-6, 1:] = (
            self._years
        )
        bound.arrays = self.arrays._replace(
            residual_until=residual_until,
            deadlines=deadlines,
            first_deadline=first,
            likeness=np.append(0, np.cumsum(differs)),
        )
        return bound

    def best(self, price: Floats, assets: Numbers, caps: Floats) -> Numbers:
        arrays, values, choices = self.arrays, np.empty(len(assets)), np.empty_like(assets)
        find_best(arrays, new_scratch(arrays), price, assets, values, choices)
        improve_with_parts(arrays, new_arcs(self._years), price, assets, values, choices, False)
        return choices

    def maintained(self, price: Floats, assets: Numbers, choices: Numbers) -> Numbers:
        values, choices = np.full(len(assets), np.inf), choices.copy()
        improve_with_parts(self.arrays, new_arcs(self._years), price, assets, values, choices, True)
        return choices

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        add_usage(self.arrays, np.empty((3, len(STATE_COLUMNS))), assets, choices, rows, out)

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        """All that a choice renews is taken to be renewed in its last year of renewal."""
        of, euros = self.arrays, self._avoided_by_component(assets, renewal_year(choices))
        by_part = np.take_along_axis(euros, of.component[assets, 1:], 1) * of.share[assets, 1:]
        of_parts = (by_part * (part_years(choices)[:, : by_part.shape[1]] >= 0)).sum(axis=1)
        of_whole = euros.sum(axis=1) * has_renewal(choices)
        return np.asarray(np.where(has_parts(choices), of_parts, of_whole))

    def _avoided_by_component(self, assets: Numbers, years: Numbers) -> Floats:
        """By station and component, the risk that a new one avoids in the tail from these years."""
        of, profile = self.arrays, self.arrays.profile[assets]
        ages = (of.age[assets] + years[:, None]).clip(0, OLDEST_AGE)
        old, new, factor = of.tails[profile, ages], of.tails[profile, 0], of.factor[assets]
        rates = factor[..., 0] * old[..., RATE] - factor[..., 1] * new[..., RATE]
        return np.asarray(
            rates * of.fault_eur[assets] + old[..., REPAIR_EUR] - new[..., REPAIR_EUR]
        )

    def tighten(self, caps: Floats, assets: Numbers) -> None:
        """Limit each year's new stations to the whole number that its money and hours allow."""
        cheapest = self.arrays.renewal_eur[assets, WHOLE_STATION].min()
        needs = np.maximum(
            [[cheapest], [cheapest], [self.arrays.renewal_h[0, WHOLE_STATION]]], 1e-9
        )
        most = np.floor((caps[usage.FOR_RENEWAL] + 1e-6) / needs).min(axis=0)
        caps[usage.WHOLE_RENEWALS] = np.where(most <= _FEW, most, np.inf)

    def most_choices(self, assets: Numbers) -> float:
        allowed = self.arrays.parts_allowed[assets[self.arrays.parts_row[assets] >= 0]]
        ways = np.prod([1.0 + (allowed >> x & 1).sum(axis=1) for x in range(MOST_PARTS)], axis=0)
        return float(2**self._years * (len(assets) * (1 + self._years / 2) + (ways - 1).sum()))

    def choices_of(self, asset: int) -> Numbers:
        choices, arrays = np.zeros(1, np.int64), self.arrays
        for year, allowed in enumerate(arrays.allowed[asset]):
            unrenewed = choices[~has_renewal(choices)]
            ways = {
                MAY_LEAVE: choices,
                MAY_MAINTAIN: choices | maintenance_in(year),
                MAY_RENEW: unrenewed | renewal_in(year),
            }
            choices = np.concatenate([way for bit, way in ways.items() if allowed & bit])
        whole, in_parts = choices[has_renewal(choices)], choices[~has_renewal(choices)]
        for part, deadline in enumerate(part_years(arrays.deadlines[asset])):
            years = np.flatnonzero(arrays.parts_allowed[asset] >> part & 1)
            if deadline >= 0:
                whole = whole[renewal_year(whole) <= deadline]
            years = years[years <= deadline] if deadline >= 0 else np.append(-1, years)
            in_parts = with_part(in_parts, part, years[:, None]).ravel()
        return np.concatenate([in_parts, whole])


def part_hours(euros: Floats, prices: EconomicSettings, planning: WorkSettings) -> Floats:
    """The crews' hours for parts of these prices: a station's, times their share of its price."""
    return np.asarray(
        planning.station_renewal_h * np.minimum(euros / max(prices.station_eur, 1), 1)
    )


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
        items = fleet.renewals
        residuals = ResidualValues.of(items.life, items.age, planning, prices.discount)
        hours = part_hours(items.eur, prices, planning)
        hours[:, WHOLE_STATION] = planning.station_renewal_h
        first_deadline = first_renewal_year(permitted.fixed)
        of_whole = items.eur, residuals.row, items.residual_until
        inputs = [profile, age, euros, minutes, *factor.transpose(2, 0, 1), permitted.allowed]
        inputs += [x[:, None] for x in (presence.row, first_deadline, *(y[:, 0] for y in of_whole))]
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
                renewal_eur=items.eur,
                renewal_h=hours,
                residual_row=residuals.row,
                residual_until=items.residual_until,
                residual_shares=residuals.shares,
                due_in=(items.life - items.age).clip(0),
                component=items.component,
                share=items.share,
                untouched_parts=np.zeros((0, len(courses), years, len(COMPONENT_COLUMNS))),
                parts_row=np.zeros(stations.height, np.int64),
                parts_allowed=permitted.parts_allowed.copy(),
                deadlines=permitted.fixed,
                first_deadline=first_deadline,
                presence=presence.shares,
                presence_row=presence.row,
                visit_eur=float(prices.work_eur(visit_min, 0)),
                visit_h=visit_min / 60,
                eur_per_min=float(prices.work_eur(0, 1)),
            )
        )
        self._rates = np.empty((len(courses), stations.height, years))
        follow = partial(self._follow_untouched, fleet, courses, prices.discount)
        batches = (slice(x, x + _AT_ONCE) for x in range(0, stations.height, _AT_ONCE))
        untouched_parts = np.concatenate(side_by_side(follow, batches))
        has_parts_allowed = self.arrays.parts_allowed.any(axis=1)
        rows = np.where(has_parts_allowed, np.cumsum(has_parts_allowed) - 1, -1)
        self.arrays = self.arrays._replace(untouched_parts=untouched_parts, parts_row=rows)
        is_urgent = stations["urgent_on"].is_not_null().to_numpy()
        self.arrays.untouched[is_urgent, 0, WORK_MIN] = stations["found_min"].filter(is_urgent)
        urgent = np.flatnonzero(is_urgent & has_parts_allowed)
        for number, each in enumerate(fleet.components):
            found_min = 0 if each.found_min is None else each.found_min[urgent]
            untouched_parts[rows[urgent], number, 0, REPAIR_MIN] = found_min

    def _follow_untouched(
        self, fleet: Fleet, courses: list[Course], discount: float, some: slice
    ) -> Floats:
        """Fill in how some stations go on without work, and what catching up then costs.

        Gives the rows of `untouched_parts` that they have.
        """
        arrays, years = self.arrays, self._years
        assets, with_tail = np.arange(*some.indices(len(arrays.age))), arrays.tables.shape[2]
        states = np.zeros((len(assets), with_tail, len(STATE_COLUMNS)))
        discounts = np.asarray(discount ** np.arange(with_tail), np.float64)
        by_component = []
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
            by_component.append(own[:, :years])
        arrays.untouched[some] = states[:, :years]
        if with_tail > years + 1:
            scratch = new_courses(arrays, with_tail), np.zeros((2, with_tail))
            price_catching_up(arrays, assets, states, discounts, *scratch)
        self._withdraw_parts(fleet.renewals, assets, some)
        is_needed = arrays.parts_allowed[some].any(axis=1)
        return np.stack([each[is_needed] for each in by_component], axis=1)

    def _withdraw_parts(self, items: Renewals, assets: Numbers, some: slice) -> None:
        """Bar a part that is not on offer, in the years in which its risk is far from paying.

        That keeps the search short at the many stations whose pieces are all of one age.
        """
        risks = _RISK_MARGIN * self._avoided_by_component(assets, np.array([self._years]))
        arrays, years = self.arrays, np.arange(self._years)
        is_fixed = part_years(arrays.deadlines[some]) >= 0
        for item in range(1, items.eur.shape[1]):
            shares = arrays.residual_shares[arrays.residual_row[some, item]]
            lost = 1 - shares * (years < items.residual_until[some, item, None])
            risk = np.take_along_axis(risks, items.component[some, item, None], 1)
            is_too_dear = items.eur[some, item, None] * lost >= risk
            is_kept = items.is_offered[some, item] | is_fixed[:, item - 1]
            arrays.parts_allowed[some] &= ~((is_too_dear & ~is_kept[:, None]) << item - 1)

    def rates(self, assets: Numbers, choices: Numbers) -> Floats:
        """The failure rates under these choices, by component, station and year."""
        rates, spare = self._rates.take(assets, axis=1), np.empty((2, len(STATE_COLUMNS)))
        set_worked_rates(self.arrays, spare, assets, choices, rebuilding_year(choices), rates)
        return np.asarray(rates * self.arrays.presence[self.arrays.presence_row[assets], :-1])
