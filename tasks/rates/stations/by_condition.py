"""What the Wupper rule is applied to: components' forecast indices, ages and hidden ageing."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.models import WHOLE_FLEET
from schemas.reference import constants
from tasks.rates.stations.wupper import WupperRule
from tasks.support.arrays import Floats, Numbers


def forecast_indices(forecasts: pl.LazyFrame, assets: pl.DataFrame, years: list[int]) -> Floats:
    """One component's expected indices in `condition_forecasts`, by year and asset."""
    rows = forecasts.select(*STATION_KEY, "year", "expected_index")
    keys = assets.lazy().select(STATION_KEY)
    by_year = (
        keys.join(rows.filter(year=year), on=STATION_KEY, maintain_order="left") for year in years
    )
    return np.array([each.collect()["expected_index"].to_numpy() for each in by_year])


def ages_in(years: Sequence[int], assets: pl.DataFrame, reference_year: int) -> Numbers:
    """The ages by year and asset. One without a build year has the assumed age today."""
    built = assets["year_built"].fill_null(reference_year - ASSUMED_AGE).to_numpy()
    return np.asarray(np.array(years)[:, None] - built)


def hidden_ageing(models: pl.LazyFrame, lab_share: float) -> dict[str, float]:
    """By component with a lab line, the rise of its index in a year that inspections miss.

        hidden ageing = lab_share × (lab's slope − inspections' slope), and not below 0

    Where the inspections give no line, Dalamaras's stands in for it.
    """
    of_fleet = models.filter(group_by=WHOLE_FLEET).collect()
    published = {name: x["slope_per_year"] for name, x in constants()["published_lines"].items()}
    lab, seen = (
        dict(of_fleet.filter(form=form).select("component", "slope_per_year").rows())
        for form in ("lab", "linear")
    )
    return {
        name: lab_share * max(slope - seen.get(name, published.get(name, 0)), 0)
        for name, slope in lab.items()
    }


def rules_by_component(scales: pl.LazyFrame) -> dict[str, WupperRule]:
    """Each component's fitted Wupper rule, from the rows of `ConditionScales`."""
    rows = scales.select("component", *WupperRule._fields).collect().rows()
    return {component: WupperRule(*figures) for component, *figures in rows}
