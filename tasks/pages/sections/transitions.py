"""Transition matrices as heat maps."""

from functools import partial

from matplotlib.axes import Axes

from schemas.inspections import CLUSTERS, STATION
from tasks.pages.charts import chart
from tasks.pages.section import Blocks, Charts, Columns, Listing, Row, Section, Version, group_name
from tasks.pages.words import formatted, say, term

_REPAIRS = """
    SELECT group_by, {0}, sum(mended_count)::BIGINT AS repairs,
        sum(mended_count * (from_grade = 2)::INT) / repairs AS grade_2,
        sum(mended_count * (from_grade = 3)::INT) / repairs AS grade_3,
        sum(mended_count * (from_grade = 4)::INT) / repairs AS grade_4
    FROM maintenance_shares WHERE group_by = '{1}' GROUP BY 1, 2 ORDER BY repairs DESC, 2
"""
_BY_COMPONENT = _REPAIRS.format("component", "all")
_BY_STRATEGY = _REPAIRS.format("group_value", "strategy")


def transitions_section(version: Version) -> Section | None:
    """A matrix for each component, counted over the whole fleet."""
    rows = version.rows("FROM transition_matrices WHERE group_by = 'all' ORDER BY ALL")
    svgs = [
        chart(name, 3.6, 2.5, partial(_draw, cells))
        for component, name in version.component_names().items()
        if (cells := [row for row in rows if row["component"] == component])
    ]
    if not svgs:
        return None
    text = say(
        "Read along a row: of the assets found in that state, which share was found in each state "
        "at the next inspection? Right of the diagonal they got worse; left of it they got better. "
        "Grade 1 is no defect, 2 can wait for the next maintenance, 3 needs work within a year "
        "and 4 at once."
    )
    caption = say("Shares in per cent, with the number of pairs of inspections in brackets.")
    blocks: Blocks = [text, Charts(caption, svgs, are_small=True)]
    blocks += _repairs(version)
    return Section(say("From one inspection to the next"), blocks)


def _repairs(version: Version) -> Blocks:
    """Where the repairs go, and how urgent they had become under each strategy."""
    names = version.component_names()
    rows = [row | {"name": names[row["component"]]} for row in version.rows(_BY_COMPONENT)]
    rows += [row | {"name": group_name(row)} for row in version.rows(_BY_STRATEGY)]
    columns: Columns = {"name": say("Group"), "repairs": (say("Repairs"), ",")}
    columns |= {f"grade_{x}": (say("From grade {grade}", grade=x), ".0%") for x in (2, 3, 4)}
    caption = say("The improvements between two inspections, by the grade that had been found.")
    return [Listing(caption, columns, rows)] if rows else []


def _draw(cells: list[Row], axes: Axes) -> None:
    size = max(cell["to_state"] for cell in cells)
    is_station = cells[0]["component"] == STATION
    names = list(map(term, CLUSTERS)) if is_station else [str(grade + 1) for grade in range(size)]
    rows = [cells[start : start + size] for start in range(0, len(cells), size)]
    shares = [[cell["probability"] or 0 for cell in row] for row in rows]
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white")
    for cell in cells:
        share = cell["probability"]
        axes.text(
            cell["to_state"] - 0.5,
            cell["from_state"] - 0.5,
            "–" if share is None else f"{100 * share:.0f}",
            color="white" if (share or 0) > 0.55 else "black",
            ha="center",
            va="center",
        )
    middles = [state + 0.5 for state in range(size)]
    totals = (sum(cell["pair_count"] for cell in row) for row in rows)
    axes.set_xticks(middles, names)
    axes.set_yticks(
        middles, [f"{name} ({formatted(n, ',')})" for name, n in zip(names, totals, strict=True)]
    )
    if is_station:
        axes.set(xlabel=say("Next cluster"), ylabel=say("Earlier cluster"), ylim=(size, 0))
    else:
        axes.set(xlabel=say("Next grade"), ylabel=say("Earlier grade"), ylim=(size, 0))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
