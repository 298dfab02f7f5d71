"""Ageing lines over the yearly means, and the failure rates that follow."""

from functools import partial
from typing import TYPE_CHECKING

from schemas.reference import constants
from tasks.report.charts import BLUE, GREY, chart
from tasks.report.section import Charts, Headline, Listing, Row, Section, Version

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIGNIFICANCE = 0.05
_MODELS = """
    SELECT m.*, young.rate_per_year * 1000 AS young, old.rate_per_year * 1000 AS old
    FROM ageing_models m
    LEFT JOIN (FROM failure_rates WHERE model = 'wupper' AND age_years = 10) young
        USING (component, group_by, group_value)
    LEFT JOIN (FROM failure_rates WHERE model = 'wupper' AND age_years = 50) old
        USING (component, group_by, group_value)
    WHERE group_by = 'all' AND form = 'linear'
"""


def ageing_section(version: Version) -> Section | None:
    found = {row["component"]: row for row in version.rows(_MODELS)}
    if not found:
        return None
    models = [
        found[component] | {"name": name, "is_clear": _is_clear(found[component])}
        for component, name in version.component_names().items()
        if component in found
    ]
    last_age = constants()["ageing"]["last_fitted_age"]
    means = version.rows(
        f"FROM condition_by_age WHERE group_by = 'all' AND age_years <= {last_age}"
    )
    svgs = [chart(model["name"], 3.6, 2.5, partial(_draw, model, means)) for model in models]
    columns: dict[str, str | tuple[str, str]] = {
        "name": "Component",
        "intercept": ("Index when new", ".3f"),
        "slope_per_year": ("Rise a year", ".5f"),
        "r": ("Correlation r", ".2f"),
        "is_clear": "Beyond chance?",
        "young": ("Failures at age 10", ".1f"),
        "old": ("Failures at age 50", ".1f"),
    }
    blocks: list[str | Charts | Listing] = [
        "The lines describe the fleet on average, with the maintenance that it has had. Stations "
        "that were renewed have left the data, so old ages look better than they are.",
        Charts(
            "The mean condition index at each age (dots) and the line through them.", svgs, True
        ),
        Listing(
            "Ageing lines. Failures are per 1,000 assets and year: the line, scaled to a mean "
            "failure rate that is assumed and does not come from these inspections.",
            columns,
            models,
        ),
    ]
    station = found.get("station")
    if not station or not station["young"] or _is_clear(station) != "yes":
        return Section("Ageing", blocks)
    meaning = "as many failures are expected of a station at age 50 as at age 10"
    return Section(
        "Ageing", blocks, [Headline(f"{station['old'] / station['young']:.1f} ×", meaning)]
    )


def _is_clear(model: Row) -> str:
    return "yes" if model["p_value"] is not None and model["p_value"] < _SIGNIFICANCE else "no"


def _draw(model: Row, means: list[Row], axes: "Axes") -> None:
    own = [row for row in means if row["component"] == model["component"]]
    ages = [row["age_years"] for row in own]
    ends = [min(ages), max(ages)]
    axes.plot(ages, [row["mean_index"] for row in own], "o", color=GREY, markersize=3)
    axes.plot(ends, [model["intercept"] + model["slope_per_year"] * x for x in ends], color=BLUE)
    # One scale for all components, so that their slopes can be compared by eye.
    highest = max(row["mean_index"] for row in means) or 1
    axes.set(xlabel="Age (years)", ylabel="Condition index (0 to 1)", ylim=(0, 1.05 * highest))
