"""All assets under one numbering, and the one evaluator of their choices."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import numpy as np

from tasks.planning.solver.choices import rebuilding_year, renewal_year
from tasks.planning.solver.usage import (
    HORIZON,
    INVESTMENT,
    QUANTITIES,
    SPEND,
    Family,
    FamilyInParts,
)
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.threads import side_by_side

_BATCH_SIZE = 4096
# With a usage for each asset, so many fit the processor's cache.
_CACHED_USAGES = 1024
# Caps go by *scope*. This one is all assets together, and scope 1 + k is those of owner k.
ALL = 0


class Portfolio:
    """The families' assets, numbered one family after the other.

    `owner` has a number for each asset: that of a utility with limits of its own, or the last for
    all the others. `shape` is that of a usage, and `mandatory` the plan of only what must be done.
    """

    def __init__(
        self,
        families: Sequence[Family],
        years: int,
        owner: Numbers | None = None,
        owner_count: int = 1,
        members: Numbers | None = None,
    ) -> None:
        """`members` are the families' assets that it has, by default all."""
        self.families, self.years, self.owner_count = families, years, owner_count
        self.shape = len(QUANTITIES), years + 1
        counts = [len(family.mandatory) for family in families]
        self._members = np.arange(sum(counts)) if members is None else members
        self.mandatory = np.concatenate([each.mandatory for each in families])[self._members]
        self.all_assets = np.arange(len(self._members))
        self.owner = np.zeros_like(self.all_assets) if owner is None else owner
        self._family = np.searchsorted(np.cumsum(counts), self._members, "right")
        self._in_family = self._members - np.cumsum([0, *counts])[self._family]
        # A search and its results ask for the same few plans again and again.
        self._by_plan: dict[bytes, Floats] = {}

    def part(self, assets: Numbers) -> "Portfolio":
        """The portfolio of only these assets, which it numbers from 0."""
        owner, members = self.owner[assets], self._members[assets]
        return Portfolio(self.families, self.years, owner, self.owner_count, members)

    @property
    def is_maintainable(self) -> Flags:
        """For each asset, whether its family is."""
        return np.array([family.is_maintainable for family in self.families])[self._family]

    def bound_to(self, deadlines: Numbers, caps: Floats) -> "Portfolio":
        """All its assets, bound to this plan's parts and these caps: see `FamilyInParts`."""
        families, most_eur = list(self.families), self.most_eur(caps)
        for number, family, own in self._in_parts(self.all_assets):
            families[number] = family.bound_to(deadlines[own], most_eur[own])
        return Portfolio(families, self.years, self.owner, self.owner_count)

    def whole_renewal_year(self, plan: Numbers) -> Numbers:
        """The year of each asset's renewal in a plan. It is -1 for none, and for one in parts."""
        return np.where(self.is_maintainable, rebuilding_year(plan), renewal_year(plan))

    def most_eur(self, caps: Floats, years: slice = HORIZON) -> Floats:
        """For each asset, the most that the caps of any one of some years allow for a renewal."""
        own = np.minimum(caps[ALL], caps[1:])[:, [SPEND, INVESTMENT], years]
        return np.asarray(own.min(axis=1).max(axis=1)[self.owner])

    def parts_allowed(self, year: int) -> Numbers:
        """For each asset, a bit for each part that may be renewed alone in a year."""
        bits = np.zeros_like(self.all_assets)
        for _, family, own in self._in_parts(self.all_assets):
            bits[own] = family.parts_allowed[self._in_family[own], year]
        return bits

    def maintained(self, price: Floats, assets: Numbers, choices: Numbers) -> Numbers:
        """These renewals of parts, each with its best maintenance at its owner's `price`."""
        prices, choices = self._by_owner(price), choices.copy()
        for _, family, places in self._in_parts(assets):
            for owner in np.unique(self.owner[assets[places]]):
                own = places[self.owner[assets[places]] == owner]
                in_family = self._in_family[assets[own]]
                choices[own] = family.maintained(prices[owner], in_family, choices[own])
        return choices

    def _in_parts(self, assets: Numbers) -> Iterator[tuple[int, FamilyInParts, Numbers]]:
        """Each family that may have parts, with its number and its places among these assets."""
        for number, family in enumerate(self.families):
            if family.is_maintainable:
                places = np.flatnonzero(self._family[assets] == number)
                yield number, cast(FamilyInParts, family), places

    def no_caps(self) -> Floats:
        """A table of caps by scope, quantity and year, in which none is set."""
        return np.full((1 + self.owner_count, *self.shape), np.inf)

    def best(self, price: Floats, caps: Floats) -> Numbers:
        """The plan in which each asset takes its choice of the lowest value at `price`.

        `price` is one for all, or one for each owner.
        """
        prices, plan = self._by_owner(price), np.empty_like(self.mandatory)
        own_caps = np.minimum(caps[ALL], caps[1:])

        def of_batch(assets: Numbers) -> None:
            family, owner = self.families[self._family[assets[0]]], self.owner[assets[0]]
            plan[assets] = family.best(prices[owner], self._in_family[assets], own_caps[owner])

        kind = self._family * self.owner_count + self.owner
        order = np.argsort(kind, kind="stable")
        alike = np.split(order, 1 + np.flatnonzero(np.diff(kind[order])))
        side_by_side(of_batch, (each[batch] for each in alike for batch in _batches(each)))
        return plan

    def usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        """The usage of the assets' choices, summed into the row that `rows` names for each."""

        def of_batch(batch: slice) -> Floats:
            return self._usage(assets[batch], choices[batch], rows[batch], row_count)

        return sum(side_by_side(of_batch, _batches(assets)), np.zeros((row_count, *self.shape)))

    def by_scope(self, choices: Numbers) -> Floats:
        """The usage of a whole plan in each scope."""
        if (key := hashlib.sha256(choices.tobytes()).digest()) not in self._by_plan:
            by_owner = self.usage(self.all_assets, choices, self.owner, self.owner_count)
            self._by_plan[key] = np.concatenate([by_owner.sum(axis=0, keepdims=True), by_owner])
        return self._by_plan[key].copy()

    def total(self, choices: Numbers) -> Floats:
        """The usage of a whole plan."""
        return np.asarray(self.by_scope(choices)[ALL])

    def valued(self, assets: Numbers, choices: Numbers, prices: Floats) -> Floats:
        """Σ price × usage, with a row for each of `prices` and a column for each choice."""
        flat = prices.reshape(len(prices), np.prod(self.shape))
        pieces = self._each(assets, choices, lambda _, usage: flat @ usage.T)
        return np.hstack([np.empty((len(prices), 0)), *pieces])

    def values(self, assets: Numbers, choices: Numbers, price: Floats) -> Floats:
        """Each choice's value at `price`, which is one for all or one for each owner."""
        flat = self._by_owner(price).reshape(self.owner_count, -1)
        pieces = self._each(
            assets, choices, lambda some, usage: np.vecdot(flat[self.owner[some]], usage)
        )
        return np.concatenate([np.empty(0), *pieces])

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        """What each choice's renewal avoids, whatever the horizon: see `Family.avoided`."""
        euros = np.zeros(len(assets))
        for number, family in enumerate(self.families):
            if len(own := np.flatnonzero(self._family[assets] == number)):
                euros[own] = family.avoided(self._in_family[assets[own]], choices[own])
        return euros

    def selecting(self, *cells: tuple[int, int]) -> Floats:
        """Prices that each pick one quantity in one year."""
        prices = np.zeros((len(cells), *self.shape))
        for number, cell in enumerate(cells):
            prices[number][cell] = 1
        return prices

    def tightened(self, caps: Floats) -> Floats:
        """These caps, with those that follow from them as renewals come whole."""
        caps = caps.copy()
        for scope, own in enumerate(caps):
            is_within = np.logical_or(scope == ALL, self.owner == scope - 1)
            for number in np.unique(self._family[is_within]):
                assets = self._in_family[is_within & (self._family == number)]
                self.families[number].tighten(own, assets)
        return caps

    def most_choices(self) -> float:
        """An upper bound on the number of choices that all the assets have together."""
        return sum(
            family.most_choices(self._in_family[self._family == number])
            for number, family in enumerate(self.families)
        )

    def every_choice(self, most: int) -> tuple[Numbers, Numbers] | None:
        """All pairs of an asset and a choice for it, unless there may be more than `most`."""
        if self.most_choices() > most:
            return None
        by_asset = [
            self.families[family].choices_of(asset)
            for family, asset in zip(self._family, self._in_family, strict=True)
        ]
        return np.repeat(self.all_assets, list(map(len, by_asset))), np.concatenate(by_asset)

    def _by_owner(self, price: Floats) -> Floats:
        return np.broadcast_to(price, (self.owner_count, *self.shape)).copy()

    def _each(
        self, assets: Numbers, choices: Numbers, reduce: Callable[[Numbers, Floats], Floats]
    ) -> list[Floats]:
        """Batch by batch, `reduce` the assets and their usages, each of which is one flat row."""

        def of_batch(batch: slice) -> Floats:
            count = len(assets[batch])
            usage = self._usage(assets[batch], choices[batch], np.arange(count), count)
            return reduce(assets[batch], usage.reshape(count, -1))

        return side_by_side(of_batch, _batches(assets, _CACHED_USAGES))

    def _usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        out, of_assets = np.zeros((row_count, *self.shape)), self._family[assets]
        for number, family in enumerate(self.families):
            if len(own := np.flatnonzero(of_assets == number)):
                family.add_usage(self._in_family[assets[own]], choices[own], rows[own], out)
        return out


def _batches(items: Numbers, size: int = _BATCH_SIZE) -> list[slice]:
    """Split work for the threads. The size is fixed, so that sums are taken in one order."""
    return [slice(start, start + size) for start in range(0, len(items), size)]
