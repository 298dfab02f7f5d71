"""The reliability that the outage logs measure, and how it compares with the computed one."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tasks.pages.charts import BLUE, GREY, RED, chart
from tasks.pages.section import (
    Blocks,
    Charts,
    Columns,
    Headline,
    Listing,
    Row,
    Section,
    Version,
    span,
)
from tasks.pages.words import formatted, say, term

_DRAWN, _SHOWN, _LISTED = 6, 8, 60
_BY_YEAR = """
    SELECT u.*, n.saidi_min AS normal_min, a.saidi_min - u.saidi_min AS planned_min,
        q.* EXCLUDE (utility, year),
        (SELECT count(*) FROM major_event_days d
         WHERE d.utility = u.utility AND year(d.day) = u.year) AS major_days
    FROM measured_indices u
    JOIN measured_indices n USING (utility, year) JOIN measured_indices a USING (utility, year)
    LEFT JOIN measured_quality q USING (utility, year)
    WHERE u.scope = 'unplanned' AND n.scope = 'normal_days' AND a.scope = 'all'
    ORDER BY year DESC, utility
"""
_PARTS = """
    SELECT utility, {part} AS part, sum(outage_count)::BIGINT AS outage_count,
        sum(customer_min) / nullif(any_value(total), 0) AS share
    FROM measured_by_{part} JOIN (
        SELECT utility, sum(customer_min) AS total FROM measured_indices
        WHERE scope = '{scope}' GROUP BY ALL
    ) USING (utility)
    WHERE scope = '{scope}' GROUP BY ALL HAVING sum(outage_count) > 0
    ORDER BY share DESC, utility, part LIMIT {limit}
"""


def measured_section(version: Version) -> Section | None:
    """Each utility's indices by year, causes and feeders, and the computed ones beside them."""
    rows = version.rows(_BY_YEAR)
    if not rows:
        return None
    by_utility: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row["utility"]):
        by_utility.setdefault(row["utility"], []).append(row)
    drawn = list(by_utility.items())[:_DRAWN]
    blocks: Blocks = [
        Charts(
            say("SAIDI by year, in minutes for each customer. A part of a year is drawn pale."),
            [chart(name, 7.5, 2.5, partial(_draw, years)) for name, years in drawn],
        ),
        _years(rows),
        *_parts(version),
        *_against_computed(version),
    ]
    name, years = drawn[0]
    whole = [row for row in years if not row["is_partial"]]
    headlines = [
        Headline(
            say("{saidi_min:,.1f} min", **row),
            say("unplanned SAIDI measured at {name} in {year}", name=name, **row),
        )
        for row in (whole[:1] if len(by_utility) == 1 else [])
    ]
    return Section(say("Measured reliability"), blocks, headlines)


def _years(rows: list[Row]) -> Listing:
    columns: Columns = {
        "utility": say("Utility"),
        "period": say("Year"),
        "outage_count": (say("Outages"), ","),
        "saifi": ("SAIFI", ".3f"),
        "saidi_min": ("SAIDI (min)", ",.1f"),
        "caidi_min": ("CAIDI (min)", ",.0f"),
        "asidi_min": ("ASIDI (min)", ",.1f"),
        "major_days": (say("Major event days"), "d"),
        "quality_eur": (say("Quality element (€)"), "+,.0f"),
    }
    periods = [
        say("{year} ({observed_days} days only)", **row) if row["is_partial"] else str(row["year"])
        for row in rows
    ]
    rows = [row | {"period": period} for row, period in zip(rows, periods, strict=True)][:_LISTED]
    filled = {key: x for key, x in columns.items() if any(row[key] is not None for row in rows)}
    caption = say("The unplanned outages of each year.")
    if any((row["year_count"] or 0) > 1 for row in rows):
        caption += " " + say(
            "The quality element rates the mean of up to three years that end there."
        )
    if any(row["reference_from"] == "own_mean" for row in rows):
        caption += " " + say("Its reference is the mean of all years.")
    return Listing(caption, filled, rows, _SHOWN)


def _parts(version: Version) -> Blocks:
    """The causes, and the worst feeders, over all years."""
    causes = version.rows(_PARTS.format(part="cause", scope="all", limit=_LISTED))
    feeders = version.rows(_PARTS.format(part="feeder", scope="unplanned", limit=_LISTED))
    figures = {
        "outage_count": (say("Outages"), ","),
        "share": (say("Share of the minutes"), ".0%"),
    }
    listings = (
        (
            say("The causes, over all years."),
            say("Cause"),
            [x | {"part": term(x["part"])} for x in causes],
        ),
        (say("The feeders with the most unplanned minutes."), say("Feeder"), feeders),
    )
    return [
        Listing(caption, {"utility": say("Utility"), "part": heading, **figures}, rows, _SHOWN)
        for caption, heading, rows in listings
        if rows
    ]


def _against_computed(version: Version) -> Blocks:
    rows = version.rows(
        "FROM measured_against_computed ORDER BY feeder IS NOT NULL, is_within, "
        f"network, feeder, measure DESC LIMIT {_LISTED}"
    )
    of_assets = {
        "all": say("all"),
        "stations": say("stations"),
        "branches": say("lines and cables"),
    }
    for row in rows:
        is_saifi, is_higher = row["measure"] == "saifi", row["measured"] > row["computed"]
        form, beyond = ".3f" if is_saifi else ".1f", say("higher") if is_higher else say("lower")
        row |= {
            "feeder": row["feeder"] or say("all"),
            "assets": of_assets[row["assets"]],
            "measure": "SAIFI" if is_saifi else "SAIDI (min)",
            "computed": span(row["computed"], row["chance_low"], row["chance_high"], form),
            "verdict": say("within chance") if row["is_within"] else beyond,
            **{name: formatted(row[name], form) for name in ("measured", "learnt")},
        }
    columns: Columns = {
        "network": say("Network"),
        "feeder": say("Feeder"),
        "assets": say("Faults of"),
        "measure": say("Index"),
        "computed": say("Computed as given"),
        "measured": say("Measured"),
        "verdict": say("Measured is"),
        "learnt": say("Computed as learnt"),
    }
    caption = say(
        "Computed against measured, for a mean year and like causes. The range is where chance "
        "puts the measured index 19 times in 20."
    )
    return [Listing(caption, columns, rows, _SHOWN)] if rows else []


def _draw(years: list[Row], axes: Axes) -> None:
    parts = (
        (say("normal days"), BLUE, "", [row["normal_min"] for row in years]),
        (say("major event days"), RED, "//", [x["saidi_min"] - x["normal_min"] for x in years]),
        (say("planned"), GREY, "..", [row["planned_min"] for row in years]),
    )
    below = [0.0] * len(years)
    for name, colour, hatch, minutes in parts:
        bars = axes.bar(
            [row["year"] for row in years],
            minutes,
            0.7,
            below,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            label=name,
        )
        below = [x + y for x, y in zip(below, minutes, strict=True)]
        for bar, row in zip(bars, years, strict=True):
            bar.set_alpha(0.45 if row["is_partial"] else 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_ylim(0, 1.05 * max(below) or 1)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(parts))
