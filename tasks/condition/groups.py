"""What the models share: the groups that a fleet is split into, and too little data."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.problems import Problem, counted, quoted

WHOLE_FLEET_KEY = {"group_by": WHOLE_FLEET, "group_value": WHOLE_FLEET}
FEWEST_PAIRS = 10
_NAMED_GROUPS = 5
# These have rare values in every fleet.
_ALWAYS_THIN = ("age_years", "inspection_cycle", "inspection_interval")


def group_value(grouping: str) -> pl.Expr:
    value = pl.lit(WHOLE_FLEET) if grouping == WHOLE_FLEET else pl.col(grouping).cast(pl.String)
    return value.alias("group_value")


def by_groups(
    rows: pl.LazyFrame, groupings: Sequence[str], keys: Sequence[str], **totals: pl.Expr
) -> pl.DataFrame:
    """`totals` by component, group and `keys`. A row may be in no group of a grouping."""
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


def exact_sum(values: pl.Expr) -> pl.Expr:
    """To twelve decimals. Whole numbers add up alike in any order, so on any number of threads."""
    return (values * 1e12).round().cast(pl.Int128).sum().cast(pl.Float64) / 1e12


def weights_of(components: pl.LazyFrame) -> dict[str, float]:
    """The components that count towards a station's condition."""
    return dict(
        components.filter(pl.col("weight") > 0).select("component", "weight").collect().rows()
    )


def modelled_components(components: pl.LazyFrame) -> list[str]:
    return [*weights_of(components), STATION]


def no_model(component: str | None, message: str) -> Problem:
    return Problem("too_little_data", message, value=component, severity="warning")


def too_small(what: str, groups: Iterable[tuple[str, str]]) -> list[Problem]:
    """One issue for all the (group_by, group_value) that lack a model which the fleet has."""
    groups = sorted(set(groups), key=lambda group: (group[0] in _ALWAYS_THIN, group))
    if not groups:
        return []
    names = [f"{grouping} {quoted(value)}" for grouping, value in groups]
    listed = ", ".join(names[:_NAMED_GROUPS]) + " and more" * (len(names) > _NAMED_GROUPS)
    problem = no_model(
        None, f"Too little data for {what} in {counted(len(names), 'group')}: {listed}."
    )
    return [replace(problem, severity="info") if groups[0][0] in _ALWAYS_THIN else problem]
