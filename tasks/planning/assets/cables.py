"""The cables' choices: one year, and the segments that are renewed in it."""

from typing import NamedTuple, Self

import numpy as np

from schemas.settings.economics import EconomicSettings, PlanningSettings
from tasks.arrays import Flags, Floats, Numbers
from tasks.cables.risks import CHOICES, CableCosts
from tasks.cables.systems import CableSystems
from tasks.planning.solver import usage
from tasks.planning.solver.usage import MARK_BITS, credit_shares, renewal_in, renewal_year

_RUNNING = [usage.RISK, usage.CUSTOMER_MIN, usage.FAILURES]
_LIMITED = [usage.SPEND, usage.HOURS]
_AT_ONCE = 20_000
# A longer cable is priced as if any choice were affordable, which only weakens the bound.
_MOST_LISTED = 12


class Segments(NamedTuple):
    """A row for each segment. Amounts are kWh, repair euros, customer minutes and failures."""

    place: Numbers
    km: Floats
    age: Numbers
    # Amounts by year if kept, by age if new, and of the joint before it by the two choices.
    kept: Floats
    new: Floats
    joint: Floats
    investment: Floats

    @classmethod
    def of(cls, systems: CableSystems, kwh: Floats, minutes: Floats, years: range) -> Self:
        """`kwh` and `minutes` go by kind of fault and cable."""
        costs, cable = CableCosts(systems), systems.cable

        def amounts(each: list[Floats]) -> Floats:
            rates, repairs = np.array(each)[:, :2], np.array(each)[:, 2]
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


def is_marked(choices: Numbers, place: Numbers) -> Flags:
    """Segments past the last mark go with it."""
    return np.asarray(choices >> np.minimum(place, MARK_BITS - 1) & 1 > 0)


def all_marks(segment_count: Numbers) -> Numbers:
    return np.asarray((1 << np.minimum(segment_count, MARK_BITS)) - 1)


