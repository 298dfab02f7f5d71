"""What to do next year, what that costs and buys, and what is left."""

import polars as pl

from schemas.planning import OPTIMISED, RENEW, RUN_TO_FAILURE
from tasks.pages.overview.weakest import without_plan
from tasks.pages.section import Blocks, Columns, Headline, Listing, Row, Section, Version
from tasks.pages.sections.money import shortfalls
from tasks.pages.words import euros, formatted, say, term
from tasks.pages.work import foremost_jobs, plan_years, work_lines

_LISTED = 5


def answer(version: Version) -> Section:
    """The overview's first section, whose headlines are the page's tiles."""
    if not (years := plan_years(version)):
        return without_plan(version)
    first, lines = years[0], work_lines(version, years[0]["year"])
    [summary] = version.rows(f"FROM plan_summary WHERE policy = '{OPTIMISED}'")
    tiles = [
        *shortfalls(years),
        Headline(
            formatted(lines.height, ","),
            say(
                "{count:job|jobs}: {renewal_count:,} to renew and {maintenance_count:,} to "
                "maintain",
                count=lines.height,
                **first,
            ),
        ),
        Headline(euros(first["spend_eur"]), _of_budget(first, summary["is_budget_assumed"])),
        Headline(
            euros(float(lines["avoided_eur"].sum())),
            say("of failures and later work are avoided, in today's money")
            if summary["is_proven"]
            else say("of failures and later work may be avoided; the forecasts are unproven"),
        ),
    ]
    backlog_tiles, backlog = _backlog(version)
    outlook = " ".join(
        [
            *_for_capacity(lines),
            *_for_age(lines),
            _against_doing_least(version, years[-1]),
            *backlog,
        ]
    )
    jobs = foremost_jobs(lines, _LISTED, say("The jobs that avoid the most"))
    blocks: Blocks = [outlook, *([_by_kind(lines), jobs] if lines.height else [])]
    return Section(say("What to do in {year}", **first), blocks, [*tiles, *backlog_tiles])


def _of_budget(year: Row, is_assumed: bool) -> str:
    if "budget_eur" not in year:
        return say("is what they cost")
    if is_assumed:
        return say(
            "is what they cost, of an assumed budget of {sum}", sum=euros(year["budget_eur"])
        )
    return say("is what they cost, of a budget of {sum}", sum=euros(year["budget_eur"]))


def _for_capacity(lines: pl.DataFrame) -> list[str]:
    if not (cost := float(lines.filter(driver="capacity")["cost_eur"].sum())):
        return []
    return [say("{cost} goes to transformers that would be overloaded.", cost=euros(cost))]


def _for_age(lines: pl.DataFrame) -> list[str]:
    """Why the work may cost more than it avoids."""
    if not (cost := float(lines.filter(driver="age")["cost_eur"].sum())):
        return []
    text = say(
        "{cost} goes to renewals that are due by age, which their risk alone does not pay for.",
        cost=euros(cost),
    )
    return [text]


def _against_doing_least(version: Version, last: Row) -> str:
    return say(
        "With the plan, failures and urgent repairs are expected to cost {risk} in {year}; with "
        "only the work that must be done, {otherwise}.",
        year=last["year"],
        risk=euros(last["risk_eur"]),
        otherwise=euros(plan_years(version, RUN_TO_FAILURE)[-1]["risk_eur"]),
    )


def _backlog(version: Version) -> tuple[list[Headline], list[str]]:
    table = "plan_utility_backlog" if version.utility else "plan_backlog"
    if not (years := version.rows(f"FROM {table} WHERE policy = '{OPTIMISED}' ORDER BY year")):
        return [], []
    meaning = say(
        "is the backlog after that: {overdue_count:,} {overdue_count:asset is|assets are} past "
        "{overdue_count:its|their} service life or overloaded",
        **years[0],
    )
    later = say(
        "The backlog is then {cost}, for {overdue_count:,} {overdue_count:asset|assets}.",
        cost=euros(years[-1]["overdue_eur"]),
        **years[-1],
    )
    return [Headline(euros(years[0]["overdue_eur"]), meaning)], [later] if years[1:] else []


def _by_kind(lines: pl.DataFrame) -> Listing:
    kind = pl.when(pl.col("component").is_null()).then("asset_kind").otherwise(pl.lit("component"))
    kinds = (
        lines.group_by("action", kind)
        .agg(pl.len(), pl.sum("cost_eur", "avoided_eur"))
        .sort(pl.col("action") != RENEW, -pl.col("cost_eur"), "asset_kind")
    )
    columns: Columns = {
        "action": say("Work"),
        "asset_kind": say("On"),
        "len": (say("Count"), ","),
        "cost_eur": (say("Cost (€)"), ",.0f"),
        "avoided_eur": (say("Avoids (€)"), ",.0f"),
    }
    rows = [
        x | {name: term(x[name]) for name in ("action", "asset_kind")} for x in kinds.to_dicts()
    ]
    return Listing("", columns, rows)
