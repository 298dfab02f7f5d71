"""What each variant costs, and what it does to SAIDI."""

from typing import TYPE_CHECKING

from tasks.report.charts import BLUE, GREY, chart, label
from tasks.report.section import Charts, Listing, Row, Section, Version, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NETWORKS = 3
_SHOWN = 12
_COLUMNS: dict[str, str | tuple[str, str]] = {
    "variant": "Variant",
    "saidi_min": ("SAIDI (min)", ",.2f"),
    "change": "Change (± standard error)",
    "annual_cost_eur": ("Cost (€ a year)", ",.0f"),
    "quality_eur": ("Quality bonus (€)", ",.0f"),
    "net_gain_eur": ("Net gain (€)", ",.0f"),
    "eur_per_saidi_min": ("€ per minute", ",.0f"),
    "efficient": "Efficient",
}


def variants_section(version: Version) -> Section | None:
    networks = version.rows(
        "SELECT DISTINCT network FROM variant_comparisons WHERE saidi_min IS NOT NULL ORDER BY 1"
    )
    if not networks:
        return None
    blocks: list[str | Charts | Listing] = [
        "Each variant is priced against the network as it is. One is efficient if no other is both "
        "cheaper and more reliable. The net gain is its change in the regulator's quality bonus, "
        "less its cost."
        + f" These are the first {_NETWORKS} networks of {len(networks):,}."
        * bool(networks[_NETWORKS:])
    ]
    for name in (row["network"] for row in networks[:_NETWORKS]):
        rows = version.rows(
            f"FROM variant_comparisons WHERE network = {literal(name)} ORDER "
            "BY net_gain_eur DESC, variant"
        )
        listed = [
            row | {"change": _change(row), "efficient": "yes" if row["is_efficient"] else ""}
            for row in rows
        ]
        blocks += [
            Charts(
                f"Cost against SAIDI in {name}. The line joins the efficient variants.",
                [_frontier(rows)],
            ),
            Listing(
                f"The variants of {name}, the highest net gain first.", _COLUMNS, listed, _SHOWN
            ),
        ]
    return Section("Variants", blocks)


def _change(row: Row) -> str:
    error = row["saidi_change_error_min"]
    return f"{row['saidi_change_min']:+.2f}" + (f" ± {error:.2f}" if error else "")


def _frontier(rows: list[Row]) -> str:
    places: dict[tuple[float, float, bool], list[str]] = {}
    for row in rows:
        place = round(row["saidi_min"], 9), row["annual_cost_eur"] / 1000, row["is_efficient"]
        places.setdefault(place, []).append(label(row["variant"]))

    def draw(axes: "Axes") -> None:
        efficient = sorted(place[:2] for place in places if place[2])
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
        axes.set_xlabel("SAIDI (minutes a year)")
        axes.set_ylabel("Cost over the base (1,000 € a year)")

    return chart("", 7.5, 4.2, draw)
