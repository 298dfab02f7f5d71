"""The line of the lab index, and its blend with the inspections' (Dalamaras 4.6.3, 4.7)."""

from typing import Any

import polars as pl

from schemas.inspections import STATION
from schemas.models import MODEL_KEY, WHOLE_FLEET
from schemas.problems import Problem, counted
from schemas.reference import constants
from tasks.condition.groups import exact_sum, no_model
from tasks.condition.regression import FEWEST_AGES, Line

LAB_COMPONENT = "switchgear"
_SIGNIFICANCE = 0.05

Model = dict[str, Any]


def lab_line(specimens: pl.LazyFrame) -> tuple[Line | None, list[Problem]]:
    rows = specimens.collect()
    if rows.is_empty():
        return None, []
    means = (
        rows.filter(pl.col("age_years") <= constants()["ageing"]["last_fitted_age"])
        .drop_nulls("lab_index")
        .group_by("age_years")
        .agg(mean=exact_sum(pl.col("lab_index")) / pl.len())
        .sort("age_years")
    )
    if means.height < FEWEST_AGES:
        message = (
            f"No lab line, and so no combined model: lab/ has graded specimens of "
            f"{counted(means.height, 'age')}, and a line needs {FEWEST_AGES}."
        )
        return None, [no_model(LAB_COMPONENT, message)]
    line = Line.through(means["age_years"].to_numpy(), means["mean"].to_numpy())
    if _rises(line.statistics()):
        return line, []
    message = (
        "The lab index does not rise with age beyond chance, yet it shapes the failure rates. "
        "Test more specimens, or lower [ageing] lab_share."
    )
    return line, [Problem("weak_lab_line", message, severity="warning")]


def combined_models(
    models: list[Model], weights: dict[str, float], lab_share: float
) -> list[Model]:
    """The lab changes slopes only: new switchgear is taken to be faultless in the lab."""
    fleet = {(x["component"], x["form"]): x for x in models if x["group_by"] == WHOLE_FLEET}
    lab, visual = fleet.get((LAB_COMPONENT, "lab")), fleet.get((LAB_COMPONENT, "linear"))
    if not lab or not visual:
        return []
    gain = lab_share * (lab["slope_per_year"] - visual["slope_per_year"])  # Eq. 4.12
    graded = sum(weight for name, weight in weights.items() if (name, "linear") in fleet)
    gains = {LAB_COMPONENT: gain, STATION: gain * weights[LAB_COMPONENT] / graded}  # Eq. 4.16
    combined = []
    for model in (x for x in models if x["form"] == "linear" and x["component"] in gains):
        whole, its_gain = fleet[model["component"], "linear"], gains[model["component"]]
        # Groups keep the ratios of their slopes, as in Tables 5-3 and 5-5, unless that would
        # only multiply noise.
        if _rises(model) and _rises(whole):
            its_gain *= model["slope_per_year"] / whole["slope_per_year"]
        kept = {name: model[name] for name in (*MODEL_KEY, "intercept", "age_count")}
        combined.append(
            kept | {"form": "combined", "slope_per_year": model["slope_per_year"] + its_gain}
        )
    return combined


def _rises(model: Model) -> bool:
    return bool(model["slope_per_year"] > 0 and model["p_value"] < _SIGNIFICANCE)
