"""What the models share: the groups that a fleet is split into, and warnings of too little data.

A grouping is a column that splits the fleet, such as `strategy`, or else the whole fleet as one.
Tables of results have it in `group_by`, and the group within it in `group_value`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.problems import Problem, counted, quoted

WHOLE_FLEET_KEY = {"group_by": WHOLE_FLEET, "group_value": WHOLE_FLEET}
# A model from pairs of successive visits needs this many of them.
FEWEST_PAIRS = 10
_NAMED_GROUPS = 5
# These groupings have rare values in every fleet, so a small group in them is no cause to warn.
_ALWAYS_THIN = ("age_years", "manufacturer", "inspection_cycle", "inspection_interval")


def group_value(grouping: str) -> pl.Expr:
    """Each row's group in a grouping, as text."""
    value = pl.lit(WHOLE_FLEET) if grouping == WHOLE_FLEET else pl.col(grouping).cast(pl.String)
    return value.alias("group_value")


def by_groups(
    rows: pl.LazyFrame, groupings: Sequence[str], keys: Sequence[str], **totals: pl.Expr
) -> pl.DataFrame:
    """Aggregate `totals` by component, group and `keys`, for each of the groupings.

    A row whose value in a grouping is null is in no group of it.
    """
    return (
        pl.concat(
            rows.with_columns(group_value(grouping))
            .drop_nulls("group_value")
            .group_by("component", "group_value", *keys)
            .agg(**totals)
            .with_columns(group_by=pl.lit(grouping))
            for grouping in groupings
        )
        .sort("component", "group_by", "group_value", *keys)
        .collect()
    )


def weights_of(components: pl.LazyFrame) -> dict[str, float]:
    """The weight of each component that counts towards a station's condition."""
    return dict(
        components.filter(pl.col("weight") > 0).select("component", "weight").collect().rows()
    )


def modelled_components(components: pl.LazyFrame) -> list[str]:
    """What gets models: each component with a weight, and the station as a whole."""
    return [*weights_of(components), STATION]


def no_model(component: str | None, message: str) -> Problem:
    """The warning that there is too little data to fit a model."""
    return Problem("too_little_data", message, value=component, severity="warning")


def too_small(what: str, groups: Iterable[tuple[str, str]]) -> list[Problem]:
    """One issue for all the (group_by, group_value) that lack a model which the fleet has."""
    in_order = sorted({(grouping in _ALWAYS_THIN, grouping, value) for grouping, value in groups})
    if not in_order:
        return []
    names = [f"{grouping} {quoted(value)}" for _, grouping, value in in_order]
    listed = ", ".join(names[:_NAMED_GROUPS])
    if len(names) > _NAMED_GROUPS:
        listed += " and more"
    problem = no_model(
        None, f"Too little data for {what} in {counted(len(names), 'group')}: {listed}."
    )
    is_expected = all(is_always_thin for is_always_thin, _, _ in in_order)
    return [replace(problem, severity="info") if is_expected else problem]
