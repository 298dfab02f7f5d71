"""The fleet as it was last seen."""

from schemas.problems import counted
from tasks.report.charts import CLUSTER_COLOURS, bar_chart
from tasks.report.section import Charts, Headline, Listing, Section, Version

_UTILITIES = 20
_STATIONS = 15
_COUNTS = """
    SELECT utility, count(*) AS stations, min(inspected_on) AS first, max(inspected_on) AS last,
        count(*) FILTER (cluster = 'green') AS green,
        count(*) FILTER (cluster = 'yellow') AS yellow,
        count(*) FILTER (cluster = 'red') AS red, count(*) FILTER (worst_grade = 4) AS urgent
    FROM latest_condition GROUP BY ROLLUP (utility) ORDER BY utility IS NOT NULL, stations DESC, 1
"""


def condition_section(version: Version) -> Section | None:
    fleet, *utilities = version.rows(_COUNTS)
    if not utilities:
        return None
    shown = utilities[:_UTILITIES]
    shares = {
        cluster: ([100 * row[cluster] / row["stations"] for row in shown], colour)
        for cluster, colour in CLUSTER_COLOURS.items()
    }
    bars = bar_chart([row["utility"] for row in shown], shares, "Share of stations (%)")
    largest = f"the {_UTILITIES} largest utilities" if shown != utilities else "utility"
    blocks: list[str | Charts | Listing] = [
        f"Each of {counted(fleet['stations'], 'station')} counts once, at its last graded "
        f"inspection ({fleet['first']} to {fleet['last']}). Work done since then is not known. "
        "The condition index runs from 0 (no defect) to 1 (every component needs work at once). "
        "A station is green below 0.10, yellow up to 0.15 and red above.",
        Charts(f"Green, yellow and red stations, by {largest}.", [bars]),
    ]
    if worst := version.rows(f"FROM worst_stations LIMIT {_STATIONS}"):
        names = version.component_names()
        for row in worst:
            row["where"] = ", ".join(names.get(x, x) for x in row["worst_components"].split(", "))
        columns: dict[str, str | tuple[str, str]] = {
            "station_id": "Station",
            "utility": "Utility",
            "inspected_on": "Inspected",
            "age_years": ("Age (years)", "d"),
            "condition_index": ("Index", ".2f"),
            "worst_grade": ("Worst grade", "d"),
            "where": "Found in",
        }
        blocks.append(
            Listing("The worst stations. The view worst_stations has all.", columns, worst)
        )
    headlines = [
        Headline(
            f"{fleet['urgent']:,}",
            f"of {counted(fleet['stations'], 'station')} had a component that needed work at once "
            "when last inspected",
            "alert" if fleet["urgent"] else "plain",
        ),
        Headline(
            f"{fleet['red'] / fleet['stations']:.0%}", "of stations are in poor condition (red)"
        ),
    ]
    return Section("Condition", blocks, headlines)
