"""What the plan's money is spent for, what it leaves undone, and any limit that it passes."""

from collections.abc import Callable

from schemas.planning import OPTIMISED
from tasks.pages.section import Blocks, Columns, Headline, Listing, Row, Version
from tasks.pages.words import euros, formatted, say, term


def shortfalls(planned: list[Row]) -> list[Headline]:
    """An alert for each kind of limit that the plan's years pass. A utility's years have none."""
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
    drivers = [
        row | {"driver": term(row["driver"]), "action": term(row["action"])}
        for row in version.rows(
            "SELECT driver, action, count(*) AS lines, sum(cost_eur) AS cost, sum(avoided_eur) AS "
            f"avoided FROM plan_work WHERE policy = '{OPTIMISED}' GROUP BY ALL "
            "ORDER BY cost DESC, driver, action"
        )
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
    blocks += _age_renewals(version)
    backlog = version.rows(f"FROM plan_backlog WHERE policy = '{OPTIMISED}' ORDER BY year")
    if any(row["overdue_count"] for row in backlog):
        caption = say(
            "The backlog: the assets that are past their service life or overloaded after each "
            "year's work."
        )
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


def _age_renewals(version: Version) -> Blocks:
    """The plan beside the one without renewals for age, if they differ."""
    compared = version.rows("FROM plan_age_renewals ORDER BY has_age_renewals DESC")
    if not compared or compared[0]["renewal_count"] <= compared[1]["renewal_count"]:
        return []
    plan, without = compared
    columns: Columns = {
        "name": say("Plan"),
        "renewal_count": (say("Renewals"), ","),
        "cash_spent_eur": (say("Spending (€)"), ",.0f"),
        "cash_risk_eur": (say("Risk (€)"), ",.0f"),
        "tail_risk_eur": (say("Later risk (€)"), ",.0f"),
        "failure_count": (say("Failures"), ",.0f"),
        "saidi_min": (say("Mean SAIDI (min)"), ",.2f"),
    }
    caption = say(
        "What the renewals for age cost and buy. Spending and risk are cash over the plan's years. "
        "The risk after those is a present value."
    )
    rows = [plan | {"name": say("as planned")}, without | {"name": say("without renewals for age")}]
    return [Listing(caption, columns, rows)]


def outlook(version: Version, planned: list[Row]) -> Blocks:
    """Cash, risk and SAIDI by year with their ranges, and each utility's share of the first."""
    ranges = {(row["year"], row["measure"]): row for row in version.rows("FROM plan_ranges")}

    def with_range(row: Row, measure: str, form: str) -> str | None:
        if not (ends := ranges.get((row["year"], measure))):
            return None if row[measure] is None else formatted(row[measure], form)
        mean, low, high = (formatted(x, form) for x in (row[measure], ends["p10"], ends["p90"]))
        return say("{mean} ({low} to {high})", mean=mean, low=low, high=high)

    forms = {"risk_eur": ",.0f", "failure_count": ",.0f", "saidi_min": ",.1f"}
    columns: Columns = {
        "year": say("Year"),
        "spend_eur": (say("Spending (€)"), ",.0f"),
        "risk_eur": say("Risk (€)"),
        "failure_count": say("Failures"),
        "saidi_min": say("SAIDI (minutes a year)"),
    }
    caption = say(
        "The plan year by year. Eight years in ten should fall within the ranges, which allow for "
        "chance and for what is not known of the rates."
    )
    rows = [row | {x: with_range(row, x, form) for x, form in forms.items()} for row in planned]
    blocks: Blocks = [Listing(caption, columns, rows)]
    year = planned[0]["year"]
    shares = version.rows(
        f"FROM plan_utility_years WHERE policy = '{OPTIMISED}' AND year = {year} ORDER BY utility"
    )
    if len(shares) > 1:
        columns = {
            "utility": say("Utility"),
            "spend_eur": (say("Spending (€)"), ",.0f"),
            "renewal_count": (say("Renewals"), ","),
            "maintenance_count": (say("Maintenances"), ","),
            "risk_eur": (say("Risk (€)"), ",.0f"),
            "saidi_min": (say("SAIDI (minutes a year)"), ",.1f"),
        }
        blocks.append(
            Listing(say("Each utility's share of {year}.", year=year), columns, shares, 10)
        )
    return blocks
