"""What a station costs under each life and strategy."""

from schemas.economics import END_OF_LIFE, UP_FRONT
from tasks.pages.section import Blocks, Columns, Listing, Row, Section, Version
from tasks.pages.words import say, term

_BOTH_CONVENTIONS = f"""
    SELECT a.*, a.repair_eur + a.interruption_eur AS failure_eur, b.annuity_eur AS as_published
    FROM {{0}} a JOIN {{0}} b USING (comparison, strategy, life_years)
    WHERE a.convention = '{UP_FRONT}' AND b.convention = '{END_OF_LIFE}'
    ORDER BY life_years, strategy
"""


def strategies_section(version: Version) -> Section | None:
    """A station's life-cycle cost under each strategy, and that of renewing the overdue ones."""
    rows = version.rows(_BOTH_CONVENTIONS.format("strategy_costs"))
    if not rows:
        return None
    blocks: Blocks = []
    if own := version.rows(_BOTH_CONVENTIONS.format("fitted_strategy_costs")):
        caption = say(
            "One station, if it is renewed at the mean time of its first grade 4 in your data."
        )
        blocks.append(_listing(caption, own))
    caption = say("One station over its life. The lives are assumed, not measured here.")
    blocks.append(_listing(caption, rows))
    # The row with the shortest life of each strategy.
    shortest = {row["strategy"]: row for row in reversed(rows)}
    if wupper := shortest["wupper"]["failure_eur"]:
        blocks.append(
            say(
                "Over {years} years, the bathtub curve would put the cost of failures at "
                "{ratio:.0%} of what the ageing line gives.",
                years=shortest["wupper"]["life_years"],
                ratio=shortest["bathtub"]["failure_eur"] / wupper,
            )
        )
    if capped := shortest.get("capped"):
        blocks.append(
            say(
                "{station_count:,} {station_count:station is|stations are} past the assumed life. "
                "Renewing all at once costs {at_once:,.0f} € each in today's money, and spreading "
                "it over {life_years} years, the worst first, {present_cost_eur:,.0f} €.",
                **capped,
                at_once=shortest["uncapped"]["present_cost_eur"],
            )
        )
    return Section(say("Strategies"), blocks)


def _listing(caption: str, rows: list[Row]) -> Listing:
    """The rows that compare lives and ways of maintaining, each case once."""
    listed = {
        (row["strategy"], row["life_years"]): row | {"name": term(row["strategy"])}
        for row in rows
        if row["comparison"] in ("service_life", "maintenance")
    }
    columns: Columns = {
        "name": say("Maintenance"),
        "life_years": (say("Life (years)"), "d"),
        "maintenance_eur": (say("Maintenance (€, present)"), ",.0f"),
        "failure_eur": (say("Failures (€, present)"), ",.0f"),
        "annuity_eur": (say("In all (€ a year)"), ",.0f"),
        "as_published": (say("If paid for at its end (€ a year)"), ",.0f"),
    }
    return Listing(caption, columns, list(listed.values()))
