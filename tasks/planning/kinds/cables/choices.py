"""The cables' choices: one year, and the segments that are renewed in it."""

from typing import NamedTuple, Self

import numpy as np

from schemas.settings.economics import EconomicSettings, WorkSettings
from tasks.planning.solver import usage
from tasks.planning.solver.choices import (
    MARK_BITS,
    all_segments,
    is_segment_renewed,
    renewal_in,
    renewal_year,
    segment_mark,
)
from tasks.planning.solver.usage import HORIZON, TAIL, residual_shares
from tasks.rates.cables.systems import CableSystems
from tasks.supply.cables import risks
from tasks.supply.cables.risks import CHOICES, KEPT, RENEWED, CableCosts
from tasks.support.arrays import Flags, Floats, Numbers

# A segment's *amounts* in a year: lost energy, repairs, customer minutes and failures.
KWH, REPAIR_EUR, CUSTOMER_MIN, FAULTS = range(4)
# Once priced, they are these quantities of a usage, with the risk first.
_RUNNING, _RISK = [usage.RISK, usage.CUSTOMER_MIN, usage.FAILURES], 0
_PAID_FROM = [usage.SPEND, usage.INVESTMENT]
# So many choices are listed at a time.
_AT_ONCE = 20_000
# A longer cable is priced as if any choice were affordable, which only weakens the bound.
_MOST_LISTED = 12


class Segments(NamedTuple):
    """The segments of all cables, one cable after the other. Each array has a row for each."""

    # Its number along its cable, from 0.
    place: Numbers
    km: Floats
    age: Numbers
    # Amounts by year if kept, by age if new, and of the joint before it by whether the
    # previous segment and this one are KEPT or RENEWED.
    kept: Floats
    new: Floats
    joint: Floats
    # By the same two choices.
    investment: Floats

    @property
    def renewal_eur(self) -> Floats:
        """The cost of renewing each segment together with the one before, so with no new joint."""
        return self.investment[:, RENEWED, RENEWED]

    @classmethod
    def of(cls, systems: CableSystems, kwh: Floats, minutes: Floats, years: range) -> Self:
        """One network's segments. `kwh` and `minutes` are a fault's, by its kind and its cable."""
        costs, cable = CableCosts(systems), systems.cable

        def amounts(each: list[Floats]) -> Floats:
            rates, repairs = np.array(each)[:, risks.FAULTS], np.array(each)[:, risks.REPAIR_EUR]
            lost, out = ((rates * x[:, cable]).sum(axis=1) for x in (kwh, minutes))
            return np.array([lost, repairs, out, rates.sum(axis=1)]).T

        return cls(
            np.arange(len(cable)) - systems.first[cable],
            systems.km,
            years[0] - systems.year_built,
            amounts([costs.of_segments(year - systems.year_built, is_new=False) for year in years]),
            amounts([costs.of_segments(age, is_new=True) for age in range(len(years))]),
            amounts([costs.of_joints(*each) for each in CHOICES]).reshape(-1, 2, 2, 4),
            costs.investments(),
        )

    @classmethod
    def joined(cls, each: list[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*each, strict=True)))


