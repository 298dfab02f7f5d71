"""Each station's future grades, from its condition today and the fitted Markov chains."""

from datetime import date

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.inspections import WORST_GRADE
from schemas.reference import DAYS_PER_YEAR
from tasks.arrays import Floats
from tasks.markov.chain import Chain
from tasks.markov.design import FACTORS, GRADE_INDEX
from tasks.threads import side_by_side


def component_states(states: pl.LazyFrame, component: str) -> pl.DataFrame:
    """One component's rows of `component_states`, one for each station that has it.

    Where it was never seen, the index of the station's other components is the fleet's mean.
    """
    assets = states.filter(component=component).collect()
    usual = sorted_mean(assets["routine_others_index"].drop_nulls().to_numpy())
    return assets.with_columns(
        pl.coalesce(f"{kind}others_index", pl.when(pl.col(f"{kind}grade").is_null()).then(usual))
        for kind in ("", "routine_")
    )


def chances_in(
    year: int, chain: Chain, assets: pl.DataFrame, reference_year: int, *, knows_work: bool = True
) -> Floats:
    """Each asset's chances of the four grades on 1 July of a year.

    One that was never seen starts in grade 1 in the middle of its build year. Recorded work is
    known up to the reference year, so for a known grade it is expected only from then on.
    With `knows_work` off, it is expected from the day of that grade.
    """
    is_seen = assets["grade"].is_not_null().to_numpy()
    built = pl.col("year_built").fill_null(reference_year - ASSUMED_AGE)
    start = pl.col("known_on").fill_null(pl.date(built, 7, 1))

    def years_until(day: date) -> pl.Expr:
        return ((day - start).dt.total_days() / DAYS_PER_YEAR).clip(0)

    years = years_until(date(year, 7, 1))
    is_recorded = (
        pl.col("grade").is_not_null() & pl.col("utility").is_in(list(chain.repairs)) & knows_work
    )
    years_with_known_work = pl.min_horizontal(years, years_until(date(reference_year, 1, 1)))
    # Of one that was seen, an unknown age is left to the model, which holds it at the usual age.
    built_for_age = pl.when(pl.col("grade").is_null()).then(built).otherwise("year_built")
    cases = assets.select(
        *FACTORS,
        grade=pl.col("grade").fill_null(1),
        others="others_index",
        start_age=(start.dt.year() - built_for_age).clip(0),
        years=years,
        recorded_years=pl.when(is_recorded).then(years_with_known_work).otherwise(0.0),
    )
    chances = np.empty((assets.height, WORST_GRADE))
    chances[is_seen] = _chances_after(chain, cases.filter(is_seen))
    # Unseen assets run for decades, but differ in little more than their build year.
    unseen = cases.filter(~is_seen)
    distinct = unseen.unique(maintain_order=True).with_row_index("case")
    case = unseen.join(distinct, on=unseen.columns, nulls_equal=True, maintain_order="left")["case"]
    chances[~is_seen] = _chances_after(chain, distinct)[case.to_numpy()]
    return chances


def _chances_after(chain: Chain, cases: pl.DataFrame) -> Floats:
    """Run each case on: through its `recorded_years` without repairs, and then with them."""
    age, recorded = pl.col("start_age"), pl.col("recorded_years")
    so_far = chain.chances(cases.with_columns(years=recorded, age=age + recorded / 2))
    rest = pl.col("years") - recorded
    onward = cases.with_columns(years=rest, age=age + recorded + rest / 2)
    return chain.chances(onward, so_far, with_repairs=True)


def chances_by_year(
    years: list[int], chain: Chain, assets: pl.DataFrame, reference_year: int
) -> dict[int, Floats]:
    """`chances_in` for each of the years."""
    chances = side_by_side(lambda year: chances_in(year, chain, assets, reference_year), years)
    return dict(zip(years, chances, strict=True))


def sorted_mean(values: Floats) -> float:
    """A mean whose last digit does not depend on the stations' names. Of no values it is 0."""
    return float(np.sort(values).sum() / max(len(values), 1))


def forecast_rows(assets: pl.DataFrame, model: str, year: int, chances: Floats) -> pl.DataFrame:
    """One year's rows of `condition_forecasts`, from the chances by asset and grade."""
    return assets.select(
        *STATION_KEY,
        "component",
        *(pl.Series(f"p_grade_{grade}", column) for grade, column in enumerate(chances.T, 1)),
        "last_inspected_on",
        "starts_from",
        year=year,
        expected_index=chances @ GRADE_INDEX,
        last_grade="grade",
        model=pl.lit(model),
    )


def routine_indices(chain: Chain, assets: pl.DataFrame, reference_year: int) -> Floats:
    """The expected indices in the reference year, by the last rounds and maintenance as usual.

    These set the scale of the failure rates. Today's condition must not, or mending one station
    would raise the rates of all others.
    """
    routine = assets.with_columns(
        grade="routine_grade", known_on="routine_on", others_index="routine_others_index"
    )
    chances = chances_in(reference_year, chain, routine, reference_year, knows_work=False)
    return np.asarray(chances @ GRADE_INDEX)


def indices_by_year(
    years: list[int], chain: Chain, assets: pl.DataFrame, reference_year: int
) -> Floats:
    """The expected condition index by year and asset: Σ chance of a grade × its index."""
    by_year = chances_by_year(years, chain, assets, reference_year)
    return np.array([chances @ GRADE_INDEX for chances in by_year.values()])
