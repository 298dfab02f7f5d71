"""Where defects are found, and how urgent they are."""

from tasks.report.charts import GRADE_COLOURS, bar_chart
from tasks.report.section import Charts, Listing, Section, Version

_POINTS = """
    SELECT coalesce(label_en, point) AS label, point, list(defect_rate ORDER BY grade) AS rates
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
    points = version.rows(_POINTS)
    if not points:
        return None
    series = {
        f"grade {grade}": ([100 * row["rates"][grade - 2] for row in points], GRADE_COLOURS[grade])
        for grade in (2, 3, 4)
    }
    bars = bar_chart([row["label"] for row in points], series, "Gradings with a defect (%)")
    blocks: list[str | Charts | Listing] = [
        Charts("The checklist points that are most often defective, over all inspections.", [bars])
    ]
    by_strategy = version.rows(_RATES.format("strategy"))
    if len({row["group_value"] for row in by_strategy}) > 1:
        names = version.component_names()
        rows = [
            row
            | {"name": names[row["component"]], "strategy": row["group_value"].replace("_", "-")}
            for row in by_strategy
        ]
        columns: dict[str, str | tuple[str, str]] = {
            "name": "Component",
            "strategy": "Maintenance",
            "graded": ("Gradings", ","),
            "any_defect": ("With a defect", ".1%"),
            "standardised": ("At the fleet's ages", ".1%"),
            "urgent": ("Grade 4", ".1%"),
        }
        caption = (
            "By strategy. Utilities also grade differently, so a gap need "
            "not be the strategy's doing."
        )
        blocks.append(Listing(caption, columns, rows))
    return Section("Defects", blocks)
