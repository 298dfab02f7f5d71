"""What is expected of the fleet, and how well such forecasts have come true."""

from functools import partial

from matplotlib.axes import Axes

from tasks.report.charts import GRADE_COLOURS, GREY, chart
from tasks.report.section import (
    Blocks,
    Charts,
    Columns,
    Headline,
    Listing,
    Row,
    Section,
    Version,
)
from tasks.report.words import formatted, say, term

_FEWEST_DRAWN = 30
_EXPECTED = """
    SELECT component, year, count(*) AS assets, sum(p_grade_3) AS grade_3, sum(p_grade_4) AS grade_4
    FROM condition_forecasts GROUP BY ALL ORDER BY year
"""
_RISKIEST = """
    SELECT station_id, utility, age_years, inspected_on, worst_grade, 1000 * rate_per_year AS rate
    FROM station_failure_rates LEFT JOIN latest_condition USING (utility, station_id)
    WHERE component = 'station' AND year = {} ORDER BY rate DESC, utility, station_id LIMIT 10
"""
_SCORES = """
    SELECT c.*, m.brier_score AS matrix, s.brier_score AS stays FROM forecast_scores c
    LEFT JOIN forecast_scores m ON m.component = c.component AND m.model = 'matrix'
    LEFT JOIN forecast_scores s ON s.component = c.component AND s.model = 'stays'
    WHERE c.is_chosen ORDER BY c.component
"""
_CALIBRATION = f"""
    FROM forecast_calibration JOIN forecast_scores USING (component, model)
    WHERE is_chosen AND pair_count >= {_FEWEST_DRAWN} ORDER BY band
"""


def forecast_section(version: Version) -> Section | None:
    """The expected numbers at grades 3 and 4, the riskiest stations, and the backtest."""
    expected = version.rows(_EXPECTED)
    if not expected:
        return None
    names, years = version.component_names(), sorted({row["year"] for row in expected})
    rows: dict[str, Row] = {}
    for row in expected:
        cells = rows.setdefault(
            row["component"], {"name": names[row["component"]], "assets": row["assets"]}
        )
        cells |= {f"{grade} {row['year']}": row[f"grade_{grade}"] for grade in (3, 4)}
    columns: Columns = {"name": say("Component"), "assets": (say("Assets"), ",")}
    shown = dict.fromkeys((years[0], years[len(years) // 2], years[-1]))
    columns |= {
        f"{grade} {year}": (say("Grade {grade}, {year}", grade=grade, year=year), ",.0f")
        for grade in (3, 4)
        for year in shown
    }
    blocks: Blocks = [
        say(
            "Each component is carried forward from its last known grade, or else from its age, "
            "with maintenance going on as it has, and with no renewal."
        ),
        Listing(
            say("Expected number at each grade on 1 July."),
            columns,
            [rows[x] for x in names if x in rows],
        ),
    ]
    if riskiest := version.rows(_RISKIEST.format(years[0])):
        columns = {
            "station_id": say("Station"),
            "utility": say("Utility"),
            "inspected_on": say("Inspected"),
            "age_years": (say("Age then"), "d"),
            "worst_grade": (say("Worst grade"), "d"),
            "rate": (say("Failures per 1,000 years"), ".1f"),
        }
        blocks.append(
            Listing(
                say("The stations likeliest to fail in {year}, by their condition.", year=years[0]),
                columns,
                riskiest,
            )
        )
    urgent = sum(row["grade_4"] for row in expected if row["year"] == years[-1])
    headline = Headline(
        formatted(urgent, ",.0f"),
        say("components are expected to need work at once in mid-{year}", year=years[-1]),
    )
    return Section(say("Forecast"), [*blocks, *_proof(version)], [headline])


def _proof(version: Version) -> Blocks:
    """The chosen models' scores on held-out inspections, and their calibration."""
    names = version.component_names()
    scores = [
        row | {"name": names[row["component"]], "split": row["split"] and term(row["split"])}
        for row in version.rows(_SCORES)
    ]
    if not any(row["scored_count"] for row in scores):
        return [say("Too few stations were inspected twice to test these forecasts.")]
    columns: Columns = {
        "name": say("Component"),
        "model": say("Model used"),
        "split": say("Held out by"),
        "scored_count": (say("Pairs scored"), ","),
        "brier_score": (say("Its error"), ".3f"),
        "matrix": (say("Counted matrix"), ".3f"),
        "stays": (say("Stays as it is"), ".3f"),
    }
    caption = say(
        "Errors on inspections that were kept out of the fit (Brier score; lower is better)."
    )
    blocks: Blocks = [Listing(caption, columns, scores)]
    bands = version.rows(_CALIBRATION)
    svgs = [
        chart(name, 3.6, 2.9, partial(_draw, of_component))
        for component, name in names.items()
        if (of_component := [row for row in bands if row["component"] == component])
    ]
    caption = say(
        "The chance that was given to a grade against how often it came. A sound "
        "forecast lies on the diagonal."
    )
    return [*blocks, Charts(caption, svgs, are_small=True)] if svgs else blocks


def _draw(bands: list[Row], axes: Axes) -> None:
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=0.7)
    for (grade, colour), marker in zip(GRADE_COLOURS.items(), "os^D", strict=True):
        if of_grade := [row for row in bands if row["grade"] == grade]:
            given, came = (
                [100 * row[name] for row in of_grade] for name in ("predicted", "observed")
            )
            axes.plot(
                given,
                came,
                marker=marker,
                markersize=4,
                color=colour,
                label=say("grade {grade}", grade=grade),
            )
    axes.set(
        xlabel=say("Chance given (%)"), ylabel=say("Came true (%)"), xlim=(0, 100), ylim=(0, 100)
    )
    axes.legend(loc="upper left", fontsize=8, labelspacing=0.2)
