"""The risk of cable systems, and what a budget buys."""

from functools import partial

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, chart
from tasks.pages.section import (
    SHOWN_NETWORKS,
    Blocks,
    Charts,
    Headline,
    Listing,
    Row,
    Section,
    Version,
    literal,
    some_networks,
)
from tasks.pages.words import euros, say

_LISTED, _DRAWN_STEPS = 10, 400
_TOTALS = """
    SELECT network, count(*) AS cables, sum(length_km) AS km, sum(risk_eur_per_year) AS risk,
        any_value(interruption) AS interruption
    FROM cable_risks GROUP BY network ORDER BY risk DESC, network
"""


def cables_section(version: Version) -> Section | None:
    """For each of the riskiest networks, what a budget buys and which cables come first."""
    networks = version.rows(_TOTALS)
    if not networks:
        return None
    blocks = some_networks(len(networks))
    for row in networks[:SHOWN_NETWORKS]:
        blocks += _network(version, row)
    total = euros(sum(row["risk"] for row in networks))
    meaning = say("a year is the expected cost of faults in cable systems")
    return Section(say("Cables"), blocks, [Headline(total, meaning)])


def _network(version: Version, totals: Row) -> Blocks:
    of_network = f"network = {literal(totals['network'])}"
    steps = version.rows(
        f"FROM cable_budget_steps WHERE {of_network} QUALIFY step_number = count(*) OVER () "
        f"OR (step_number - 1) % (1 + count(*) OVER () // {_DRAWN_STEPS}) = 0 ORDER BY step_number"
    )
    options = version.rows(
        f"FROM cable_options JOIN cable_risks USING (network, branch_id) WHERE {of_network} "
        f"QUALIFY rank = min(rank) OVER (PARTITION BY branch_id) ORDER BY rank LIMIT {_LISTED}"
    )
    source = {
        "paper": say("An interruption is priced by the installed power that is cut off."),
        "network": say("An interruption is priced by the energy that the network fails to supply."),
    }
    text = say(
        "{network} has {cables:,} cable {cables:system|systems} of {km:,.1f} km. Their faults are "
        "expected to cost {risk:,.0f} € a year in repairs and interruptions.",
        **totals,
    )
    return [
        f"{text} {source[totals['interruption']]}",
        Charts(
            say(
                "The risk that is left in {network} if each euro goes where it does most.", **totals
            ),
            [chart("", 7.5, 2.8, partial(_draw, totals["risk"], steps))],
        ),
        Listing(
            say("The priority list, with each cable's best option."),
            {
                "branch_id": say("Cable"),
                "segments": say("Segments to renew"),
                "renewed_km": (say("Length (km)"), ".3f"),
                "removed_joints": (say("Joints removed"), "d"),
                "cost_eur": (say("Cost (€)"), ",.0f"),
                "risk_eur_per_year": (say("Risk (€ a year)"), ",.0f"),
                "benefit_eur_per_year": (say("Saves (€ a year)"), ",.0f"),
            },
            [row | {"segments": _segment_list(row["renewed"])} for row in options],
        ),
    ]


def _segment_list(renewed: str) -> str:
    """The segments of an option in words. `renewed` has a 1 for each renewed one, and else a 0."""
    if "0" not in renewed:
        return say("all")
    places = ", ".join(str(place) for place, digit in enumerate(renewed, 1) if digit == "1")
    return say("no. {places} (of {count})", places=places, count=len(renewed))


def _draw(risk: float, steps: list[Row], axes: Axes) -> None:
    budgets = [0, *(row["budget_eur"] / 1e6 for row in steps)]
    axes.plot(budgets, [risk / 1000, *(x["risk_eur_per_year"] / 1000 for x in steps)], color=BLUE)
    axes.set(xlabel=say("Budget (million €)"), ylabel=say("Risk (1,000 € a year)"), ylim=0)
