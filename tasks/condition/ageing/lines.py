"""Ageing lines: the mean condition index against age (Dalamaras 3.2)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.models import GROUPINGS, MODEL_KEY, WHOLE_FLEET
from schemas.problems import Problem, counted
from schemas.reference import constants
from tasks.condition.ageing.bootstrap import Bootstrap, Interval, interval, slopes
from tasks.condition.ageing.significance import line_statistics
from tasks.condition.grading.regression import FEWEST_AGES, Line, cluster_ages
from tasks.condition.groups import by_groups, no_model, too_small
from tasks.support.sums import exact_sum

# A row of `AgeingModels`.
Model = dict[str, Any]
# The component, `group_by` and `group_value` of a model.
ModelKey = tuple[str, str, str]

LAST_FITTED_AGE: int = constants()["ageing"]["last_fitted_age"]
HAS_FITTED_AGE = pl.col("age_years") <= LAST_FITTED_AGE
# The standard errors on either side of a mean that make its 95 % interval, as Dalamaras has it.
_NORMAL_QUANTILE = 1.96
_LARGEST_EXPONENT = 50


class Fit(NamedTuple):
    """A fitted line, and what it is of. In the exponential form it runs through the logarithms."""

    key: ModelKey
    form: str
    line: Line

    def key_columns(self) -> dict[str, str]:
        return dict(zip(MODEL_KEY, self.key, strict=True)) | {"form": self.form}


def mean_index_by_age(observations: pl.LazyFrame) -> pl.DataFrame:
    """The mean condition index by component, group and age, with its 95 % interval.

    The interval is mean ± 1.96 × √(variance / number of inspections) (Dalamaras, Eq. 3.6).
    """
    index, count = pl.col("condition_index"), pl.col("inspection_count")
    totals = by_groups(
        observations,
        GROUPINGS,
        ["age_years"],
        total=exact_sum(index),
        squares=exact_sum(index**2),
        inspection_count=pl.len(),
    )
    mean = pl.col("total") / count
    variance = (pl.col("squares") - count * mean**2).clip(0) / (count - 1)
    margin = pl.when(count > 1).then(_NORMAL_QUANTILE * (variance / count).sqrt())
    return totals.with_columns(mean_index=mean, mean_low=mean - margin, mean_high=mean + margin)


def split_by_model(means: pl.DataFrame) -> dict[ModelKey, pl.DataFrame]:
    """The means that each model is fitted to. Beyond the last fitted age the fleet is too thin."""
    by_key: dict[Any, pl.DataFrame] = means.filter(HAS_FITTED_AGE).partition_by(
        MODEL_KEY, as_dict=True
    )
    return by_key


def fit_means(means_by_model: dict[ModelKey, pl.DataFrame]) -> Iterator[Fit]:
    """Fit the linear and the exponential form wherever there are enough ages."""
    for key, means in means_by_model.items():
        ages, indices = means["age_years"].to_numpy(), means["mean_index"].to_numpy()
        if len(ages) >= FEWEST_AGES:
            yield Fit(key, "linear", Line.through(ages, indices))
        # An age at which nothing was defective has no logarithm.
        has_defects = indices > 0
        if has_defects.sum() >= FEWEST_AGES:
            line = Line.through(ages[has_defects], np.log(indices[has_defects]))
            yield Fit(key, "exponential", line)


def slope_intervals(
    observations: pl.LazyFrame, components: list[str], bootstrap: Bootstrap
) -> dict[ModelKey, Interval]:
    """The 95 % bootstrap interval of each linear slope."""
    group_columns = [grouping for grouping in GROUPINGS if grouping != WHOLE_FLEET]
    needed = observations.filter(HAS_FITTED_AGE).select(
        "component", "station_number", "age_years", "condition_index", *group_columns
    )
    intervals = {}
    for component in components:
        rows = needed.filter(component=component).drop("component").collect()
        for grouping in GROUPINGS:
            by_group = bootstrap.means(
                rows, grouping, "condition_index", by="age_years", size=LAST_FITTED_AGE + 1
            )
            for group, means in by_group.items():
                intervals[component, grouping, group] = interval(slopes(means))
    return intervals


def model_row(fit: Fit, intervals: dict[ModelKey, Interval]) -> Model:
    """Describe a fit as a row of `AgeingModels`."""
    model: Model = {**fit.key_columns(), **line_statistics(fit.line)}
    if fit.form == "linear":
        model["slope_bootstrap_low"], model["slope_bootstrap_high"] = intervals[fit.key]
    elif fit.form == "exponential":
        model["intercept"] = float(bounded_exp(np.float64(fit.line.intercept)))
    return model


def with_cluster_ages(model: Model) -> Model:
    """Add the ages at which a model's index turns yellow and red. A lab index has no clusters."""
    if model["form"] == "lab":
        return model
    intercept, slope = model["intercept"], model["slope_per_year"]
    return model | cluster_ages(intercept, slope, is_exponential=model["form"] == "exponential")


def bounded_exp(logarithm: Any) -> Any:
    """exp, with a ceiling: a steep fit to three neighbouring ages would overflow far from them."""
    return np.exp(np.minimum(logarithm, _LARGEST_EXPONENT))


def missing_lines(
    components: list[str], means_by_model: dict[ModelKey, pl.DataFrame]
) -> Iterator[Problem]:
    """Warn of the components, and of the groups, that have too few ages for a line."""
    fitted = []
    for component in components:
        age_count = len(means_by_model.get((component, WHOLE_FLEET, WHOLE_FLEET), ()))
        if age_count >= FEWEST_AGES:
            fitted.append(component)
            continue
        message = (
            f"No ageing line for {component}: it has grades at {counted(age_count, 'age')} "
            f"from 0 to {LAST_FITTED_AGE}, and a line needs {FEWEST_AGES}."
        )
        yield no_model(component, message)
    small_groups = (
        (grouping, group)
        for (component, grouping, group), means in means_by_model.items()
        if component in fitted and len(means) < FEWEST_AGES
    )
    yield from too_small("an ageing line", small_groups)
