"""Turns a simulation's sums into figures with standard errors."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from schemas.grid.crews import SHIFTS
from schemas.grid.reliability import ERRORS, MEASURES
from schemas.settings.crews import CrewSettings
from schemas.settings.networks import FAILURE_MODES
from tasks.ingest.network.network import Network
from tasks.supply.crews import measures
from tasks.supply.crews.model.calendar import shift_changes, shift_hours
from tasks.supply.reliability.effects import EFFECT_COUNT
from tasks.supply.reliability.model.indices import network_indices
from tasks.support.arrays import Floats

Row = dict[str, Any]
_INDICES = {
    ("faults_per_year", "faults_error"): measures.FAULT_COUNT,
    ("earth_fault_h", "earth_fault_error_h"): measures.EARTH_FAULT_H,
    ("earth_fault_probability", "earth_fault_probability_error"): measures.EARTH_FAULT_SHARE,
    ("unplanned_h", "unplanned_error_h"): measures.UNPLANNED_H,
    ("unplanned_probability", "unplanned_probability_error"): measures.UNPLANNED_SHARE,
    ("isolation_h", "isolation_error_h"): measures.ISOLATION_H,
    ("switching_h", "switching_error_h"): measures.SWITCHING_H,
    ("generator_h", "generator_error_h"): measures.GENERATOR_H,
    ("outage_factor", "outage_factor_error"): measures.OUTAGE_FACTOR,
}
_WITHIN_H = (*range(1, 24), *range(24, 72, 4), *range(72, 337, 24))
_WITHIN_MIN = (*range(5, 240, 5), *range(240, 601, 30))


def total_sums(crew_sums: pl.LazyFrame) -> Floats:
    """Each measure's sums over all batches of years, added in the order of the years."""
    batches = crew_sums.sort("first_year", "measure").collect()
    sums = np.array(batches["sums"].to_list())
    by_batch = sums.reshape(batches["first_year"].n_unique(), -1, measures.SUM_COUNT)
    return np.asarray(by_batch.sum(axis=0))


def total_histogram(site_times: pl.LazyFrame) -> Floats:
    """The number of faults over all batches, by shift, failure mode and time to site."""
    histogram = np.zeros((len(SHIFTS), measures.MODE_COUNT, measures.BIN_COUNT))
    counts = site_times.collect()
    np.add.at(histogram.reshape(-1), counts["cell"].to_numpy(), counts["fault_count"].to_numpy())
    return histogram


def crew_indices(sums: Floats) -> Row:
    """The row of `crew_indices`."""
    return {
        name: figure
        for names, row in _INDICES.items()
        for name, figure in zip(names, mean_and_error(sums[row]), strict=True)
    }


def mean_and_error(sums: Floats) -> tuple[float | None, float | None]:
    """A measure's weighted mean, and the standard error of that ratio.

    mean = Σ w x / Σ w        error = √(n / (n − 1) × Σ w² (x − mean)²) / Σ w
    """
    count, weight, total, weight_squares, mixed, squares = sums.tolist()
    if not weight:
        return None, None
    mean = total / weight
    spread = max(squares - 2 * mean * mixed + mean * mean * weight_squares, 0)
    return mean, math.sqrt(spread * count / (count - 1)) / weight if count > 1 else None


def workloads(sums: Floats, crews: CrewSettings, year: int) -> Iterator[Row]:
    """Each team's busy hours in each shift, and their share of its people's hours."""
    hours = shift_hours(shift_changes(crews.calendar, year))
    cells = product(crews.all_teams.items(), range(len(SHIFTS)))
    for ((name, team), shift), row in zip(cells, sums[measures.BUSY_H :], strict=True):
        people, (mean, error) = (team.staff, team.on_call)[shift], mean_and_error(row)
        share = (mean or 0) / (people * hours[shift]) if people * hours[shift] else None
        yield {
            "team": name,
            "shift": SHIFTS[shift],
            "people": people,
            "busy_h": mean,
            "busy_error_h": error,
            "busy_share": share,
        }


def by_shift_and_mode(sums: Floats, histogram: Floats) -> Iterator[tuple[Row, Floats, Floats]]:
    """The sums and histogram of times to site for each shift and mode, and for all together."""
    by_cell = sums[measures.TO_SITE_MIN : measures.BUSY_H].reshape(*histogram.shape[:2], -1)
    shifts, modes = (
        {"all": slice(None)} | {name: slice(x, x + 1) for x, name in enumerate(names)}
        for names in (SHIFTS, FAILURE_MODES)
    )
    for (shift, rows), (mode, columns) in product(shifts.items(), modes.items()):
        if (bins := histogram[rows, columns].sum(axis=(0, 1))).any():
            yield (
                {"shift": shift, "failure_mode": mode},
                by_cell[rows, columns].sum(axis=(0, 1)),
                bins,
            )


