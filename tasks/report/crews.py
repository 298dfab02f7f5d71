"""What the crews do to supply, and how soon they are on site."""

from typing import TYPE_CHECKING

from tasks.report.charts import BLUE, GREY, chart
from tasks.report.section import Charts, Listing, Section, Version, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NETWORKS = 3
_SHIFTS = {"regular": ("regular hours", GREY), "on_call": ("on call", BLUE)}
Blocks = list[str | Charts | Listing]


def crews_section(version: Version) -> Section | None:
    networks = version.rows(
        "FROM crew_indices c JOIN (SELECT network, saidi_min, saidi_error_min, simulated_years "
        "FROM reliability_indices WHERE variant = 'base' AND method = 'crews') USING (network) "
        "WHERE variant = 'base' ORDER BY saidi_min DESC NULLS LAST, network"
    )
    blocks: Blocks = []
    if networks[_NETWORKS:]:
        blocks.append(
            f"These are the {_NETWORKS} networks with the highest SAIDI, of {len(networks):,}."
        )
    for row in networks[:_NETWORKS]:
        name = row["network"]
        of_base = f"network = {literal(name)} AND variant = 'base'"
        text = f"{name} was simulated with its crews for {row['simulated_years']:,} years."
        if row["saidi_error_min"] is not None:
            text += (
                f" Its SAIDI is then {row['saidi_min']:,.1f} min (standard error "
                f"{row['saidi_error_min']:.2f})."
            )
        for times in version.rows(
            f"FROM times_to_site WHERE {of_base} AND shift = 'all' AND failure_mode = 'all'"
        ):
            text += (
                f" Someone is on site after {times['mean_min']:,.0f} min on average, and "
                f"after {times['p95_min']:,.0f} in 19 of 20 faults."
            )
        text += f" Earth faults stand for {row['earth_fault_h']:,.1f} h a year." * bool(
            row["earth_fault_h"]
        )
        for storms in version.rows(f"FROM storm_indices WHERE {of_base} AND saidi_min IS NOT NULL"):
            text += (
                f" Storms add {storms['saidi_min']:,.1f} min a year, which count as force "
                "majeure and are in no other figure."
            )
        blocks += [text, *_arrivals(version, name, of_base), *_timeline(version, of_base)]
    return Section("Crews", blocks) if blocks else None


def _arrivals(version: Version, network: str, of_base: str) -> Blocks:
    rows = version.rows(
        f"FROM time_to_site_shares WHERE {of_base} AND failure_mode = 'all' ORDER BY within_min"
    )
    if not rows:
        return []

    def draw(axes: "Axes") -> None:
        for shift, (name, colour) in _SHIFTS.items():
            if points := [
                (row["within_min"], 100 * row["share"]) for row in rows if row["shift"] == shift
            ]:
                axes.plot(*zip((0, 0), *points, strict=True), color=colour, label=name)
        axes.set_xlim(
            0, max([60, *(row["within_min"] + 30 for row in rows if row["share"] < 0.99)])
        )
        axes.set_ylim(0, 101)
        axes.set_xlabel("Time from the fault (minutes)")
        axes.set_ylabel("Faults reached (%)")
        axes.legend(loc="lower right")

    caption = (
        f"How soon someone reaches a fault in {network}, by when it strikes. An "
        "earth fault must first be found."
    )
    return [Charts(caption, [chart("", 7.5, 2.8, draw)])]


def _timeline(version: Version, of_base: str) -> Blocks:
    steps = version.rows(f"FROM fault_timelines WHERE {of_base} ORDER BY step_number")
    if not steps:
        return []
    columns: dict[str, str | tuple[str, str]] = {
        "task": "Step",
        "node_id": "Where",
        "person": ("Person", "d"),
        "called_h": ("Sent (h)", ".2f"),
        "arrived_h": ("There (h)", ".2f"),
        "done_h": ("Done (h)", ".2f"),
        "customers_out": ("Customers still out", ","),
    }
    when = "in regular hours" if steps[0]["shift"] == "regular" else "outside regular hours"
    rows = [step | {"task": step["task"].replace("_", " ")} for step in steps]
    return [Listing(f"One simulated fault, of {steps[0]['asset_id']} {when}.", columns, rows)]
