"""Ageing models: the mean condition index against age (Dalamaras 3.2)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import Components
from schemas.lab import LabSpecimens
from schemas.models import (
    GROUPINGS,
    MODEL_KEY,
    WHOLE_FLEET,
    AgeingCurves,
    AgeingModels,
    ConditionByAge,
)
from schemas.observations import Observations
from schemas.problems import Problem, counted
from schemas.reference import constants
from schemas.runs import DataIssues
from schemas.settings.workspace import AgeingSettings
from tasks.ageing.bootstrap import Bootstrap, interval, slopes
from tasks.ageing.combined import LAB_COMPONENT, combined_models, lab_line
from tasks.condition.groups import (
    WHOLE_FLEET_KEY,
    by_groups,
    exact_sum,
    modelled_components,
    no_model,
    too_small,
    weights_of,
)
from tasks.condition.regression import FEWEST_AGES, Line
from tasks.step import Gives, OrEmpty, Rows, Seed, step

Key = tuple[str, str, str]


@step("models")
def fit_ageing_lines(
    observations: Rows[Observations],
    components: Rows[Components],
    specimens: OrEmpty[Rows[LabSpecimens]],
    settings: AgeingSettings,
    seed: Seed,
) -> Gives[ConditionByAge, AgeingModels, AgeingCurves, DataIssues]:
    names = modelled_components(components)
    aged = observations.filter(pl.col("component").is_in(names)).drop_nulls("age_years")
    is_fitted = pl.col("age_years") <= constants()["ageing"]["last_fitted_age"]
    means = _mean_by_age(aged)
    by_key: dict[Any, pl.DataFrame] = means.filter(is_fitted).partition_by(MODEL_KEY, as_dict=True)
    lines = {(key, form): line for key, rows in by_key.items() for form, line in _fits(rows)}
    lab, lab_issues = lab_line(specimens)
    if lab:
        lines[(LAB_COMPONENT, *WHOLE_FLEET_KEY.values()), "lab"] = lab

    bootstrap = Bootstrap(observations, settings.bootstrap_samples, seed)
    intervals = dict(_slope_intervals(aged.filter(is_fitted), names, bootstrap))
    models, curves = [], [AgeingCurves.from_rows()]
    for (key, form), line in lines.items():
        model = dict(zip(MODEL_KEY, key, strict=True)) | {"form": form} | line.statistics()
        if form == "linear":
            model["slope_bootstrap_low"], model["slope_bootstrap_high"] = intervals[key]
        elif form == "exponential":
            model["intercept"] = float(_bounded_exp(np.float64(line.intercept)))
        models.append(model)
        curves.append(_curve(model, line))
    combined = combined_models(models, weights_of(components), settings.lab_share)
    curves += [_curve(model, None) for model in combined]
    return {
        ConditionByAge: means,
        AgeingModels: AgeingModels.from_rows([*models, *combined]),
        AgeingCurves: pl.concat(curves),
        DataIssues: DataIssues.of([*_missing(names, by_key), *lab_issues]),
    }


def _mean_by_age(aged: pl.LazyFrame) -> pl.DataFrame:
    index, count = pl.col("condition_index"), pl.col("inspection_count")
    totals = by_groups(
        aged,
        GROUPINGS,
        ["age_years"],
        total=exact_sum(index),
        squares=exact_sum(index**2),
        inspection_count=pl.len(),
    )
    mean = pl.col("total") / count
    variance = (pl.col("squares") - count * mean**2).clip(0) / (count - 1)
    margin = pl.when(count > 1).then(1.96 * (variance / count).sqrt())  # Eq. 3.6
    return totals.with_columns(mean_index=mean, mean_low=mean - margin, mean_high=mean + margin)


def _fits(means: pl.DataFrame) -> Iterator[tuple[str, Line]]:
    ages, indices = means["age_years"].to_numpy(), means["mean_index"].to_numpy()
    if len(ages) >= FEWEST_AGES:
        yield "linear", Line.through(ages, indices)
    # An age at which nothing was defective has no logarithm.
    if (has_defects := indices > 0).sum() >= FEWEST_AGES:
        yield "exponential", Line.through(ages[has_defects], np.log(indices[has_defects]))


def _slope_intervals(
    aged: pl.LazyFrame, components: list[str], bootstrap: Bootstrap
) -> Iterator[tuple[Key, tuple[float | None, float | None]]]:
    size = constants()["ageing"]["last_fitted_age"] + 1
    for component in components:
        needed = ("station_number", "age_years", "condition_index", *GROUPINGS[1:])
        rows = aged.filter(component=component).select(needed).collect()
        for grouping in GROUPINGS:
            by_group = bootstrap.means(rows, grouping, "condition_index", "age_years", size)
            for value, means in by_group.items():
                yield (component, grouping, value), interval(slopes(means))


def _bounded_exp(logarithm: Any) -> Any:
    """A steep fit to three neighbouring ages would overflow far away from them."""
    return np.exp(np.minimum(logarithm, 50))


def _curve(model: dict[str, Any], line: Line | None) -> pl.DataFrame:
    ages = np.arange(constants()["ageing"]["last_fitted_age"] + 1)
    columns = {"fitted_index": model["intercept"] + model["slope_per_year"] * ages}
    if line:
        middle, band = line.at(ages), line.band(ages)
        columns = {"fitted_index": middle, "index_low": middle - band, "index_high": middle + band}
    if model["form"] == "exponential":
        columns = {name: _bounded_exp(values) for name, values in columns.items()}
    key = {name: model[name] for name in (*MODEL_KEY, "form")}
    blank = {"index_low": None, "index_high": None}
    return AgeingCurves.conform(pl.DataFrame(key | {"age_years": ages} | blank | columns))


def _missing(components: list[str], by_key: dict[Key, pl.DataFrame]) -> Iterator[Problem]:
    last_age, fitted = constants()["ageing"]["last_fitted_age"], []
    for component in components:
        count = len(by_key.get((component, WHOLE_FLEET, WHOLE_FLEET), ()))
        if count >= FEWEST_AGES:
            fitted.append(component)
            continue
        message = (
            f"No ageing line for {component}: it has grades at {counted(count, 'age')} "
            f"from 0 to {last_age}, and a line needs {FEWEST_AGES}."
        )
        yield no_model(component, message)
    small = (
        key[1:] for key, rows in by_key.items() if key[0] in fitted and len(rows) < FEWEST_AGES
    )
    yield from too_small("an ageing line", small)
