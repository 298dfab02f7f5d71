"""Where defects are found, and how urgent they are."""

from tasks.pages.charts import GRADE_COLOURS, bar_chart
from tasks.pages.section import Blocks, Charts, Columns, Listing, Section, Version, label_of
from tasks.pages.words import say, term

_POINTS = """
    SELECT label_en, label_de, point, list(defect_rate ORDER BY grade) AS rates
    FROM point_defect_rates JOIN checklist_points USING (point) WHERE is_ageing
    GROUP BY ALL HAVING sum(defect_count) > 0 ORDER BY sum(defect_rate) DESC, point LIMIT 10
"""
_RATES = """
    SELECT component, group_value, any_value(graded_count) AS graded,
        sum(defect_rate) AS any_defect, sum(standardised_rate) AS standardised,
        sum(defect_rate) FILTER (grade = 4) AS urgent
    FROM defect_rates WHERE group_by = '{}' GROUP BY ALL ORDER BY ALL
"""


def defects_section(version: Version) -> Section | None:
    """The points that are most often defective, and the defect rates by maintenance strategy."""
    points = version.rows(_POINTS)
    if not points:
        return None
    series = {
        say("grade {grade}", grade=grade): (
            [100 * row["rates"][grade - 2] for row in points],
            GRADE_COLOURS[grade],
        )
        for grade in (2, 3, 4)
    }
    bars = bar_chart(
        [label_of(row) or row["point"] for row in points], series, say("Gradings with a defect (%)")
    )
    blocks: Blocks = [
        Charts(
            say("The checklist points that are most often defective, over all inspections."), [bars]
        )
    ]
    by_strategy = version.rows(_RATES.format("strategy"))
    if len({row["group_value"] for row in by_strategy}) > 1:
        names = version.component_names()
        rows = [
            row | {"name": names[row["component"]], "strategy": term(row["group_value"])}
            for row in by_strategy
        ]
        columns: Columns = {
            "name": say("Component"),
            "strategy": say("Maintenance"),
            "graded": (say("Gradings"), ","),
            "any_defect": (say("With a defect"), ".1%"),
            "standardised": (say("At the fleet's ages"), ".1%"),
            "urgent": (say("Grade 4"), ".1%"),
        }
        caption = say(
            "By strategy. Utilities also grade differently, so a gap need "
            "not be the strategy's doing."
        )
        blocks.append(Listing(caption, columns, rows))
    return Section(say("Defects"), blocks)
