"""Condition against consequence, and the assets at the most risk."""

from functools import partial
from itertools import groupby
from operator import itemgetter

from matplotlib.axes import Axes

from schemas.inspections import CLUSTERS
from schemas.planning import CONSEQUENCES
from tasks.pages.charts import chart
from tasks.pages.section import Blocks, Charts, Listing, Row, Section, Version
from tasks.pages.words import say, term
from tasks.pages.work import PAGE_NAME

# As the table risk_matrix, which cannot be narrowed to one utility.
_MATRIX = """
    SELECT asset_kind, cluster, consequence, count(*) AS asset_count,
        sum(risk_eur_per_year) AS risk_eur_per_year
    FROM asset_risks WHERE cluster IS NOT NULL AND consequence IS NOT NULL
    GROUP BY ALL ORDER BY ALL
"""
_RISKIEST = f"""
    SELECT *, {PAGE_NAME} FROM asset_risks WHERE risk_eur_per_year IS NOT NULL
    ORDER BY risk_eur_per_year DESC, owner, id LIMIT 10
"""


def risk_section(version: Version) -> Section | None:
    """The risk matrix of each kind of asset, and the ten riskiest assets."""
    svgs = [
        chart(term(kind), 3.6, 2.7, partial(_draw, list(cells)))
        for kind, cells in groupby(version.rows(_MATRIX), itemgetter("asset_kind"))
    ]
    if not svgs:
        return None
    blocks: Blocks = [
        Charts(
            say("Assets and their risk in euros a year, by condition and by the cost of a fault."),
            svgs,
            are_small=True,
        ),
        Listing(
            say("The assets at the most risk."),
            {
                "id": say("Asset"),
                "owner": say("Utility or network"),
                "age_years": (say("Age (years)"), "d"),
                "rate_per_year": (say("Failures a year"), ".3f"),
                "consequence_eur": (say("Cost of one (€)"), ",.0f"),
                "risk_eur_per_year": (say("Risk (€ a year)"), ",.0f"),
            },
            version.rows(_RISKIEST),
        ),
    ]
    return Section(say("Risk"), blocks)


def _draw(cells: list[Row], axes: Axes) -> None:
    middles = [0.5, 1.5, 2.5]
    heat = [[row + column for column in range(3)] for row in range(3)]
    axes.pcolormesh(heat, cmap="OrRd", vmin=-0.3, vmax=6, edgecolors="white")
    for cell in cells:
        x, y = CONSEQUENCES.index(cell["consequence"]), CLUSTERS.index(cell["cluster"])
        text = say("{asset_count:,}\n{risk_eur_per_year:,.0f} €", **cell)
        axes.text(middles[x], middles[y], text, ha="center", va="center", fontsize=8)
    axes.set_xticks(middles, list(map(term, CONSEQUENCES)))
    axes.set_yticks(middles, list(map(term, CLUSTERS)))
    axes.set(xlabel=say("Cost of a fault"), ylabel=say("Condition"))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
