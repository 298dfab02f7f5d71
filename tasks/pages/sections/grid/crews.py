"""What the crews do to supply, and how soon they are on site."""

from collections.abc import Iterator

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, GREY, chart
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
from tasks.pages.words import say, term

_SHIFTS = {"regular": GREY, "on_call": BLUE}


def crews_section(version: Version) -> Section | None:
    """For each network with crews, its indices, the time to site, and one fault step by step."""
    networks = version.rows(
        "FROM crew_indices c JOIN (SELECT network, saidi_min, saidi_error_min, simulated_years "
        "FROM reliability_indices WHERE variant = 'base' AND method = 'crews') USING (network) "
        "WHERE variant = 'base' ORDER BY saidi_min DESC NULLS LAST, network"
    )
    blocks = some_networks(len(networks))
    for row in networks[:SHOWN_NETWORKS]:
        of_base = f"network = {literal(row['network'])} AND variant = 'base'"
        text = " ".join(_sentences(version, row, of_base))
        blocks += [text, *_arrivals(version, row["network"], of_base), *_timeline(version, of_base)]
    return Section(say("Crews"), blocks) if blocks else None


def _sentences(version: Version, row: Row, of_base: str) -> Iterator[str]:
    yield say("{network} was simulated with its crews for {simulated_years:,} years.", **row)
    if row["saidi_error_min"] is not None:
        yield say(
            "Its SAIDI is then {saidi_min:,.1f} min (standard error {saidi_error_min:.2f}).", **row
        )
    if row["saidi_min"]:
        for shift in version.rows(f"FROM shift_indices WHERE {of_base} AND shift = 'on_call'"):
            yield say("Faults outside regular hours cause {saidi_min:,.1f} min of that.", **shift)
    for times in version.rows(
        f"FROM times_to_site WHERE {of_base} AND shift = 'all' AND failure_mode = 'all'"
    ):
        yield say(
            "Someone is on site after {mean_min:,.0f} min on average, and after {p95_min:,.0f} "
            "in 19 of 20 faults.",
            **times,
        )
    if row["earth_fault_h"]:
        yield say("Earth faults stand for {earth_fault_h:,.1f} h a year.", **row)
    for storms in version.rows(f"FROM storm_indices WHERE {of_base} AND saidi_min IS NOT NULL"):
        yield say(
            "Storms add {saidi_min:,.1f} min a year, which count as force majeure and are in no "
            "other figure.",
            **storms,
        )


def _arrivals(version: Version, network: str, of_base: str) -> Blocks:
    """The share of faults that someone has reached within each time, by shift."""
    rows = version.rows(
        f"FROM time_to_site_shares WHERE {of_base} AND failure_mode = 'all' ORDER BY within_min"
    )
    if not rows:
        return []

    def draw(axes: Axes) -> None:
        for shift, colour in _SHIFTS.items():
            if points := [
                (row["within_min"], 100 * row["share"]) for row in rows if row["shift"] == shift
            ]:
                axes.plot(*zip((0, 0), *points, strict=True), color=colour, label=term(shift))
        axes.set_xlim(
            0, max([60, *(row["within_min"] + 30 for row in rows if row["share"] < 0.99)])
        )
        axes.set_ylim(0, 101)
        axes.set_xlabel(say("Time from the fault (minutes)"))
        axes.set_ylabel(say("Faults reached (%)"))
        axes.legend(loc="lower right")

    caption = say(
        "How soon someone reaches a fault in {network}, by when it strikes. An earth fault must "
        "first be found.",
        network=network,
    )
    return [Charts(caption, [chart("", 7.5, 2.8, draw)])]


def _timeline(version: Version, of_base: str) -> Blocks:
    """Who does what and when, in one simulated fault."""
    steps = version.rows(f"FROM fault_timelines WHERE {of_base} ORDER BY step_number")
    if not steps:
        return []
    columns: Columns = {
        "task": say("Step"),
        "node_id": say("Where"),
        "person": (say("Person"), "d"),
        "called_h": (say("Sent (h)"), ".2f"),
        "arrived_h": (say("There (h)"), ".2f"),
        "done_h": (say("Done (h)"), ".2f"),
        "customers_out": (say("Customers still out"), ","),
    }
    caption = say(
        "One simulated fault, of {asset} ({shift}).",
        asset=steps[0]["asset_id"],
        shift=term(steps[0]["shift"]),
    )
    rows = [
        x | {"task": term("switch_over" if x["task"] == "switch" else x["task"])} for x in steps
    ]
    return [Listing(caption, columns, rows)]
