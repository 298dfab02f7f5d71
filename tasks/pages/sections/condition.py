"""The fleet as it is known today."""

from tasks.pages.charts import CLUSTER_COLOURS, bar_chart
from tasks.pages.section import Blocks, Charts, Columns, Headline, Listing, Row, Section, Version
from tasks.pages.words import formatted, say, term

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
    """The shares of green, yellow and red stations by utility, and the worst stations."""
    fleet, *utilities = version.rows(_COUNTS)
    if not utilities:
        return None
    shown = utilities[:_UTILITIES]
    shares = {
        term(cluster): ([100 * row[cluster] / row["stations"] for row in shown], colour)
        for cluster, colour in CLUSTER_COLOURS.items()
    }
    bars = bar_chart([row["utility"] for row in shown], shares, say("Share of stations (%)"))
    blocks: Blocks = [
        f"{_counted(fleet)} "
        + say(
            "The condition index runs from 0 (no defect) to 1 (every component needs work at "
            "once). A station is green below 0.10, yellow up to 0.15 and red above."
        ),
        Charts(
            say(
                "Green, yellow and red stations by utility, for up to {count} of them.",
                count=_UTILITIES,
            ),
            [bars],
        ),
    ]
    if worst := version.rows(f"FROM worst_stations LIMIT {_STATIONS}"):
        names = version.component_names()
        for row in worst:
            row["where"] = ", ".join(names.get(x, x) for x in row["worst_components"].split(", "))
        columns: Columns = {
            "station_id": say("Station"),
            "utility": say("Utility"),
            "inspected_on": say("Inspected"),
            "age_years": (say("Age (years)"), "d"),
            "condition_index": (say("Index"), ".2f"),
            "worst_grade": (say("Worst grade"), "d"),
            "where": say("Found in"),
        }
        blocks.append(
            Listing(say("The worst stations. The view worst_stations has all."), columns, worst)
        )
    headlines = [
        Headline(
            formatted(fleet["urgent"], ","),
            say(
                "of {stations:,} {stations:station|stations} had a component that needed work at "
                "once, as far as is known",
                **fleet,
            ),
            "alert" if fleet["urgent"] else "plain",
        ),
        Headline(
            formatted(fleet["red"] / fleet["stations"], ".0%"),
            say("of stations are in poor condition (red)"),
        ),
    ]
    return Section(say("Condition"), blocks, headlines)


def _counted(fleet: Row) -> str:
    """How stations are counted."""
    return say(
        "Each of {stations:,} inspected {stations:station|stations} in service counts once, by "
        "its open findings: those that no later visit ({first} to {last}), recorded work or "
        "rebuild has closed.",
        **fleet,
    )
