"""All assets as one run of numbers, and the one evaluator of their choices."""

from collections.abc import Sequence

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.usage import QUANTITIES, Family
from tasks.threads import side_by_side

_AT_ONCE = 4096


class Portfolio:
    def __init__(self, families: Sequence[Family], years: int) -> None:
        self.families, self.shape = families, (len(QUANTITIES), years + 1)
        self.least = np.concatenate([family.least for family in families])
        self.everything = np.arange(len(self.least))
        self._starts = np.cumsum([0, *(len(family.least) for family in families)])

    def best(self, price: Floats, limits: Floats) -> Numbers:
        def of_run(run: tuple[Family, Numbers]) -> Numbers:
            return run[0].best(price, run[1], limits)

        runs = (
            (x, np.arange(len(x.least))[some]) for x in self.families for some in _runs(x.least)
        )
        return np.concatenate(side_by_side(of_run, runs))

    def usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        """Sums by row."""
        each = side_by_side(
            lambda x: self._usage(assets[x], choices[x], rows[x], row_count), _runs(assets)
        )
        return sum(each, np.zeros((row_count, *self.shape)))

    def total(self, choices: Numbers) -> Floats:
        return np.asarray(self.usage(self.everything, choices, 0 * self.everything, 1)[0])

    def valued(self, assets: Numbers, choices: Numbers, prices: Floats) -> Floats:
        """A row for each of `prices`, and a column for each choice."""

        def of_run(some: slice) -> Floats:
            count = len(assets[some])
            usage = self._usage(assets[some], choices[some], np.arange(count), count)
            return prices.reshape(len(prices), -1) @ usage.reshape(count, -1).T

        return np.hstack([np.empty((len(prices), 0)), *side_by_side(of_run, _runs(assets))])

    def selecting(self, *cells: tuple[int, int]) -> Floats:
        """Prices that each pick one quantity in one year."""
        prices = np.zeros((len(cells), *self.shape))
        for number, cell in enumerate(cells):
            prices[number][cell] = 1
        return prices

    def every_choice(self, most: int) -> tuple[Numbers, Numbers] | None:
        """Assets and their choices, unless there may be more than `most`."""
        if sum(family.most_choices() for family in self.families) > most:
            return None
        each = [x.choices_of(asset) for x in self.families for asset in range(len(x.least))]
        return np.repeat(self.everything, list(map(len, each))), np.concatenate(each)

    def _usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        out = np.zeros((row_count, *self.shape))
        for family, start, end in zip(self.families, self._starts, self._starts[1:], strict=False):
            if len(own := np.flatnonzero((assets >= start) & (assets < end))):
                family.add_usage(assets[own] - start, choices[own], rows[own], out)
        return out


def _runs(items: Numbers) -> list[slice]:
    """Their length does not depend on the threads, so that sums are taken in one order."""
    return [slice(start, start + _AT_ONCE) for start in range(0, len(items), _AT_ONCE)]
