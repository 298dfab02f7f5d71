"""Components and stations side by side, as the models take them."""

import polars as pl

from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION
from schemas.models import WHOLE_FLEET
from schemas.problems import Problem

WHOLE_FLEET_KEY = {"group_by": WHOLE_FLEET, "group_value": WHOLE_FLEET}


def observations(inspections: pl.LazyFrame, component_grades: pl.LazyFrame) -> pl.LazyFrame:
    """Every graded component and station. `state` is a grade, or a station's cluster from 1."""
    shared = (
        *INSPECTION_KEY,
        "component",
        "year_built",
        "age_years",
        "is_predecessor",
        "condition_index",
    )
    cluster_number = pl.col("cluster").cast(pl.Enum(CLUSTERS)).to_physical() + 1
    stations = inspections.drop_nulls("condition_index").with_columns(component=pl.lit(STATION))
    return pl.concat(
        [
            component_grades.select(*shared, state=pl.col("grade").cast(pl.Int64)),
            stations.select(*shared, state=cluster_number.cast(pl.Int64)),
        ]
    )


def modelled_components(components: pl.LazyFrame) -> list[str]:
    """Those that count towards a station's condition, and the station."""
    return [*components.filter(pl.col("weight") > 0).collect()["component"], STATION]


def no_model(component: str, message: str) -> Problem:
    return Problem("too_little_data", message, value=component, severity="warning")