def _percentile(bins: Floats, share: float) -> float:
    """The minutes within which that share of a histogram's times lies."""
    count, running = bins.sum(), np.cumsum(bins)
    rank = min(max(share * count, 1e-9), count)
    place = int(np.searchsorted(running, rank))
    low, high = measures.BIN_EDGES_MIN[place : place + 2]
    return float(high - (high - low) * (running[place] - rank) / bins[place])


def times_to_site(sums: Floats, bins: Floats) -> Row:
    """The mean and the 95th percentile of the time to site, with their errors."""
    count, percentile = bins.sum(), partial(_percentile, bins)
    # The rank of the true percentile is binomial.
    spread = 2 * math.sqrt(0.95 * 0.05 / count)
    mean, error = mean_and_error(sums)
    return {
        "fault_count": int(count),
        "mean_min": mean,
        "mean_error_min": error,
        "p95_min": percentile(0.95),
        "p95_error_min": (percentile(0.95 + spread) - percentile(0.95 - spread)) / 4
        if spread < 0.05
        else None,
    }


def shares_reached(bins: Floats) -> Iterator[Row]:
    """The share of faults reached within each of a range of minutes, with its binomial error."""
    for minutes in _WITHIN_MIN:
        share = bins[:minutes].sum() / bins.sum()
        yield {
            "within_min": minutes,
            "share": share,
            "share_error": math.sqrt(share * (1 - share) / bins.sum()),
        }


def repair_histograms(counts: pl.LazyFrame) -> Iterator[tuple[Row, Floats]]:
    """The histogram of times until a repair ends, for each type and shift, and for both shifts."""
    rows = counts.collect()
    for (name, shift), own in pl.concat([rows, rows.with_columns(shift=pl.lit("all"))]).group_by(
        "component_type", "shift"
    ):
        bins = np.bincount(own["bin"], own["repair_count"], measures.BIN_COUNT)
        yield {"component_type": name, "shift": shift}, bins.astype(float)


def repair_times(bins: Floats) -> Row:
    """The mean, median and 95th percentile of the time until a repair ends, from its histogram."""
    count, hours = bins.sum(), (measures.BIN_EDGES_MIN[1:] + measures.BIN_EDGES_MIN[:-1]) / 120
    mean = hours @ bins / count
    squares = (hours - mean) ** 2 @ bins
    return {
        "repair_count": int(count),
        "mean_h": mean,
        "mean_error_h": math.sqrt(squares / (count - 1) / count) if count > 1 else None,
        "median_h": _percentile(bins, 0.5) / 60,
        "p95_h": _percentile(bins, 0.95) / 60,
    }


def shares_repaired(bins: Floats) -> Iterator[Row]:
    """The share of repairs that have ended within each of a range of hours."""
    running = np.append(0, np.cumsum(bins)) / bins.sum()
    for hours in _WITHIN_H:
        share = min(float(np.interp(60 * hours, measures.BIN_EDGES_MIN, running)), 1.0)
        error = math.sqrt(share * (1 - share) / bins.sum())
        yield {"within_h": hours, "share": share, "share_error": error}


def _indices_with_errors(network: Network, sums: Floats, first: int) -> Row:
    """SAIFI, SAIDI and the other indices, from the effects whose sums start at the row `first`."""
    effects = np.array([mean_and_error(row) for row in sums[first : first + EFFECT_COUNT]], float)
    means, errors = network_indices(network, effects.T).to_dicts()
    return means | {ERRORS[name]: errors[name] for name in MEASURES}


def shift_indices(network: Network, sums: Floats) -> Iterator[Row]:
    """What the faults that strike in each shift add to the indices."""
    for number, shift in enumerate(SHIFTS):
        first = measures.SHIFT_EFFECTS + number * EFFECT_COUNT
        yield {"shift": shift} | _indices_with_errors(network, sums, first)


def storm_indices(network: Network, sums: Floats) -> Row:
    """The faults, SAIFI, SAIDI and other indices that storms alone add in a year."""
    faults = dict(
        zip(
            ("faults_per_year", "faults_error"),
            mean_and_error(sums[measures.STORM_FAULT_COUNT]),
            strict=True,
        )
    )
    return faults | _indices_with_errors(network, sums, measures.STORM_EFFECTS)
