"""Synthetic segments and fault histories for the town's cables."""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.grid.cables import NetworkCableFaults, NetworkCableSegments
from schemas.settings.cables import CableSettings
from tasks.rates.cables.systems import CableSystems


class _Patch(NamedTuple):
    """A type that has been spliced into paper cables: its share of such segments, and its years."""

    share: float
    first_year: int
    end_year: int


_PATCHES = {
    "xlpe_new": _Patch(0.9, 1990, 2022),
    "xlpe_old": _Patch(0.02, 1979, 1984),
    "pvc": _Patch(0.05, 1968, 1980),
    "pe": _Patch(0.03, 1970, 1978),
}
_SURFACES = {"unsealed": 0.35, "sealed": 0.6, "inaccessible": 0.05}
_YEARS_OF_HISTORY = 20


def cable_files(
    cables: pl.DataFrame, last_year: int, random: np.random.Generator
) -> dict[str, str]:
    """The segments of these cables, and faults drawn from gridlife's own rates by age."""
    rows = [
        {"network": "town", "branch_id": name} | row
        for name, km in cables.select("branch_id", "length_km").rows()
        for row in _segments(km, random)
    ]
    segments = NetworkCableSegments.from_rows(rows)
    wear_alone = CableSettings.model_validate({"weights": {"external": 0}})
    systems = CableSystems(segments, NetworkCableFaults.from_rows(), wear_alone)
    faults = []
    for year in range(last_year - _YEARS_OF_HISTORY + 1, last_year + 1):
        ages = year - systems.year_built
        counts = random.poisson(systems.segment_rates(ages).sum(axis=0) * (ages > 0))
        faults.append(
            systems.segments[np.repeat(np.arange(len(ages)), counts)].with_columns(year=year)
        )
    return {
        "cable_segments.csv": segments.drop("network", "special", "is_continuation").write_csv(),
        "cable_faults.csv": pl.concat(faults).select("branch_id", "year", "position").write_csv(),
    }


def _segments(km: float, random: np.random.Generator) -> list[dict[str, object]]:
    """One cable cut into segments. Some of those in a paper cable are later patches."""
    count, is_paper = 1 + min(random.poisson(3 * km), 11), random.random() < 0.4
    first = (
        ("paper", random.integers(1955, 1982))
        if is_paper
        else ("xlpe_new", random.integers(1985, 2015))
    )
    ends = np.round(km * np.cumsum(random.dirichlet([2] * count) * 0.9 + 0.1 / count), 3)
    rows = []
    for position, length in enumerate(np.diff(ends, prepend=0), 1):
        cable_type, year = first
        if is_paper and random.random() < 0.35:
            cable_type = random.choice(
                list(_PATCHES), p=[patch.share for patch in _PATCHES.values()]
            )
            year = random.integers(_PATCHES[cable_type].first_year, _PATCHES[cable_type].end_year)
        surface = str(random.choice(list(_SURFACES), p=list(_SURFACES.values())))
        traffic = None if surface == "unsealed" else str(random.choice(["low", "low", "high"]))
        rows.append(
            {
                "position": position,
                "cable_type": str(cable_type),
                "year_built": int(year),
                "length_km": round(float(length), 3),
                "surface": surface,
                "traffic": traffic,
                "is_continuation": False,
            }
        )
    return rows
