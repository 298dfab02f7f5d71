"""The size that a new transformer needs, and what that size costs."""

import numpy as np
import polars as pl

from schemas.fleet import TRANSFORMER
from schemas.reference import constants
from schemas.settings.economics import EconomicSettings
from schemas.settings.loading import LoadingSettings
from tasks.support.arrays import Floats

USUAL_KVA: float = constants()["components"]["usual_kva"]
_EXPONENT: float = constants()["components"]["price_exponent"]


def sizes_needed(transformers: pl.DataFrame, settings: LoadingSettings, years: int) -> Floats:
    """The rating of each transformer's successor. Its peak grows for n years, and then stays level.

        need = rating × peak_share × (1 + growth)ⁿ / highest_share

    n is `growth_years`, or the plan's `years` if they are more. The size is the least of
    `sizes_kva` that meets the need, or else the largest, and is never below the old one. A
    transformer of unknown rating is taken to have the usual one.
    """
    old = transformers["rating_kva"].fill_null(USUAL_KVA).to_numpy()
    share, growth = (
        transformers[x].fill_null(0).to_numpy() for x in ("peak_share", "growth_per_year")
    )
    peak = old * share * (1 + growth.clip(0)) ** max(settings.growth_years, years)
    need, sizes = (peak / settings.highest_share).round(3), np.sort(settings.sizes_kva)
    fitting = sizes.take(np.searchsorted(sizes, need), mode="clip")
    return np.where(need <= old, old, np.maximum(fitting, old))


def transformer_eur(
    old_kva: Floats, new_kva: Floats, usual_eur: Floats, prices: EconomicSettings
) -> Floats:
    """What it costs to replace transformers with those of other ratings.

        shipped price = usual_eur × (new / 630 kVA)^0.6

    A price that is set is for like with like, and a larger size adds that curve's rise. Prices by
    size are interpolated, and go on along the curve beyond their ends.
    """

    def curve(kva: Floats) -> Floats:
        return np.asarray((kva / USUAL_KVA) ** _EXPONENT)

    if prices.transformer_eur:
        sizes, euros = np.array(sorted(prices.transformer_eur.items())).T
        within = new_kva.clip(sizes[0], sizes[-1])
        return np.asarray(np.interp(within, sizes, euros) * curve(new_kva) / curve(within))
    if TRANSFORMER in prices.renewal_eur:
        return prices.renewal_eur[TRANSFORMER] * (1 + curve(new_kva) - curve(old_kva))
    return usual_eur * curve(new_kva)
