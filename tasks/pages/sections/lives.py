"""Service lives, and failure rates by age."""

from functools import partial

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, GREY, chart
from tasks.pages.section import (
    Blocks,
    Charts,
    Columns,
    Listing,
    Row,
    Section,
    Version,
    group_name,
    span,
)
from tasks.pages.words import say, term

_RATES = """
    SELECT model, list(rate_per_year * 1000 ORDER BY age_years) AS rates FROM failure_rates
    WHERE component = 'station' AND group_by = 'all' AND age_years <= 60 GROUP BY model
"""
_SHOWN_GROUPS = 12


def lives_section(version: Version) -> Section | None:
    """A station's failure rate by age, and the time until components first reach grade 4."""
    blocks: Blocks = []
    if rates := {row["model"]: row["rates"] for row in version.rows(_RATES)}:
        caption = say(
            "A station's failure rate by age: from its ageing line, and by the bathtub curve that "
            "is often assumed. Their level is an assumed mean, not measured here."
        )
        blocks.append(Charts(caption, [chart("", 7.5, 2.6, partial(_draw, rates))]))
    lives = version.rows("FROM fitted_lives ORDER BY ALL")
    blocks += _lives(lives, version.component_names()) if lives else []
    return Section(say("Failure rates and service life"), blocks) if blocks else None


def _lives(lives: list[Row], names: dict[str, str]) -> Blocks:
    """The components' lives, and the station's by group."""
    repaired = {
        (x["component"], x["group_by"], x["group_value"]): x for x in lives if x["repair"] == "with"
    }
    rows = [
        row
        | {
            "with": _life(repaired[row["component"], row["group_by"], row["group_value"]]),
            "without": _life(row),
        }
        for row in lives
        if row["repair"] == "without"
    ]
    of_fleet = [
        row | {"name": name}
        for component, name in names.items()
        for row in rows
        if (row["component"], row["group_by"]) == (component, "all")
    ]
    groups = [
        row | {"by": term(row["group_by"]), "group": group_name(row)}
        for row in rows
        if row["component"] == "station" and row["group_by"] != "all"
    ]
    columns: Columns = {
        "with": say("With repairs as so far (years)"),
        "without": say("Without (years)"),
        "longest_cycle_years": (say("Longest cycle (years)"), "d"),
    }
    caption = say("Mean time from new to the first grade 4, with 95 % intervals.")
    blocks: Blocks = [
        Listing(caption, {"name": say("Component"), **columns}, of_fleet),
        say(
            "A station counts from the first of its electrical components. A grade 4 can be "
            "repaired, so this is no age for renewal. Within the longest cycle, at most "
            "{share:.0%} of today's assets would reach grade 4 if nothing were repaired.",
            share=rows[0]["cycle_chance"],
        ),
    ]
    if any(row["is_assumed"] for row in rows):
        blocks.append(
            say("You have few repeated inspections, so these rest partly on assumed rates.")
        )
    if groups:
        caption = say(
            "The whole station's, by group. Each group has its own mix of the other covariates. "
            "Where intervals overlap widely, no difference is shown."
        )
        blocks.append(
            Listing(
                caption, {"by": say("By"), "group": say("Group"), **columns}, groups, _SHOWN_GROUPS
            )
        )
    return blocks


def _life(row: Row) -> str:
    if row["life_years"] is None:
        return say("over 100")
    return span(row["life_years"], row["life_low"], row["life_high"], ",.0f")


def _draw(rates: dict[str, list[float]], axes: Axes) -> None:
    axes.plot(rates["wupper"], color=BLUE, label=say("from the ageing line"))
    axes.plot(rates["bathtub"], "--", color=GREY, label=say("bathtub"))
    axes.set(
        xlabel=say("Age (years)"), ylabel=say("Failures per 1,000 a year"), xlim=(0, 60), ylim=0
    )
    axes.legend()
