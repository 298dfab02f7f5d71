"""The plan: what it does, what it saves, and what it hangs on."""

from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes

from schemas.planning import OPTIMISED, POLICIES
from tasks.pages.charts import BLUE, GREY, LINE_STYLES, RED, chart
from tasks.pages.section import Blocks, Charts, Columns, Headline, Listing, Row, Section, Version
from tasks.pages.sections.coverage import coverage, lack_of_proof
from tasks.pages.sections.money import money, outlook
from tasks.pages.words import euros, formatted, say, term
from tasks.pages.work import foremost_jobs, plan_years, work_lines

_LISTED, _UNFOLDED = 40, 10
# Budgets are given as multiples of the plan's own.
_AS_PLANNED = 1


def plan_section(version: Version) -> Section | None:
    """Next year's work, the plan beside the simple policies, and its sensitivities."""
    if version.utility:
        return _share_of_plan(version)
    totals = {row["policy"]: row for row in version.rows("FROM plan_summary")}
    if not totals:
        return None
    best, years = totals[OPTIMISED], version.rows("FROM plan_years ORDER BY year")
    planned = [row for row in years if row["policy"] == OPTIMISED]
    text = say(
        "From {first} to {last} the plan has {renewal_count:,} {renewal_count:renewal|renewals} "
        "and {maintenance_count:,} {maintenance_count:maintenance|maintenances}. No plan within "
        "its limits is cheaper by more than {optimality_gap:.2%}.",
        **best,
        first=planned[0]["year"],
        last=planned[-1]["year"],
    )
    if best["is_budget_assumed"]:
        text += " " + say(
            "Where no budget is set, it assumes what renewing each asset once in its life and "
            "maintaining it takes."
        )
    is_proven = best["is_proven"]
    svgs = [chart("", 3.6, 2.7, partial(_draw_spending, planned))]
    measures = {"saidi_min": say("SAIDI (minutes a year)"), "failure_count": say("Failures a year")}
    column = "failure_count" if best["saidi_min"] is None else "saidi_min"
    svgs.append(chart("", 3.6, 2.7, partial(_draw_policies, years, column, measures[column])))
    caption = say("The plan's spending against its budget, and what follows from each policy.")
    blocks: Blocks = [
        text,
        *coverage(version),
        *([] if is_proven else [lack_of_proof(version)]),
        *outlook(version, planned),
        Charts(caption, svgs, are_small=True),
        *money(version),
        *_policies([totals[name] for name in POLICIES if name in totals], is_proven),
        *_work(version, planned[0]["year"]),
        *_cases(version, best),
    ]
    next_best = min(row["present_cost_eur"] for name, row in totals.items() if name != OPTIMISED)
    headlines = []
    if (saved := next_best - best["present_cost_eur"]) >= 1 and is_proven:
        meaning = say("is what the plan saves against the best simple policy, in today's money")
        headlines.append(Headline(euros(saved), meaning))
    return Section(say("The plan"), blocks, headlines)


def _share_of_plan(version: Version) -> Section | None:
    """One utility's years and work. The policies and the other cases are of all utilities."""
    if not (years := plan_years(version)):
        return None
    columns: Columns = {
        "year": say("Year"),
        "spend_eur": (say("Spending (€)"), ",.0f"),
        "renewal_count": (say("Renewals"), ","),
        "maintenance_count": (say("Maintenances"), ","),
        "risk_eur": (say("Risk (€)"), ",.0f"),
        "failure_count": (say("Failures"), ",.1f"),
    }
    by_year = Listing(say("The plan year by year."), columns, years)
    return Section(
        say("The plan"), [*coverage(version), by_year, *_work(version, years[0]["year"])]
    )


def _policies(totals: list[Row], is_proven: bool) -> Blocks:
    """The present cost of each policy. `totals` start with the plan's."""

    def saving(row: Row) -> str | None:
        saved = row["present_cost_eur"] - totals[0]["present_cost_eur"]
        if row["policy"] == OPTIMISED or not row["present_cost_eur"]:
            return None
        return f"{formatted(saved, ',.0f')} ({formatted(saved / row['present_cost_eur'], '.1%')})"

    rows = [
        row
        | {
            "policy": term(row["policy"]),
            "spent": row["investment_eur"] + row["maintenance_eur"],
            "risk": row["risk_eur"] + row["tail_risk_eur"],
            "saving": saving(row),
        }
        for row in totals
    ]
    caveat = say(
        "The saving is priced by the model that chose the plan, and will be smaller where that "
        "model errs."
    )
    return [
        Listing(
            say("The policies under the same budget, as present values."),
            {
                "policy": say("Policy"),
                "spent": (say("Spending (€)"), ",.0f"),
                "credit_eur": (say("Residual value (€)"), ",.0f"),
                "risk": (say("Risk (€)"), ",.0f"),
                "present_cost_eur": (say("Cost (€)"), ",.0f"),
                **({"saving": say("The plan saves (€)")} if is_proven else {}),
                "saidi_min": (say("Mean SAIDI (min)"), ",.2f"),
            },
            rows,
        ),
        say(
            "The cost is spending plus risk, less the residual value of the years of life that "
            "renewals "
            "add. So a renewal that is due costs nothing on balance, and putting it off gains "
            "nothing. The risk goes on past the last year."
        )
        + (f" {caveat}" if is_proven else ""),
    ]


