"""The line of the lab index, and its blend with the inspections' (Dalamaras 4.6.3, 4.7).

The lab measures ageing within a component, which an inspection by eye does not see.
"""

import polars as pl

from schemas.inspections import STATION
from schemas.models import MODEL_KEY, WHOLE_FLEET
from schemas.problems import Problem, counted
from tasks.condition.ageing.lines import HAS_FITTED_AGE, Fit, Model
from tasks.condition.ageing.significance import line_statistics
from tasks.condition.grading.regression import FEWEST_AGES, Line
from tasks.condition.groups import no_model
from tasks.support.sums import exact_sum

_SIGNIFICANCE = 0.05


def fit_lab_lines(specimens: pl.LazyFrame) -> tuple[list[Fit], list[Problem]]:
    """Fit each component's mean lab index by age, given ages enough, and warn if it is weak."""
    fits, issues = [], []
    by_component = specimens.collect().sort("component").group_by("component", maintain_order=True)
    for (component,), rows in by_component:
        means = (
            rows.filter(HAS_FITTED_AGE)
            .drop_nulls("lab_index")
            .group_by("age_years")
            .agg(mean=exact_sum(pl.col("lab_index")) / pl.len())
            .sort("age_years")
        )
        if means.height < FEWEST_AGES:
            message = (
                f"No lab line for {component}, and so no combined model: lab/ has graded "
                f"specimens of {counted(means.height, 'age')}, and a line needs {FEWEST_AGES}."
            )
            issues.append(no_model(component, message))
            continue
        line = Line.through(means["age_years"].to_numpy(), means["mean"].to_numpy())
        fits.append(Fit((component, WHOLE_FLEET, WHOLE_FLEET), "lab", line))
        if not _rises(line_statistics(line)):
            message = (
                f"The lab index of {component} does not rise with age beyond chance, yet it "
                "shapes the failure rates. Test more specimens, or lower [ageing] lab_share."
            )
            issues.append(Problem("weak_lab_line", message, value=component, severity="warning"))
    return fits, issues


def blend_models(models: list[Model], weights: dict[str, float], lab_share: float) -> list[Model]:
    """Steepen the linear models of the tested components and the station by what the lab finds.

        component's gain = lab_share × (lab's slope − inspections' slope)    (Dalamaras, Eq. 4.12)
        station's gain   = Σ component's gain × its weight / Σ weights       (Eq. 4.16)

    The intercepts stay, as a new component is taken to be faultless in the lab.
    """
    of_fleet = {
        (model["component"], model["form"]): model
        for model in models
        if model["group_by"] == WHOLE_FLEET
    }
    slopes = {key: model["slope_per_year"] for key, model in of_fleet.items()}
    graded = {name: weight for name, weight in weights.items() if (name, "linear") in slopes}
    gains = {
        name: lab_share * (slopes[name, "lab"] - slopes[name, "linear"])
        for name in graded
        if (name, "lab") in slopes
    }
    if gains:
        gains[STATION] = sum(gain * graded[name] for name, gain in gains.items()) / sum(
            graded.values()
        )
    return [
        _steepened(model, of_fleet[model["component"], "linear"], gains[model["component"]])
        for model in models
        if model["form"] == "linear" and model["component"] in gains
    ]


def _steepened(model: Model, fleet_model: Model, gain: float) -> Model:
    """The combined model of one group, given what the whole fleet's slope gains.

    Groups keep the ratios of their slopes, as in Dalamaras' Tables 5-3 and 5-5, unless that would
    only multiply noise.
    """
    if _rises(model) and _rises(fleet_model):
        gain *= model["slope_per_year"] / fleet_model["slope_per_year"]
    kept = {name: model[name] for name in (*MODEL_KEY, "intercept", "age_count")}
    return kept | {"form": "combined", "slope_per_year": model["slope_per_year"] + gain}


def _rises(model: Model) -> bool:
    """Whether the index rises with age beyond chance, by the F test."""
    return bool(model["slope_per_year"] > 0 and model["p_value"] < _SIGNIFICANCE)
