"""What is expected of the fleet, and how well such forecasts have come true."""

from functools import partial

from matplotlib.axes import Axes

from tasks.pages.charts import GRADE_COLOURS, GREY, chart
from tasks.pages.section import Blocks, Charts, Columns, Headline, Listing, Row, Section, Version
from tasks.pages.words import formatted, say, term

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
    WITH scores AS (
        SELECT component, model, brier_score, is_chosen, scored_count, split, 0 AS horizon_years
        FROM forecast_scores {}
    )
    SELECT component, horizon_years, any_value(model) FILTER (is_chosen) AS model,
        any_value(split) AS split, max(scored_count) AS scored_count,
        max(brier_score) FILTER (is_chosen) AS brier_score,
        max(brier_score) FILTER (model = 'logit') AS logit,
        max(brier_score) FILTER (model = 'matrix') AS matrix,
        max(brier_score) FILTER (model = 'stays') AS stays
    FROM scores GROUP BY ALL ORDER BY component, horizon_years
"""
_AT_HORIZONS = "UNION ALL BY NAME SELECT *, 'stations' AS split FROM horizon_scores"
_MISCLASSIFIED = """
    SELECT component, max(1 - probability) AS most, arg_max(true_grade, 1 - probability) AS grade
    FROM misgrading_chances JOIN forecast_basis USING (component, model)
    WHERE true_grade = found_grade GROUP BY ALL ORDER BY component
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
        row
        | {"name": names[row["component"]], "split": row["split"] and term(row["split"])}
        | {"ahead": _time_ahead(row["horizon_years"])}
        for row in version.rows(_SCORES.format(_AT_HORIZONS))
    ]
    if not any(row["scored_count"] for row in scores):
        return [say("Too few stations were inspected twice to test these forecasts.")]
    columns: Columns = {
        "name": say("Component"),
        "model": say("Model used"),
        "ahead": say("Ahead"),
        "split": say("Held out by"),
        "scored_count": (say("Forecasts scored"), ","),
        "brier_score": (say("Its error"), ".3f"),
        "logit": (say("Logit on the history"), ".3f"),
        "matrix": (say("Counted matrix"), ".3f"),
        "stays": (say("Stays as it is"), ".3f"),
    }
    caption = say(
        "Errors on inspections that were kept out of the fit (Brier score; lower is better)."
    )
    blocks: Blocks = [
        Listing(caption, columns, scores),
        *_findings(version),
    ]
    bands = version.rows(_CALIBRATION)
    svgs = [
        chart(name, 3.6, 2.9, partial(_draw, of_component))
        for component, name in names.items()
        if (of_component := [row for row in bands if row["component"] == component])
    ]
    caption = say(
        "The predicted probability of a grade against how often it was found. A sound "
        "forecast lies on the diagonal."
    )
    return [*blocks, Charts(caption, svgs, are_small=True)] if svgs else blocks


def _time_ahead(years: int) -> str:
    return say("{years:,} {years:year|years}", years=years) if years else say("next visit")


def _findings(version: Version) -> Blocks:
    """Where the logit is blended in, and where inspectors misclassify grades."""
    names = version.component_names()
    blended = version.rows("FROM forecast_basis WHERE logit_share > 0 ORDER BY component")
    blocks: Blocks = [
        say(
            "{name}: the model alone scored clearly worse, so {share} % of the forecast is the "
            "logit's.",
            name=names[row["component"]],
            share=formatted(100 * row["logit_share"], ".0f"),
        )
        for row in blended
    ]
    return blocks + [
        say(
            "{name}: a true grade {grade} is recorded as another in about {share} % of "
            "inspections, so the forecast weighs the whole history.",
            name=names[row["component"]],
            grade=row["grade"],
            share=formatted(100 * row["most"], ".0f"),
        )
        for row in version.rows(_MISCLASSIFIED)
    ]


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
        xlabel=say("Predicted probability (%)"),
        ylabel=say("Came true (%)"),
        xlim=(0, 100),
        ylim=(0, 100),
    )
    axes.legend(loc="upper left", fontsize=8, labelspacing=0.2)
