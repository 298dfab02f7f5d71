"""Fills in the customers or the power of loads whose source has only one of them, or neither."""

import polars as pl

from tasks.importing.account import ASSUMED, WARNINGS
from tasks.importing.description import ASSUMED_FIGURES, MEAN_SHARE, Description

_KW_PER_CUSTOMER = ASSUMED_FIGURES["peak_kw_per_customer"]
_PEAK_SHARE = ASSUMED_FIGURES["transformer_peak_share"]


def fill_loads(network: Description) -> None:
    """Give each load what it lacks, from the first of these that it has.

    peak = mean power / its share of the peak,  customers × kW for each,  or rating × a share
    customers = peak / kW for each
    """
    loads, account = network.loads, network.account
    customers, kw, kva = pl.col("customers"), pl.col("mean_kw"), pl.col("installed_kva")
    lacks_both = kw.is_null() & customers.is_null()
    for heading, what, lacks in (
        (
            ASSUMED,
            f"a load has one customer for each {_KW_PER_CUSTOMER} kW of its peak, and at least one",
            customers.is_null() & (kw.is_not_null() | kva.is_not_null()),
        ),
        (
            ASSUMED,
            f"a load without a power peaks at {_KW_PER_CUSTOMER} kW for each customer",
            kw.is_null() & customers.is_not_null(),
        ),
        (
            ASSUMED,
            f"a load without power or customers peaks at {_PEAK_SHARE:.0%} of its rating",
            lacks_both & kva.is_not_null(),
        ),
        (
            WARNINGS,
            "loads without customers, power or rating count as one customer, so the indices are "
            "by station and the energy not supplied means nothing",
            lacks_both & kva.is_null(),
        ),
    ):
        account.note_each(heading, what, loads.filter(lacks)["load_id"])
    peak = pl.coalesce(
        kw / MEAN_SHARE, customers * _KW_PER_CUSTOMER, kva * _PEAK_SHARE, _KW_PER_CUSTOMER
    )
    # A network has ratings for all its loads or for none.
    lacks_rating = loads["installed_kva"].has_nulls()
    if lacks_rating and loads["installed_kva"].count():
        account.note(ASSUMED, "ASIDI weighs loads by their power, as not all have a rating")
    network.loads = loads.with_columns(
        customers.fill_null((peak / _KW_PER_CUSTOMER).round().clip(1).cast(pl.Int64)),
        kw.fill_null(peak * MEAN_SHARE),
        pl.when(not lacks_rating).then(kva),
    )
