"""All assets as one run of numbers, and the one evaluator of their choices."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.arrays import Floats, Numbers
from tasks.planning.usage import QUANTITIES, Family

_AT_ONCE = 4096


class Portfolio:
    def __init__(self, families: Sequence[Family], years: int) -> None:
        self.families, self.shape = families, (len(QUANTITIES), years + 1)
        self.least = np.concatenate([family.least for family in families])
        self.everything = np.arange(len(self.least))
        self._starts = np.cumsum([0, *(len(family.least) for family in families)])

    def best(self, price: Floats, assets: Numbers, limits: Floats) -> Numbers:
        choices = np.empty(len(assets), np.int64)
        for family, places, own in self._split(assets):
            choices[places] = family.best(price, own, limits)
        return choices

    def usage(self, assets: Numbers, choices: Numbers, rows: Numbers, row_count: int) -> Floats:
        out = np.zeros((row_count, *self.shape))
        for family, places, own in self._split(assets):
            family.add_usage(own, choices[places], rows[places], out)
        return out

    def total(self, choices: Numbers) -> Floats:
        return np.asarray(self.usage(self.everything, choices, 0 * self.everything, 1)[0])

    def valued(self, assets: Numbers, choices: Numbers, prices: Floats) -> Floats:
        """A row for each of `prices`, and a column for each choice."""
        values = np.empty((len(prices), len(assets)))
        for start in range(0, len(assets), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            count = len(assets[some])
            usage = self.usage(assets[some], choices[some], np.arange(count), count)
            values[:, some] = prices.reshape(len(prices), -1) @ usage.reshape(count, -1).T
        return values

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

    def _split(self, assets: Numbers) -> Iterator[tuple[Family, Numbers, Numbers]]:
        for family, start, end in zip(self.families, self._starts, self._starts[1:], strict=False):
            if len(places := np.flatnonzero((assets >= start) & (assets < end))):
                yield family, places, assets[places] - start
