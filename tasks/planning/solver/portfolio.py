"""All assets under one numbering, and the one evaluator of their choices."""

from collections.abc import Sequence

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.usage import QUANTITIES, Family
from tasks.threads import side_by_side

_BATCH_SIZE = 4096


class Portfolio:
    """The families' assets, numbered one family after the other.

    `shape` is that of a usage, and `mandatory` the plan of only what must be done.
    """

    def __init__(self, families: Sequence[Family], years: int) -> None:
        self.families, self.years = families, years
        self.shape = len(QUANTITIES), years + 1
        self.mandatory = np.concatenate([family.mandatory for family in families])
        self.all_assets = np.arange(len(self.mandatory))
        self._starts = np.cumsum([0, *(len(family.mandatory) for family in families)])

    def best(self, price: Floats, limits: Floats) -> Numbers:
        """The plan in which each asset takes its choice of the lowest value at `price`."""

        def of_batch(batch: tuple[Family, Numbers]) -> Numbers:
            family, assets = batch
            return family.best(price, assets, limits)

        batches = (
            (family, np.arange(len(family.mandatory))[batch])
            for family in self.families
            for batch in _batches(family.mandatory)
        )
        return np.concatenate(side_by_side(of_batch, batches))

    def usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        """The usage of the assets' choices, summed into the row that `rows` names for each."""

        def of_batch(batch: slice) -> Floats:
            return self._usage(assets[batch], choices[batch], rows[batch], row_count)

        return sum(side_by_side(of_batch, _batches(assets)), np.zeros((row_count, *self.shape)))

    def total(self, choices: Numbers) -> Floats:
        """The usage of a whole plan."""
        one_row = np.zeros_like(self.all_assets)
        return np.asarray(self.usage(self.all_assets, choices, one_row, 1)[0])

    def valued(self, assets: Numbers, choices: Numbers, prices: Floats) -> Floats:
        """Σ price × usage, with a row for each of `prices` and a column for each choice."""

        def of_batch(batch: slice) -> Floats:
            count = len(assets[batch])
            usage = self._usage(assets[batch], choices[batch], np.arange(count), count)
            return prices.reshape(len(prices), -1) @ usage.reshape(count, -1).T

        return np.hstack([np.empty((len(prices), 0)), *side_by_side(of_batch, _batches(assets))])

    def selecting(self, *cells: tuple[int, int]) -> Floats:
        """Prices that each pick one quantity in one year."""
        prices = np.zeros((len(cells), *self.shape))
        for number, cell in enumerate(cells):
            prices[number][cell] = 1
        return prices

    def every_choice(self, most: int) -> tuple[Numbers, Numbers] | None:
        """All pairs of an asset and a choice for it, unless there may be more than `most`."""
        if sum(family.most_choices() for family in self.families) > most:
            return None
        by_asset = [
            family.choices_of(asset)
            for family in self.families
            for asset in range(len(family.mandatory))
        ]
        return np.repeat(self.all_assets, list(map(len, by_asset))), np.concatenate(by_asset)

    def _usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        out = np.zeros((row_count, *self.shape))
        for family, start, end in zip(self.families, self._starts, self._starts[1:], strict=False):
            own = np.flatnonzero((assets >= start) & (assets < end))
            if len(own):
                family.add_usage(assets[own] - start, choices[own], rows[own], out)
        return out


def _batches(items: Numbers) -> list[slice]:
    """Split work for the threads. The size is fixed, so that sums are taken in one order."""
    return [slice(start, start + _BATCH_SIZE) for start in range(0, len(items), _BATCH_SIZE)]