class CableChoices:
    """The cables as the solver sees them: a `Family` at given prices.

    `fixed` is each cable's choice by the user's rules or 0, and `allowed` says by cable and year
    whether it may be renewed.
    """

    is_maintainable = False

    def __init__(
        self,
        segments: Segments,
        fixed: Numbers,
        allowed: Flags,
        prices: EconomicSettings,
        planning: WorkSettings,
    ) -> None:
        self.mandatory, self._allowed, self._segments = (
            fixed,
            allowed & (fixed == 0)[:, None],
            segments,
        )
        self._first = np.flatnonzero(segments.place == 0)
        self._counts = np.diff(self._first, append=len(segments.place))
        self._years = years = planning.years
        kept, new, self._joint = (
            np.stack(
                [
                    prices.eur_per_kwh * x[..., KWH] + x[..., REPAIR_EUR],
                    x[..., CUSTOMER_MIN],
                    x[..., FAULTS],
                ],
                axis=-1,
            )
            for x in (segments.kept, segments.new, segments.joint)
        )
        self._kept, self._new = kept[:, :years].copy(), new[:, :years].copy()
        tail = prices.discount ** np.arange(planning.tail_years)
        self._kept_tail = kept[:, years:, _RISK] @ tail
        self._joint_tail = self._joint[..., _RISK] * tail.sum()
        self._new_tail = np.column_stack(
            [new[:, years - year :, _RISK][:, : len(tail)] @ tail for year in range(years)]
        )
        # By segment and year: the risk that renewing it then avoids over as many years as the tail.
        self._avoided = np.column_stack(
            [
                (kept[:, x : x + len(tail)] - new[:, : len(tail)])[..., _RISK] @ tail
                for x in range(years)
            ]
        )
        life = prices.cable_life_years
        shares = residual_shares(life, planning, prices.discount)
        self._residual = (
            segments.renewal_eur[:, None] * shares[np.clip(life - segments.age, 0, life)]
        )
        self._hours = segments.km * planning.cable_renewal_h_per_km
        self._most = np.add.reduceat(
            [segments.investment.max(axis=(1, 2)), self._hours], self._first, axis=1
        )

    def best(self, price: Floats, assets: Numbers, caps: Floats) -> Numbers:
        """Each cable's best year and segments: for each year, the cheapest way along the cable.

        value(segment, its choice) = min over the previous one's choice of value + gain
        """
        years, counts = self._years, self._counts[assets]
        first, _, segment = self._segments_of(assets)
        gains = self._gains(price, segment)
        caps = np.array([caps[_PAID_FROM].min(axis=0), caps[usage.HOURS]])
        # By cable, year and the choice for the last segment so far. Before the first, none is new.
        value = np.tile([0, np.inf], (len(assets), years, 1))
        marks = np.zeros(value.shape, np.int64)
        for place in range(counts.max()):
            going = np.flatnonzero(counts > place)
            ways = value[going][..., None] + gains[first[going] + place]
            if place >= MARK_BITS:
                # These segments share a mark, and so a choice.
                ways[..., KEPT, RENEWED] = ways[..., RENEWED, KEPT] = np.inf
            was_new = ways[:, :, RENEWED] < ways[:, :, KEPT]
            value[going] = np.where(was_new, ways[:, :, RENEWED], ways[:, :, KEPT])
            so_far = marks[going]
            marks[going] = np.where(was_new, so_far[..., [RENEWED]], so_far[..., [KEPT]])
            marks[going, :, RENEWED] |= segment_mark(place)
        marks = np.where(
            value[..., RENEWED] < value[..., KEPT], marks[..., RENEWED], marks[..., KEPT]
        )
        total = value.min(axis=2)
        # Where the best may cost more than a year has, list the cable's choices instead.
        is_dear = (self._most[:, assets, None] > caps[:, None, HORIZON]).any(axis=(0, 2))
        is_dear &= (counts <= _MOST_LISTED) & (total < 0).any(axis=1)
        for count in np.unique(counts[is_dear]):
            rows = np.flatnonzero(is_dear & (counts == count))
            for some in np.array_split(rows, 1 + len(rows) * 2**count // _AT_ONCE):
                total[some], marks[some] = self._affordable(
                    gains[first[some, None] + np.arange(count)], assets[some], caps
                )
        total += price[usage.RENEWALS, HORIZON]
        total[(marks == 0) | ~self._allowed[assets]] = 0
        year, rows = total.argmin(axis=1), np.arange(len(assets))
        pays = total[rows, year] < 0
        return np.where(pays, marks[rows, year] | renewal_in(year), self.mandatory[assets])

    def _segments_of(self, assets: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """These cables' segments in a row: where each cable starts, their places and numbers."""
        counts = self._counts[assets]
        starts = np.cumsum(counts) - counts
        place = np.arange(counts.sum()) - np.repeat(starts, counts)
        return starts, place, np.repeat(self._first[assets], counts) + place

    def _affordable(self, gains: Floats, assets: Numbers, caps: Floats) -> tuple[Floats, Numbers]:
        """For equally long cables, by year: the best value and marks within euros and hours."""
        cables, places = len(assets), np.arange(gains.shape[1])
        is_new = 1 * is_segment_renewed(np.arange(2 ** len(places))[:, None], places)
        was_new = np.pad(is_new, ((0, 0), (1, 0)))[:, :-1]
        segment = self._first[assets, None] + places
        # For each set of marks, which of its four pairs of choices each segment takes.
        picks = np.eye(4)[2 * was_new + is_new].reshape(len(is_new), -1).T
        values = np.moveaxis(gains, 2, 1).reshape(cables, self._years, -1) @ picks
        euros = self._segments.investment[segment].reshape(cables, -1) @ picks
        for need, cap in zip(
            (euros, self._hours[segment] @ is_new.T), caps[:, HORIZON], strict=True
        ):
            values[need[:, None] > cap[:, None] + 1e-6] = np.inf
        return values.min(axis=2), values.argmin(axis=2)

    def _gains(self, price: Floats, some: Numbers) -> Floats:
        """What renewal changes, by segment, year, the choice for the one before and its own."""
        years, running, tail = self._years, price[_RUNNING, HORIZON].T, price[usage.RISK, TAIL]
        from_then = np.array([running * (np.arange(years) >= x)[:, None] for x in range(years)])
        by_age = np.array([np.roll(each, -year, axis=0) for year, each in enumerate(from_then)])
        new, kept = (
            amounts[some].reshape(-1, running.size) @ weights.reshape(years, -1).T
            for amounts, weights in ((self._new, by_age), (self._kept, from_then))
        )
        own = new - kept + tail * (self._new_tail[some] - self._kept_tail[some, None])
        own += np.outer(self._hours[some], price[usage.HOURS, HORIZON])
        own += self._residual[some] * price[usage.RESIDUAL, HORIZON]
        joints = (
            self._joint[some] @ from_then.sum(axis=1).T + tail * self._joint_tail[some, ..., None]
        )
        gains = (
            joints
            - joints[:, :1, :1]
            + self._segments.investment[some, ..., None] * price[_PAID_FROM, HORIZON].sum(axis=0)
        )
        gains[:, :, RENEWED] += own[:, None]
        return np.asarray(np.moveaxis(gains, -1, 1))

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        order = np.argsort(rows, kind="stable")
        starts = np.flatnonzero(np.diff(rows[order], prepend=-1))
        out[rows[order[starts]]] += np.add.reduceat(
            self._usage(assets[order], choices[order]), starts
        )

    def _usage(self, assets: Numbers, choices: Numbers) -> Floats:
        """The usage of each cable's choice."""
        starts, place, segment = self._segments_of(assets)
        years, choice = np.arange(self._years), np.repeat(choices, self._counts[assets])
        year, is_new = renewal_year(choice), is_segment_renewed(choice, place)
        kinds = segment, 1 * (np.roll(is_new, 1) & (place > 0)), 1 * is_new
        age = years - year[:, None]
        is_after = (age >= 0)[..., None]
        new = self._new[segment[:, None], age.clip(0, self._years - 1)]
        running = np.where(is_after & is_new[:, None, None], new, self._kept[segment])
        running += np.where(is_after, self._joint[kinds][:, None], self._joint[segment, :1, 0])
        tail = np.where(is_new, self._new_tail[segment, year], self._kept_tail[segment])
        out = np.zeros((len(assets), len(usage.QUANTITIES), self._years + 1))
        out[:, _RUNNING, HORIZON] = np.add.reduceat(running, starts).swapaxes(1, 2)
        out[:, usage.RISK, TAIL] = np.add.reduceat(tail + self._joint_tail[kinds], starts)
        at_renewal = {
            usage.SPEND: self._segments.investment[kinds],
            usage.INVESTMENT: self._segments.investment[kinds],
            usage.HOURS: is_new * self._hours[segment],
            usage.RESIDUAL: is_new * self._residual[segment, year],
            usage.RENEWALS: 1.0 * ((place == 0) & (year >= 0)),
        }
        for quantity, amounts in at_renewal.items():
            out[np.arange(len(assets)), quantity, year[starts]] += np.add.reduceat(amounts, starts)
        return out

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        starts, place, segment = self._segments_of(assets)
        choice = np.repeat(choices, self._counts[assets])
        is_new = is_segment_renewed(choice, place)
        joints = self._joint_tail[segment, 1 * (np.roll(is_new, 1) & (place > 0)), 1 * is_new]
        own = is_new * self._avoided[segment, renewal_year(choice)]
        return np.asarray(
            np.add.reduceat(own + self._joint_tail[segment, KEPT, KEPT] - joints, starts)
        )

    def tighten(self, caps: Floats, assets: Numbers) -> None:
        """Cables come at many prices, so no cap on their number follows."""

    def most_choices(self, assets: Numbers) -> float:
        return float(self._years * np.exp2(np.minimum(self._counts[assets], MARK_BITS)).sum())

    def choices_of(self, asset: int) -> Numbers:
        marks = np.arange(all_segments(self._counts[asset]).item()) + 1
        years = np.flatnonzero(self._allowed[asset])
        return np.append(self.mandatory[asset], marks | renewal_in(years)[:, None])
