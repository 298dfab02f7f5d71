"""Synthetic cable systems for tests and benchmarks."""

import numpy as np
import polars as pl

from schemas.grid.cables import SURFACES, TRAFFIC, NetworkCableFaults
from schemas.settings.cables import CableSettings
from tasks.rates.cables.systems import CableSystems


def random_systems(sizes, seed, **settings):
    """Cables with so many segments each, of every type, site and kind of joint."""
    random, count = np.random.default_rng(seed), int(np.sum(sizes))
    rows = pl.DataFrame(
        {
            "branch_id": pl.Series(np.repeat(np.arange(len(sizes)), sizes)).cast(str).str.zfill(7),
            "position": np.arange(count),
            "cable_type": random.choice(
                ["paper", "xlpe_new", "xlpe_old", "pe", "pvc"], count, p=[0.4, 0.4, 0.1, 0.05, 0.05]
            ),
            "year_built": random.integers(1960, 2020, count),
            "length_km": random.uniform(0.005, 0.3, count).round(3),
            "surface": random.choice(SURFACES, count),
            "traffic": random.choice(TRAFFIC, count),
            "special": random.choice([0, 0.1], count),
            "is_continuation": random.random(count) < 0.2,
        }
    )
    return CableSystems(rows, NetworkCableFaults.from_rows(), CableSettings(**settings))
