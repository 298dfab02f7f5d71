"""Fitted lifetimes over the Kaplan-Meier curve."""

from functools import partial

from matplotlib.axes import Axes

from schemas.lifetimes import DISTRIBUTIONS, KAPLAN_MEIER
from tasks.pages.charts import BLUE, GREY, LINE_STYLES, chart
from tasks.pages.section import Blocks, Charts, Listing, Row, Section, Version, literal, span
from tasks.pages.words import say

_DRAWN, _LISTED = 6, 50
_NAMES = dict(zip(DISTRIBUTIONS, ("Weibull", "Gompertz", "Log-logistic"), strict=True))


def lifetimes_section(version: Version) -> Section | None:
    """The survival curves of the largest groups, and the best fit of each."""
    fits = version.rows(
        "FROM lifetime_models WHERE is_chosen ORDER BY asset_count DESC, asset_group LIMIT "
        f"{_LISTED}"
    )
    if not fits:
        return None
    svgs = []
    for name in (row["asset_group"] for row in fits[:_DRAWN]):
        curves = version.rows(
            f"FROM survival_curves WHERE asset_group = {literal(name)} ORDER BY age_years"
        )
        svgs.append(chart(name, 3.6, 2.7, partial(_draw, curves)))
    rows = [
        row
        | {
            "name": _NAMES[row["distribution"]],
            "shapes": span(row["shape"], row["shape_low"], row["shape_high"], ".3g"),
            "scales": span(row["scale_years"], row["scale_low"], row["scale_high"], ".1f"),
        }
        for row in fits
    ]
    blocks: Blocks = [
        Charts(
            say("The share that survives to each age: as counted, with its 95 % band, and fitted."),
            svgs,
            are_small=True,
        ),
        Listing(
            say("The best fit of each group by AIC, with 95 % intervals."),
            {
                "asset_group": say("Group"),
                "asset_count": (say("Assets"), ","),
                "failure_count": (say("Failed"), ","),
                "name": say("Distribution"),
                "shapes": say("Shape"),
                "scales": say("Scale (years)"),
                "median_years": (say("Median life (years)"), ".0f"),
            },
            rows,
            _DRAWN,
        ),
    ]
    return Section(say("Lifetimes"), blocks)


def _draw(curves: list[Row], axes: Axes) -> None:
    def columns(distribution: str, *names: str) -> list[list[float]]:
        rows = [row for row in curves if row["distribution"] == distribution]
        in_per_cent = [[100 * (row[name] or 0) for row in rows] for name in names]
        return [[row["age_years"] for row in rows], *in_per_cent]

    ages, counted, low, high = columns(KAPLAN_MEIER, "survival", "survival_low", "survival_high")
    axes.fill_between(ages, low, high, step="post", color=GREY, alpha=0.25, linewidth=0)
    axes.step(ages, counted, where="post", color="black", linewidth=0.8, label="Kaplan–Meier")
    for (distribution, name), style in zip(_NAMES.items(), LINE_STYLES, strict=False):
        if (line := columns(distribution, "survival"))[0]:
            axes.plot(*line, linestyle=style, color=BLUE, label=name)
    axes.set(xlabel=say("Age (years)"), ylabel=say("Surviving (%)"), xlim=0, ylim=(0, 102))
    axes.legend(loc="lower left", fontsize=8)
