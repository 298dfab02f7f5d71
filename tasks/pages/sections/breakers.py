"""Breaker failures by age, under each maintenance cycle."""

from functools import partial

from matplotlib.axes import Axes

from schemas.breakers import LIMIT_NOT_REACHED
from schemas.settings.breakers import FleetSettings
from tasks.pages.charts import BLUE, GREY, LINE_STYLES, RED, chart
from tasks.pages.section import Blocks, Charts, Listing, Row, Section, Version, literal, span
from tasks.pages.words import say

_FLEETS, _DRAWN_YEARS = 4, 50
_BY_YEAR = """
    SELECT floor(age_years) + 0.5 AS age, sum(failure_count) / sum(breaker_years) AS rate
    FROM breaker_exposures WHERE {} GROUP BY 1 HAVING sum(breaker_years) >= 5 ORDER BY 1
"""


def breakers_section(version: Version) -> Section | None:
    """For each of the largest fleets, its bathtub curves and the life under each cycle."""
    fleets = version.rows(
        "FROM breaker_fleets SEMI JOIN breaker_cycles USING (fleet) "
        "ORDER BY breaker_count DESC, fleet"
    )
    blocks: Blocks = []
    if len(fleets) > _FLEETS:
        blocks.append(
            say(
                "These are the {shown} largest fleets, of {count:,}.",
                shown=_FLEETS,
                count=len(fleets),
            )
        )
    for fleet in fleets[:_FLEETS]:
        of_fleet = f"fleet = {literal(fleet['fleet'])}"
        limit = FleetSettings.model_validate_json(fleet["settings"]).limit_per_year
        cycles = version.rows(f"FROM breaker_cycles WHERE {of_fleet} ORDER BY cycle_years")
        last_age = max(_DRAWN_YEARS, cycles[0]["observed_years"], cycles[0]["life_years"] or 0)
        curves = version.rows(
            f"FROM breaker_curves WHERE {of_fleet} AND age_years <= {last_age} "
            "AND age_years * 2 = round(age_years * 2) ORDER BY cycle_years, age_years"
        )
        sooner = _lives_if_sooner(version, of_fleet)
        draw = partial(_draw, version.rows(_BY_YEAR.format(of_fleet)), curves, limit)
        blocks += [
            say(
                "{fleet} has {breaker_count:,} breakers with {failure_count:,} failures. The "
                "oldest was seen for {years:.0f} years; beyond that age the curves are "
                "extrapolated.",
                **fleet,
                years=cycles[0]["observed_years"],
            ),
            Charts(
                say(
                    "Failures by age as counted (dots), and the fitted bathtub under each cycle, "
                    "with the 95 % band of today's."
                ),
                [chart("", 7.5, 3, draw)],
            ),
            Listing(
                say("The life until {rate:g} failures in 100 breaker-years.", rate=100 * limit),
                {
                    "cycle_years": (say("Cycle (years)"), "g"),
                    "added": (say("Added failures in 100 breaker-years"), ".2f"),
                    "life": say("Life in years (95 % interval)"),
                    "sooner": (say("If damages fail twice as soon"), ".0f"),
                },
                [
                    x
                    | {
                        "added": 100 * x["added_per_year"],
                        "life": _life(x),
                        "sooner": sooner.get(x["cycle_years"]),
                    }
                    for x in cycles
                ],
            ),
        ]
    return Section(say("Breakers"), blocks) if blocks else None


def _lives_if_sooner(version: Version, of_fleet: str) -> dict[float, float | None]:
    """By cycle, the life if damages that are left take half as long to fail."""
    rows = version.rows(f"FROM breaker_sensitivities WHERE {of_fleet} AND longest_factor = 0.5")
    return {row["cycle_years"]: row["life_years"] for row in rows}


def _life(row: Row) -> str:
    """The life with its interval, or why there is none."""
    if row["verdict"] == LIMIT_NOT_REACHED:
        return say("not reached by age 100")
    if row["life_years"] is None:
        return say("the data cannot tell")
    return span(row["life_years"], row["life_low"], row["life_high"], ".0f")


def _draw(counted: list[Row], curves: list[Row], limit: float, axes: Axes) -> None:
    axes.plot(
        [x["age"] for x in counted], [100 * x["rate"] for x in counted], "o", color=GREY, ms=3
    )
    for number, cycle in enumerate(dict.fromkeys(row["cycle_years"] for row in curves)):
        of_cycle = [row for row in curves if row["cycle_years"] == cycle]
        ages = [row["age_years"] for row in of_cycle]
        rate, low, high = (
            [100 * row[name] for row in of_cycle]
            for name in ("rate_per_year", "rate_low", "rate_high")
        )
        style, name = LINE_STYLES[number % len(LINE_STYLES)], say("{years:g} years", years=cycle)
        axes.plot(ages, rate, linestyle=style, color=BLUE, label=name)
        if number == 0:
            axes.fill_between(ages, low, high, color=BLUE, alpha=0.15, linewidth=0)
    axes.axhline(100 * limit, color=RED, linewidth=0.8)
    axes.set(xlabel=say("Age (years)"), ylabel=say("Failures in 100 breaker-years"), xlim=0)
    axes.set_ylim(0, max([200 * limit, *(105 * row["rate"] for row in counted)]))
    axes.legend(loc="upper left")
