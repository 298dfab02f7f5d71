"""Ageing lines over the yearly means."""

from functools import partial

from matplotlib.axes import Axes

from schemas.reference import constants
from tasks.pages.charts import BLUE, CLUSTER_COLOURS, GREY, chart
from tasks.pages.section import (
    Blocks,
    Charts,
    Columns,
    Headline,
    Listing,
    Row,
    Section,
    Version,
    group_name,
    span,
)
from tasks.pages.words import formatted, say, term

_GROUPS = """
    FROM ageing_models WHERE component = 'station' AND form = 'linear'
        AND group_by NOT IN ('all', 'inspection_cycle', 'inspection_interval')
    QUALIFY count(*) OVER (PARTITION BY group_by) > 1 ORDER BY group_by, slope_per_year DESC
"""
_SHOWN_GROUPS = 16


def ageing_section(version: Version) -> Section | None:
    """Each component's line, and the whole station's line by group."""
    fleet = {
        (x["component"], x["form"]): x
        for x in version.rows("FROM ageing_models WHERE group_by = 'all'")
    }
    models: list[Row] = [
        _described(fleet[component, "linear"])
        | {"name": name, "combined": combined and 10 * combined["slope_per_year"]}
        for component, name in version.component_names().items()
        if (component, "linear") in fleet
        for combined in [fleet.get((component, "combined"))]
    ]
    if not models:
        return None
    last_age = constants()["ageing"]["last_fitted_age"]
    means = version.rows(
        f"FROM condition_by_age WHERE group_by = 'all' AND age_years <= {last_age}"
    )
    curves = version.rows("FROM ageing_curves WHERE group_by = 'all' ORDER BY age_years")
    svgs = [
        chart(model["name"], 3.6, 2.5, partial(_draw, model, means, curves)) for model in models
    ]
    columns: Columns = {
        "intercept": (say("Index when new"), ".3f"),
        "rise": say("Rise in ten years (95 % interval)"),
        "r": (say("Correlation r"), ".2f"),
        "yellow_at_years": (say("Yellow at age"), ".0f"),
        "red_at_years": (say("Red at age"), ".0f"),
    }
    with_lab = (
        {"combined": (say("Rise with lab results"), ".3f")}
        if any(x["combined"] for x in models)
        else {}
    )
    blocks: Blocks = [
        say(
            "The lines describe the fleet on average, with the maintenance that it has had. "
            "Stations that were renewed have left the data, so old ages look better than they "
            "are."
        ),
        Charts(
            say("The mean condition index at each age (dots), its line and the 95 % band."),
            svgs,
            are_small=True,
        ),
        Listing(say("Ageing lines."), {"name": say("Component"), **columns, **with_lab}, models),
    ]
    if groups := [
        _described(row)
        | {
            "by": term(row["group_by"]),
            "group_value": group_name(row),
        }
        for row in version.rows(_GROUPS)
    ]:
        caption = say(
            "The whole station's line, by group. Where intervals overlap "
            "widely, no difference is shown."
        )
        blocks.append(
            Listing(
                caption,
                {"by": say("By"), "group_value": say("Group"), **columns},
                groups,
                _SHOWN_GROUPS,
            )
        )
    blocks += _lab_trends(version)
    return Section(say("Ageing"), blocks, _headlines(version, fleet.get(("station", "linear"))))


def _lab_trends(version: Version) -> Blocks:
    """How each kind of lab result changes in ten years."""
    names = version.component_names()
    rows = [
        row
        | {
            "name": names.get(row["component"], row["component"]),
            "measure": term(row["measure"]),
            "rise": span(
                10 * row["slope_per_year"], 10 * row["slope_low"], 10 * row["slope_high"], ".2f"
            ),
        }
        for row in version.rows("FROM lab_trends ORDER BY ALL")
    ]
    columns: Columns = {
        "name": say("Component"),
        "measure": say("Lab result"),
        "rise": say("Rise in ten years (95 % interval)"),
        "r": (say("Correlation r"), ".2f"),
    }
    caption = say(
        "The lab's results by age. Categories run from 0 to 1, and single tests are in per cent."
    )
    return [Listing(caption, columns, rows)] if rows else []


def _described(model: Row) -> Row:
    """A model with `rise`: its slope over ten years, and the bootstrap's interval."""
    ends = (model["slope_bootstrap_low"], model["slope_bootstrap_high"])
    low, high = (None if end is None else 10 * end for end in ends)
    return model | {"rise": span(10 * model["slope_per_year"], low, high, ".3f")}


def _headlines(version: Version, station: Row | None) -> list[Headline]:
    """The failure rate at age 50 over that at age 10, if the line surely rises."""
    rates = version.rows(
        "SELECT rate_per_year AS rate FROM failure_rates WHERE component = 'station' "
        "AND group_by = 'all' AND model = 'wupper' AND age_years IN (10, 50) ORDER BY age_years"
    )
    if not (station and rates and rates[0]["rate"] and (station["slope_bootstrap_low"] or 0) > 0):
        return []
    meaning = say("as many failures are expected of a station at age 50 as at age 10")
    return [Headline(formatted(rates[1]["rate"] / rates[0]["rate"], ".1f") + " ×", meaning)]


def _draw(model: Row, means: list[Row], curves: list[Row], axes: Axes) -> None:
    def columns(rows: list[Row], *names: str) -> list[list[float]]:
        of_component = [row for row in rows if row["component"] == model["component"]]
        return [[row[name] for row in of_component] for name in names]

    ages, indices = columns(means, "age_years", "mean_index")
    seen = [row for row in curves if min(ages) <= row["age_years"] <= max(ages)]
    linear, combined = ([row for row in seen if row["form"] == x] for x in ("linear", "combined"))
    axes.plot(ages, indices, "o", color=GREY, markersize=3)
    axes.plot(*columns(linear, "age_years", "fitted_index"), color=BLUE)
    band_ages, low, high = columns(linear, "age_years", "index_low", "index_high")
    axes.fill_between(band_ages, low, high, color=BLUE, alpha=0.2, linewidth=0)
    if model["combined"]:
        line = columns(combined, "age_years", "fitted_index")
        axes.plot(*line, "--", color=CLUSTER_COLOURS["red"], label=say("with lab results"))
        axes.legend(loc="upper left")
    # One scale for all components, so that their slopes can be compared by eye.
    highest = max(row["mean_index"] for row in means) or 1
    axes.set(
        xlabel=say("Age (years)"), ylabel=say("Condition index (0 to 1)"), ylim=(0, 1.05 * highest)
    )
