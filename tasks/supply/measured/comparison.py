"""Holds what a network's log measures against what the analytic method computes.

Faults come by chance, so a measured index scatters around the computed one:

    variance = Σ over incidents of rate × (the effect of one)² / observed years

For SAIDI the squares count twice, as they do if each outage's length is exponential. Each storm
adds (its share of the faults × the index)². The range is that of a gamma distribution with this
mean and variance.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from schemas.grid.reliability import FeederReliability
from tasks.supply.measured.logged_network import LoggedNetwork
from tasks.supply.reliability.analytic.expected import Expected, expect
from tasks.supply.reliability.effects import CUSTOMER_HOURS, INTERRUPTIONS
from tasks.supply.reliability.model.incidents import MAINTENANCE
from tasks.supply.reliability.model.indices import load_tables, network_indices
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Flags, Floats

_TAIL = 0.025
# Each index with its column of the effects, and the mean square of one outage over its mean's.
_MEASURES = {"saifi": (INTERRUPTIONS, 1), "saidi_min": (CUSTOMER_HOURS, 2)}


def comparisons(
    logged: LoggedNetwork,
    learnt: Model,
    stages: pl.DataFrame,
    located_share: float,
    storm_variance: float,
) -> Iterator[dict[str, Any]]:
    """The rows of `measured_against_computed`, from the counted stages of the network's faults.

    Faults that name no network, or no feeder, are taken to be spread as the others are. Feeders are
    compared only if most faults have one. Like is held against like: a log that has the faults of
    only some assets against those assets' part, and without any that are of assets beyond all.
    """
    year, years = logged.reference_year, logged.observed.length_years
    assets, is_covered = logged.covered_assets(stages)
    places_any = bool(stages.select((pl.col("is_of_station") | (pl.col("zone") >= 0)).any()).item())
    if assets == "all" and places_any:
        stages = stages.filter(~pl.col("is_unplaced"))
    elif stages["is_unplaced"].any():
        assets, is_covered = "all", np.ones_like(is_covered)
    model, learnt = (_only(each, is_covered, assets) for each in (logged.model, learnt))
    expected = expect(model.outages, model.incidents, model.held(year))
    computed = _indices(model, expected)
    with_records = _indices(learnt, expect(learnt.outages, learnt.incidents, learnt.held(year)))
    customers, outage = pl.col("customers"), pl.col("outage_number")
    on_feeders = stages.drop_nulls("feeder")
    feeder_share = on_feeders["outage_number"].n_unique() / max(
        stages["outage_number"].n_unique(), 1
    )
    sums = (
        pl.concat([stages.with_columns(feeder=pl.lit(None, pl.String)), on_feeders])
        .group_by("feeder")
        .agg(
            count=outage.n_unique(),
            saifi=customers.sort().sum(),
            saidi_min=(customers * pl.col("duration_min")).sort().sum(),
        )
        .rows_by_key("feeder", named=True, unique=True)
    )
    incidents = model.incidents
    rates = incidents.rates[0] * (incidents.mode != MAINTENANCE)
    feeders = logged.zones.feeders.extend_constant(None, len(model.network.asset_names))
    by_feeder = feeders.gather(incidents.asset).to_frame("feeder").with_row_index()
    of_feeder = dict(by_feeder.drop_nulls().group_by("feeder").agg("index").rows())
    for feeder, row in computed.items():
        if not row["customers"] or (feeder and feeder_share < 0.5):
            continue
        own = of_feeder.get(feeder, []) if feeder else slice(None)
        seen_years = years * located_share * (feeder_share if feeder else 1)
        for measure, (column, square) in _MEASURES.items():
            measured = sums.get(feeder, {}).get(measure, 0) / row["customers"] / seen_years
            ends = _range_factors(
                rates[own] * seen_years, expected.by_incident[own, column], square, storm_variance
            )
            low, high = row[measure] * ends
            yield {
                "feeder": feeder,
                "measure": measure,
                "assets": assets,
                "observed_years": years,
                "outage_count": sums.get(feeder, {}).get("count", 0),
                "measured": measured,
                "computed": row[measure],
                "chance_low": low,
                "chance_high": high,
                "is_within": bool(low <= measured <= high),
                "learnt": with_records[feeder][measure],
            }


def _only(model: Model, is_covered: Flags, assets: str) -> Model:
    """The model in which only these assets fail. Common modes are faults of branches."""
    is_kept = np.append(is_covered, assets != "stations").take(model.incidents.asset, mode="clip")
    return replace(model, incidents=replace(model.incidents, rates=model.incidents.rates * is_kept))


def _indices(model: Model, expected: Expected) -> dict[str | None, dict[str, Any]]:
    """The indices and the customers of each feeder, and under None of the whole network."""
    whole = network_indices(model.network, expected.by_year[:1]).row(0, named=True)
    feeders = load_tables(model.network, expected.by_load)[FeederReliability]
    return {
        None: whole | {"customers": feeders["customers"].sum()},
        **{row["feeder"]: row for row in feeders.iter_rows(named=True)},
    }


def _range_factors(counts: Floats, effects: Floats, square: float, of_storms: float) -> Floats:
    """The range's ends over its mean, if each incident is expected `counts` times."""
    mean = counts @ effects
    if not mean:
        return np.array([0.0, 1.0])
    shape = 1 / (square * counts @ effects**2 / mean**2 + of_storms)
    ends = gammaincinv(shape, [_TAIL, 1 - _TAIL]) / shape
    could_be_none = np.exp(-counts[effects > 0].sum()) > _TAIL
    return np.asarray(ends * [not could_be_none, 1])