class CableChoices:
    """A `Family`. `fixed` is the user's choice or 0, and `allowed` goes by cable and year."""

    def __init__(
        self,
        of: Segments,
        fixed: Numbers,
        allowed: Flags,
        prices: EconomicSettings,
        planning: PlanningSettings,
    ) -> None:
        self.least, self._allowed, self._of = fixed, allowed & (fixed == 0)[:, None], of
        self._first = np.flatnonzero(of.place == 0)
        self._counts = np.diff(self._first, append=len(of.place))
        self._years = years = planning.years
        kept, new, self._joint = (
            np.stack([prices.eur_per_kwh * x[..., 0] + x[..., 1], x[..., 2], x[..., 3]], axis=-1)
            for x in (of.kept, of.new, of.joint)
        )
        self._kept, self._new = kept[:, :years].copy(), new[:, :years].copy()
        tail = prices.discount ** np.arange(planning.tail_years)
        self._kept_tail, self._joint_tail = (
            kept[:, years:, 0] @ tail,
            self._joint[..., 0] * tail.sum(),
        )
        self._new_tail = np.column_stack(
            [new[:, years - year :, 0][:, : len(tail)] @ tail for year in range(years)]
        )
        life = prices.cable_life_years
        shares = credit_shares(life, years, prices.discount, planning.overdue_value)
        self._credit = of.investment[:, 1, 1, None] * shares[np.clip(life - of.age, 0, life)]
        self._hours = of.km * planning.cable_renewal_h_per_km
        self._most = np.add.reduceat(
            [of.investment.max(axis=(1, 2)), self._hours], self._first, axis=1
        )

    def best(self, price: Floats, assets: Numbers, limits: Floats) -> Numbers:
        """For each year, the cheapest way along the chain."""
        years, counts, start = self._years, self._counts[assets], self._first[assets[0]]
        first, gains = (
            self._first[assets] - start,
            self._gains(price, slice(start, start + counts.sum())),
        )
        value = np.tile([0, np.inf], (len(assets), years, 1))
        marks = np.zeros(value.shape, np.int64)
        for place in range(counts.max()):
            going = np.flatnonzero(counts > place)
            ways = value[going][..., None] + gains[first[going] + place]
            if place >= MARK_BITS:
                ways[..., 0, 1] = ways[..., 1, 0] = np.inf
            was_new = ways[:, :, 1] < ways[:, :, 0]
            value[going] = np.where(was_new, ways[:, :, 1], ways[:, :, 0])
            so_far = marks[going]
            marks[going] = np.where(was_new, so_far[..., 1:], so_far[..., :1])
            marks[going, :, 1] |= 1 << min(place, MARK_BITS - 1)
        marks = np.where(value[..., 1] < value[..., 0], marks[..., 1], marks[..., 0])
        total = value.min(axis=2)
        is_dear = (self._most[:, assets, None] > limits[_LIMITED, None, :-1]).any(axis=(0, 2))
        is_dear &= (counts <= _MOST_LISTED) & (total < 0).any(axis=1)
        for count in np.unique(counts[is_dear]):
            rows = np.flatnonzero(is_dear & (counts == count))
            for some in np.array_split(rows, 1 + (len(rows) << count) // _AT_ONCE):
                total[some], marks[some] = self._affordable(
                    gains[first[some, None] + np.arange(count)], assets[some], limits
                )
        total += price[usage.RENEWALS, :-1]
        total[(marks == 0) | ~self._allowed[assets]] = 0
        year, rows = total.argmin(axis=1), np.arange(len(assets))
        pays = total[rows, year] < 0
        return np.where(pays, marks[rows, year] | renewal_in(year), self.least[assets])

    def _affordable(self, gains: Floats, assets: Numbers, limits: Floats) -> tuple[Floats, Numbers]:
        """For equally long cables, by year: the best value and marks that keep the limits."""
        cables, places = len(assets), np.arange(gains.shape[1])
        is_new = 1 * is_marked(np.arange(1 << len(places))[:, None], places)
        was_new, segment = (
            np.pad(is_new, ((0, 0), (1, 0)))[:, :-1],
            self._first[assets, None] + places,
        )
        picks = np.eye(4)[2 * was_new + is_new].reshape(len(is_new), -1).T
        values = np.moveaxis(gains, 2, 1).reshape(cables, self._years, -1) @ picks
        euros = self._of.investment[segment].reshape(cables, -1) @ picks
        for need, limit in zip(
            (euros, self._hours[segment] @ is_new.T), limits[_LIMITED, :-1], strict=True
        ):
            values[need[:, None] > limit[:, None] + 1e-6] = np.inf
        return values.min(axis=2), values.argmin(axis=2)

    def _gains(self, price: Floats, some: slice) -> Floats:
        """What renewal changes, by segment, year, the choice for the one before and its own."""
        years, running, tail = self._years, price[_RUNNING, :-1].T, price[usage.RISK, -1]
        from_then = np.array([running * (np.arange(years) >= x)[:, None] for x in range(years)])
        by_age = np.array([np.roll(each, -year, axis=0) for year, each in enumerate(from_then)])
        new, kept = (
            amounts[some].reshape(-1, running.size) @ weights.reshape(years, -1).T
            for amounts, weights in ((self._new, by_age), (self._kept, from_then))
        )
        own = new - kept + tail * (self._new_tail[some] - self._kept_tail[some, None])
        own += np.outer(self._hours[some], price[usage.HOURS, :-1])
        own += self._credit[some] * price[usage.CREDIT, :-1]
        joints = (
            self._joint[some] @ from_then.sum(axis=1).T + tail * self._joint_tail[some, ..., None]
        )
        gains = (
            joints
            - joints[:, :1, :1]
            + self._of.investment[some, ..., None] * price[usage.SPEND, :-1]
        )
        gains[:, :, 1] += own[:, None]
        return np.asarray(np.moveaxis(gains, -1, 1))

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        order = np.argsort(rows, kind="stable")
        starts = np.flatnonzero(np.diff(rows[order], prepend=-1))
        out[rows[order[starts]]] += np.add.reduceat(
            self._usage(assets[order], choices[order]), starts
        )

    def _usage(self, assets: Numbers, choices: Numbers) -> Floats:
        counts, years = self._counts[assets], np.arange(self._years)
        starts = np.cumsum(counts) - counts
        place = np.arange(counts.sum()) - np.repeat(starts, counts)
        segment, choice = np.repeat(self._first[assets], counts) + place, np.repeat(choices, counts)
        year, is_new = renewal_year(choice), is_marked(choice, place)
        kinds = segment, 1 * (np.roll(is_new, 1) & (place > 0)), 1 * is_new
        age = years - year[:, None]
        is_after = (age >= 0)[..., None]
        new = self._new[segment[:, None], age.clip(0, self._years - 1)]
        running = np.where(is_after & is_new[:, None, None], new, self._kept[segment])
        running += np.where(is_after, self._joint[kinds][:, None], self._joint[segment, :1, 0])
        tail = np.where(is_new, self._new_tail[segment, year], self._kept_tail[segment])
        out = np.zeros((len(assets), len(usage.QUANTITIES), self._years + 1))
        out[:, _RUNNING, :-1] = np.add.reduceat(running, starts).swapaxes(1, 2)
        out[:, usage.RISK, -1] = np.add.reduceat(tail + self._joint_tail[kinds], starts)
        at_renewal = {
            usage.SPEND: self._of.investment[kinds],
            usage.INVESTMENT: self._of.investment[kinds],
            usage.HOURS: is_new * self._hours[segment],
            usage.CREDIT: is_new * self._credit[segment, year],
            usage.RENEWALS: 1.0 * ((place == 0) & (year >= 0)),
        }
        for quantity, amounts in at_renewal.items():
            out[np.arange(len(assets)), quantity, year[starts]] += np.add.reduceat(amounts, starts)
        return out

    def tighten(self, limits: Floats) -> None:
        pass

    def most_choices(self) -> float:
        return float(self._years * np.exp2(np.minimum(self._counts, MARK_BITS)).sum())

    def choices_of(self, asset: int) -> Numbers:
        marks = np.arange(all_marks(self._counts[asset]).item()) + 1
        years = np.flatnonzero(self._allowed[asset])
        return np.append(self.least[asset], marks | renewal_in(years)[:, None])
