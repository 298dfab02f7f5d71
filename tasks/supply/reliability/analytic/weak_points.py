"""What each asset and each failure mode adds to the indices."""

import numpy as np
import polars as pl

from schemas.grid.reliability import FailureModeShares, WeakPoints
from schemas.settings.networks import FAILURE_MODES
from tasks.ingest.network.network import Network
from tasks.step import Outputs
from tasks.supply.reliability.analytic.expected import Expected
from tasks.supply.reliability.analytic.pair_kernel import IN_MAINTENANCE, IN_REPAIR
from tasks.supply.reliability.effects import CUSTOMER_HOURS, EFFECT_COUNT, INTERRUPTIONS, KWH
from tasks.supply.reliability.model.incidents import (
    DURING_MAINTENANCE,
    MAINTENANCE,
    OVERLAP,
    Incidents,
)
from tasks.supply.reliability.model.indices import network_indices
from tasks.support.arrays import Floats, Numbers

_SHARES = {"saifi_share": INTERRUPTIONS, "saidi_share": CUSTOMER_HOURS, "ens_share": KWH}
# The column that follows the effects here: faults a year, or NaN for overlaps.
_FAULTS = EFFECT_COUNT


def weak_point_tables(network: Network, incidents: Incidents, expected: Expected) -> Outputs:
    """The first year's effects by asset and failure mode, and by mode alone, with their shares."""
    rates, mode_count = incidents.rates[0], len(FAILURE_MODES)
    faults = np.flatnonzero((incidents.mode != MAINTENANCE) & (rates > 0))
    # A key stands for an asset and a mode: asset × mode_count + mode.
    keys = [(incidents.asset * mode_count + incidents.mode)[faults]]
    rows = [np.column_stack([expected.by_incident * rates[:, None], rates])[faults]]
    if expected.by_overlap is not None:
        for during, mode in ((IN_REPAIR, OVERLAP), (IN_MAINTENANCE, DURING_MAINTENANCE)):
            found = np.flatnonzero(expected.by_overlap[:, during].any(axis=1))
            keys.append(incidents.asset[found] * mode_count + mode)
            rows.append(
                np.column_stack([expected.by_overlap[found, during], np.full(len(found), np.nan)])
            )
    key, by_asset = _summed(np.concatenate(keys), np.concatenate(rows))
    modes, by_mode = _summed(key % mode_count, by_asset)
    totals = by_mode.sum(axis=0)

    def table(modes: Numbers, sums: Floats) -> pl.DataFrame:
        return network_indices(network, sums[:, :EFFECT_COUNT]).with_columns(
            failure_mode=pl.Series(FAILURE_MODES).gather(modes),
            faults_per_year=pl.Series(sums[:, _FAULTS], nan_to_null=True),
            **{
                name: sums[:, column] / totals[column] if totals[column] else None
                for name, column in _SHARES.items()
            },
        )

    return {
        WeakPoints: table(key % mode_count, by_asset).hstack(
            network.asset_names[key // mode_count]
        ),
        FailureModeShares: table(modes, by_mode),
    }


def _summed(keys: Numbers, rows: Floats) -> tuple[Numbers, Floats]:
    """The distinct keys, and the sum of the rows with each."""
    distinct, place = np.unique(keys, return_inverse=True)
    sums = [np.bincount(place, column, len(distinct)) for column in rows.T]
    return distinct, np.column_stack(sums).astype(float)