def _work(version: Version, year: int) -> Blocks:
    """The lines of one year that avoid the most risk."""
    caption = say(
        "The work of {year} that avoids the most. The view work_list has all years.", year=year
    )
    jobs = foremost_jobs(work_lines(version, year), _LISTED, caption)
    return [replace(jobs, shown=_UNFOLDED)] if jobs.rows else []


def _cases(version: Version, best: Row) -> Blocks:
    """The best plans under other budgets and assumptions, if they were made."""
    cases = version.rows("FROM plan_cases ORDER BY parameter DESC, parameter_value")
    if not cases:
        return []
    budgets = [row for row in cases if row["parameter"] == "budget"]
    drawn = {"present_cost_eur": (say("Cost (million €)"), 1e6)}
    if best["saidi_min"] is not None:
        drawn["saidi_min"] = say("Mean SAIDI (minutes a year)"), 1
    svgs = [
        chart("", 3.6, 2.5, partial(_draw_budgets, budgets, name, *axis))
        for name, axis in drawn.items()
    ]
    forms = {"interest": ".1%", "eur_per_kwh": "g", "ageing_slope": ".0%"}
    rows: list[Row] = [
        row | {"case": f"{term(name)}: {formatted(row['parameter_value'], forms[name])}"}
        for row in cases
        if (name := row["parameter"]) in forms
    ]
    unseen = max((x["optimality_gap"] * abs(x["present_cost_eur"]) for x in rows), default=0)
    doubt = say(
        "The search stops close to the best plan, and keeps this one if it is close enough. So a "
        "loss may be up to {unseen:,.0f} € more than shown.",
        unseen=unseen,
    )
    return [
        Charts(
            say("The best plan at other budgets. The red dot is this one."), svgs, are_small=True
        ),
        Listing(
            say("The best plan under other assumptions. Ageing goes to the ends of its interval."),
            {
                "case": say("Assumption"),
                "present_cost_eur": (say("Cost (€)"), ",.0f"),
                "renewal_count": (say("Renewals"), ","),
                "maintenance_count": (say("Maintenances"), ","),
                "kept_share": (say("Renewals that stay"), ".0%"),
                "regret_eur": (say("Loss by keeping this plan (€)"), ",.0f"),
            },
            [best | {"case": say("as planned"), "kept_share": None, "regret_eur": None}, *rows],
        ),
        *([doubt] if unseen >= 1 else []),
    ]


def _draw_spending(rows: list[Row], axes: Axes) -> None:
    years = [row["year"] for row in rows]
    spend, renewals, budget = (
        [row[name] / 1e6 for row in rows] for name in ("spend_eur", "investment_eur", "budget_eur")
    )
    axes.bar(years, spend, color="#9dc0df", label=term("maintain"))
    axes.bar(years, renewals, color=BLUE, label=term("renew"))
    axes.plot(years, budget, "_", color="black", markersize=12, label=term("budget"))
    axes.set(xlabel=say("Year"), ylabel=say("Spending (million €)"))
    axes.locator_params(axis="x", integer=True, nbins=5, min_n_ticks=1)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3,
        fontsize=8,
        handlelength=1,
        columnspacing=1,
    )


def _draw_policies(rows: list[Row], column: str, unit: str, axes: Axes) -> None:
    for policy, style in zip(POLICIES, (*LINE_STYLES, "-"), strict=True):
        if not (of_policy := [row for row in rows if row["policy"] == policy]):
            continue
        axes.plot(
            *([row[name] for row in of_policy] for name in ("year", column)),
            linestyle=style,
            marker="." if len(of_policy) == 1 else "",
            color=BLUE if policy == OPTIMISED else GREY,
            label=term(policy),
        )
    axes.set(xlabel=say("Year"), ylabel=unit, ylim=0)
    axes.locator_params(axis="x", integer=True, nbins=5, min_n_ticks=1)
    axes.legend(loc="lower left", bbox_to_anchor=(-0.1, 1), ncols=2, fontsize=8, columnspacing=1)


def _draw_budgets(rows: list[Row], column: str, unit: str, size: float, axes: Axes) -> None:
    """One result against the budget. `size` is how many of the column make one `unit`."""
    points = {row["parameter_value"]: (row["budget_eur"] / 1e6, row[column] / size) for row in rows}
    axes.plot(*zip(*points.values(), strict=True), "o-", color=BLUE, markersize=3)
    axes.plot(*points[_AS_PLANNED], "o", color=RED)
    axes.set(xlabel=say("Budget (million € a year)"), ylabel=unit)
    axes.locator_params(axis="x", nbins=5)
    axes.set_ylim(0, 1.1 * max(y for _, y in points.values()) or 1)
