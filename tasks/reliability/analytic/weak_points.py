"""What each asset and each failure mode adds to the indices."""

import numpy as np
import polars as pl

from schemas.reliability import FailureModeShares, WeakPoints
from schemas.settings.networks import FAILURE_MODES
from tasks.arrays import Floats, Numbers
from tasks.network.network import Network
from tasks.reliability.analytic.expected import Expected
from tasks.reliability.model.incidents import DURING_MAINTENANCE, MAINTENANCE, OVERLAP, Incidents
from tasks.reliability.model.indices import network_indices
from tasks.step import Outputs

_SHARES = {"saifi_share": 0, "saidi_share": 1, "ens_share": 3}


def weak_point_tables(network: Network, incidents: Incidents, expected: Expected) -> Outputs:
    rates, width = incidents.rates[0], len(FAILURE_MODES)
    faults = np.flatnonzero((incidents.mode != MAINTENANCE) & (rates > 0))
    keys = [(incidents.asset * width + incidents.mode)[faults]]
    rows = [np.column_stack([expected.by_incident * rates[:, None], rates])[faults]]
    if expected.by_overlap is not None:
        for place, mode in enumerate((OVERLAP, DURING_MAINTENANCE)):
            found = np.flatnonzero(expected.by_overlap[:, place].any(axis=1))
            keys.append(incidents.asset[found] * width + mode)
            rows.append(
                np.column_stack([expected.by_overlap[found, place], np.full(len(found), np.nan)])
            )
    key, by_asset = _summed(np.concatenate(keys), np.concatenate(rows))
    modes, by_mode = _summed(key % width, by_asset)
    totals = by_mode.sum(axis=0)

    def table(modes: Numbers, sums: Floats) -> pl.DataFrame:
        return network_indices(network, sums[:, :4]).with_columns(
            failure_mode=pl.Series(FAILURE_MODES).gather(modes),
            faults_per_year=pl.Series(sums[:, 4], nan_to_null=True),
            **{name: sums[:, x] / totals[x] if totals[x] else None for name, x in _SHARES.items()},
        )

    return {
        WeakPoints: table(key % width, by_asset).hstack(network.asset_names[key // width]),
        FailureModeShares: table(modes, by_mode),
    }


def _summed(keys: Numbers, rows: Floats) -> tuple[Numbers, Floats]:
    distinct, place = np.unique(keys, return_inverse=True)
    sums = [np.bincount(place, column, len(distinct)) for column in rows.T]
    return distinct, np.column_stack(sums).astype(float)
