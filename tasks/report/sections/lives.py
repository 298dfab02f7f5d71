"""Service lives, and failure rates by age."""

from functools import partial

from matplotlib.axes import Axes

from tasks.report.charts import BLUE, GREY, chart
from tasks.report.section import (
    Blocks,
    Charts,
    Columns,
    Listing,
    Row,
    Section,
    Version,
    span,
)
from tasks.report.words import say

_RATES = """
    SELECT model, list(rate_per_year * 1000 ORDER BY age_years) AS rates FROM failure_rates
    WHERE component = 'station' AND group_by = 'all' AND age_years <= 60 GROUP BY model
"""
_MARKOV = """
    SELECT component, years_to_grade_4 AS years, years_to_grade_4_low AS low,
        years_to_grade_4_high AS high
    FROM grade_durations JOIN forecast_scores USING (component, model)
    WHERE is_chosen AND group_by = 'all' AND repair = 'without' AND grade = 1 AND years NOT NULL
"""


def lives_section(version: Version) -> Section | None:
    """A station's failure rate by age, and each component's time from grade 1 to grade 4."""
    blocks: Blocks = []
    if rates := {row["model"]: row["rates"] for row in version.rows(_RATES)}:
        caption = say(
            "A station's failure rate by age: from its ageing line, and by the bathtub curve that "
            "is often assumed. Their level is an assumed mean, not measured here."
        )
        blocks.append(Charts(caption, [chart("", 7.5, 2.6, partial(_draw, rates))]))
    lives = {
        (x["component"], x["maintenance"]): x
        for x in version.rows("FROM service_lives WHERE group_by = 'all'")
    }
    markov = {
        x["component"]: span(x["years"], x["low"], x["high"], ",.0f") for x in version.rows(_MARKOV)
    }
    rows = [
        {
            "name": name,
            "with": _life(lives[component, "with"]),
            "without": _life(without) if without else None,
            "markov": markov.get(component),
            "cycle": without and without["longest_cycle_years"],
        }
        for component, name in version.component_names().items()
        if (component, "with") in lives
        for without in [lives.get((component, "without"))]
    ]
    if rows:
        columns: Columns = {
            "name": say("Component"),
            "with": say("With maintenance (years)"),
            "without": say("Without (years)"),
            "cycle": (say("Longest cycle (years)"), "d"),
            "markov": say("Forecast model, no repair (years)"),
        }
        blocks += [
            Listing(
                say(
                    "Time from grade 1 to grade 4 at the mean pace between "
                    "inspections, with 95 % intervals."
                ),
                columns,
                rows,
            ),
            say(
                "These are rough. Where maintenance holds the condition steady, the first figure "
                "runs to centuries and says only that. The second leaves out the visits that "
                "found an improvement, but not a defect that came and was mended in between, so "
                "it errs long. All are means: many assets reach grade 4 far sooner, so the cycle "
                "is an upper bound and no recommendation."
            ),
        ]
    return Section(say("Failure rates and service life"), blocks) if blocks else None


def _life(row: Row) -> str:
    if row["life_years"] is None:
        return say("no decline")
    return span(row["life_years"], row["life_low"], row["life_high"], ",.0f")


def _draw(rates: dict[str, list[float]], axes: Axes) -> None:
    axes.plot(rates["wupper"], color=BLUE, label=say("from the ageing line"))
    axes.plot(rates["bathtub"], "--", color=GREY, label=say("bathtub"))
    axes.set(
        xlabel=say("Age (years)"), ylabel=say("Failures per 1,000 a year"), xlim=(0, 60), ylim=0
    )
    axes.legend()
