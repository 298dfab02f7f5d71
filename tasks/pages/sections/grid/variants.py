"""What each variant costs, and what it does to SAIDI."""

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, GREY, chart, label
from tasks.pages.section import (
    SHOWN_NETWORKS,
    Blocks,
    Charts,
    Columns,
    Listing,
    Row,
    Section,
    Version,
    literal,
    some_networks,
)
from tasks.pages.words import formatted, say

_SHOWN = 12


def variants_section(version: Version) -> Section | None:
    """For each network with variants, their cost against their SAIDI, and their net gain."""
    networks = version.rows(
        "SELECT network FROM variant_comparisons WHERE saidi_min IS NOT NULL GROUP BY 1 ORDER BY "
        "max(net_gain_eur) DESC, 1"
    )
    if not networks:
        return None
    blocks: Blocks = [
        say(
            "Each variant is priced against the network as it is. One is efficient if no other "
            "is both cheaper and more reliable. The net gain is its change in the regulator's "
            "quality bonus, less its cost."
        ),
        *some_networks(len(networks)),
    ]
    for name in (row["network"] for row in networks[:SHOWN_NETWORKS]):
        rows = version.rows(
            f"FROM variant_comparisons WHERE network = {literal(name)} ORDER "
            "BY net_gain_eur DESC, variant"
        )
        variants = version.rows(f"FROM network_variants WHERE network = {literal(name)}")
        unstaffable = {x["variant"] for x in variants if not x["is_staffable"]}
        listed = [
            row | {"change": _change(row), "efficient": _verdict(row, unstaffable)} for row in rows
        ]
        blocks += [
            Charts(
                say(
                    "Cost against SAIDI in {network}. The line joins the efficient variants.",
                    network=name,
                ),
                [_frontier(rows)],
            ),
            Listing(
                say("The variants of {network}, the highest net gain first.", network=name),
                _columns(),
                listed,
                _SHOWN,
            ),
        ]
    return Section(say("Variants"), blocks)


def _columns() -> Columns:
    return {
        "variant": say("Variant"),
        "saidi_min": (say("SAIDI (min)"), ",.2f"),
        "change": say("Change (± standard error)"),
        "annual_cost_eur": (say("Cost (€ a year)"), ",.0f"),
        "quality_eur": (say("Quality bonus (€)"), ",.0f"),
        "net_gain_eur": (say("Net gain (€)"), ",.0f"),
        "eur_per_saidi_min": (say("€ per minute"), ",.0f"),
        "efficient": say("Efficient"),
    }


def _verdict(row: Row, unstaffable: set[str]) -> str:
    if row["variant"] in unstaffable:
        return say("too few staff")
    return say("yes") if row["is_efficient"] else ""


def _change(row: Row) -> str:
    """The change in SAIDI, with its standard error if it was simulated."""
    error = row["saidi_change_error_min"]
    return formatted(row["saidi_change_min"], "+.2f") + (
        f" ± {formatted(error, '.2f')}" if error else ""
    )


def _frontier(rows: list[Row]) -> str:
    """Cost against SAIDI, with a line through the efficient variants. Equal ones share a dot."""
    places: dict[tuple[float, float, bool], list[str]] = {}
    for row in rows:
        place = round(row["saidi_min"], 9), row["annual_cost_eur"] / 1000, row["is_efficient"]
        places.setdefault(place, []).append(label(row["variant"]))

    def draw(axes: Axes) -> None:
        efficient = sorted((saidi, cost) for saidi, cost, is_efficient in places if is_efficient)
        axes.plot(*zip(*efficient, strict=True), "o-", color=BLUE, zorder=3)
        for (saidi, cost, is_efficient), names in places.items():
            if not is_efficient:
                axes.plot(saidi, cost, "o", color=GREY, markerfacecolor="white")
            if is_efficient or len(places) <= 2 * _SHOWN:
                axes.annotate(
                    ", ".join(names[:2]),
                    (saidi, cost),
                    (-4, -11) if is_efficient else (4, 5),
                    textcoords="offset points",
                    ha="right" if is_efficient else "left",
                    fontsize=8,
                    color=BLUE if is_efficient else "#444",
                )
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.margins(0.22, 0.12)
        axes.set_xlabel(say("SAIDI (minutes a year)"))
        axes.set_ylabel(say("Cost over the base (1,000 € a year)"))

    return chart("", 7.5, 4.2, draw)
