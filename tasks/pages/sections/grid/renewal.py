"""Supply with double outages, and with renewal at set ages."""

from functools import partial

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, GREY, LINE_STYLES, chart
from tasks.pages.section import (
    SHOWN_NETWORKS,
    Charts,
    Row,
    Section,
    Version,
    literal,
    some_networks,
)
from tasks.pages.words import say


def renewal_section(version: Version) -> Section | None:
    """For each of the weakest networks, its supply over the years under each renewal age."""
    networks = version.rows(
        "SELECT network FROM renewal_forecasts GROUP BY 1 ORDER BY max(ens_mwh) DESC, 1"
    )
    blocks = some_networks(len(networks))
    for name in (row["network"] for row in networks[:SHOWN_NETWORKS]):
        rows = version.rows(
            f"FROM renewal_forecasts WHERE network = {literal(name)} "
            "ORDER BY renewal_age_years DESC NULLS FIRST, year"
        )
        drawn = {"ens_mwh": say("Not supplied (MWh a year)")}
        if any(row["double_outages_per_year"] for row in rows):
            drawn["double_outages_per_year"] = say("Double outages a year")
            text = say(
                "Short circuits strain the other lines of {network}, so that "
                "{double_outages_per_year:.2f} faults a year take a second line with them. That "
                "adds {double_ens_mwh:,.2f} MWh in {year}, which only this section counts.",
                **rows[0],
            )
            blocks.append(text)
        blocks += [
            say(
                "Renewal at {renewal_age_years} years starts with a backlog of {renewed_km:,.1f} "
                "km.",
                **row,
            )
            for row in rows
            if row["renewal_age_years"] and row["year"] == rows[0]["year"]
        ]
        svgs = [chart("", 3.6, 2.7, partial(_draw, rows, *each)) for each in drawn.items()]
        caption = say("How {network} develops with and without renewal at a set age.", network=name)
        blocks.append(Charts(caption, svgs, are_small=True))
    return Section(say("Renewal and double outages"), blocks) if blocks else None


def _draw(rows: list[Row], column: str, unit: str, axes: Axes) -> None:
    for number, age in enumerate(dict.fromkeys(row["renewal_age_years"] for row in rows)):
        of_age = [row for row in rows if row["renewal_age_years"] == age]
        axes.plot(
            *([row[name] for row in of_age] for name in ("year", column)),
            linestyle=LINE_STYLES[number % len(LINE_STYLES)],
            marker="." if len(of_age) == 1 else "",
            color=BLUE if age else GREY,
            label=say("renewal at {age}", age=age) if age else say("no renewal"),
        )
    axes.set(xlabel=say("Year"), ylabel=unit, ylim=0)
    axes.locator_params(axis="x", integer=True, nbins=5)
    axes.legend(fontsize=8)
