"""What the plan's money is spent for, what it leaves undone, and any limit that it passes."""

from collections.abc import Callable

from schemas.planning import OPTIMISED
from tasks.report.section import Blocks, Columns, Headline, Listing, Row, Version
from tasks.report.words import euros, formatted, say, term

_BY_DRIVER = f"""
    SELECT driver, action, count(*) AS lines, sum(cost_eur) AS cost, sum(avoided_eur) AS avoided
    FROM plan_work WHERE policy = '{OPTIMISED}' GROUP BY ALL ORDER BY cost DESC, driver, action
"""


def shortfalls(planned: list[Row]) -> list[Headline]:
    """An alert for each kind of limit that the plan's years pass. Older versions pass none."""
    kinds: dict[str, tuple[Callable[..., float], Callable[[float], str], str]] = {
        "shortfall_eur": (sum, euros, say("beyond the budget, for work that must be done")),
        "shortfall_hours": (
            sum,
            lambda hours: f"{formatted(hours, ',.0f')} h",
            say("beyond the crews' hours, for work that must be done"),
        ),
        "shortfall_saidi_min": (
            max,
            lambda minutes: f"{formatted(minutes, ',.2f')} min",
            say("beyond the SAIDI target at most, in the nearest plan found"),
        ),
    }
    alerts = []
    for name, (total, shown, meaning) in kinds.items():
        if passed := {row["year"]: row[name] for row in planned if row.get(name)}:
            years = ", ".join(map(str, passed))
            alerts.append(Headline(shown(total(passed.values())), f"{meaning} ({years})", "alert"))
    return alerts


def money(version: Version) -> Blocks:
    """The spending by driver, and the backlog by year."""
    if "plan_backlog" not in version.tables:
        return []
    drivers = [
        row | {"driver": term(row["driver"]), "action": term(row["action"])}
        for row in version.rows(_BY_DRIVER)
    ]
    columns: Columns = {
        "action": say("Work"),
        "driver": say("Done for"),
        "lines": (say("Count"), ","),
        "cost": (say("Cost (€)"), ",.0f"),
        "avoided": (say("Avoids (€)"), ",.0f"),
    }
    caption = say(
        "What the money is spent for. Costs are cash, and what is avoided is a present value. A "
        "renewal for age does not pay for itself by its risk."
    )
    blocks: Blocks = [Listing(caption, columns, drivers)] if drivers else []
    backlog = version.rows(f"FROM plan_backlog WHERE policy = '{OPTIMISED}' ORDER BY year")
    if any(row["overdue_count"] for row in backlog):
        caption = say("The backlog: what has had its life and still stands after each year's work.")
        if left := backlog[-1]["overdue_eur"]:
            caption += " " + say(
                "About {more} more a year would clear it by {year}.",
                more=euros(left / len(backlog)),
                year=backlog[-1]["year"],
            )
        columns = {
            "year": say("Year"),
            "overdue_count": (say("Assets"), ","),
            "overdue_eur": (say("Cost (€)"), ",.0f"),
        }
        blocks.append(Listing(caption, columns, backlog))
    return blocks
