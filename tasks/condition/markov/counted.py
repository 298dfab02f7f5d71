"""Counted transition matrices, ageing probabilities and the cohort simulation (Dalamaras 3.4)."""

import math
from itertools import accumulate
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import CLUSTERS, STATION, WORST_GRADE
from schemas.markov import AgeingProbabilities
from schemas.models import AS_PUBLISHED, MODEL_KEY, WHOLE_FLEET
from schemas.problems import Problem, counted
from schemas.reference import constants
from schemas.settings.workspace import CohortSettings
from tasks.condition.grading.regression import FEWEST_AGES, Line, cluster_ages
from tasks.condition.groups import FEWEST_PAIRS, by_groups, too_small
from tasks.condition.markov.model.design import GRADE_INDEX
from tasks.support.arrays import Floats

_COUNT = pl.col("pair_count")


def pairs_by_starting_age(observations: pl.LazyFrame, components: list[str]) -> pl.LazyFrame:
    """The pairs of these components, with the age at the earlier inspection as `age_years`."""
    return (
        observations.filter(pl.col("component").is_in(components))
        .drop_nulls("from_state")
        .with_columns(age_years="from_age_years")
    )


def count_pairs(pairs: pl.LazyFrame) -> pl.DataFrame:
    """Count the pairs between each two grades: in the whole fleet, by strategy and by age."""
    return by_groups(
        pairs,
        (WHOLE_FLEET, "strategy", "age_years"),
        ("from_state", "to_state"),
        pair_count=pl.len(),
    )


def groups_without_matrix(counts: pl.DataFrame, components: list[str]) -> list[Problem]:
    """Say which components, and which groups of the others, have too few pairs for a matrix."""
    totals = _group_totals(counts)
    fleet = dict(totals.filter(group_by=WHOLE_FLEET).select("component", "pair_count").rows())
    lacking = [name for name in components if fleet.get(name, 0) < FEWEST_PAIRS]
    issues = [
        Problem(
            "too_little_data",
            f"No transition matrix or service life for {name}: it has "
            f"{counted(fleet.get(name, 0), 'pair')} of consecutive inspections, "
            f"and they need {FEWEST_PAIRS}.",
            value=name,
            severity="info",
        )
        for name in lacking
    ]
    small = totals.filter(_COUNT < FEWEST_PAIRS, ~pl.col("component").is_in(lacking))
    return issues + too_small("a transition matrix", small.select("group_by", "group_value").rows())


def transition_matrices(counts: pl.DataFrame) -> pl.DataFrame:
    """Every cell of the matrix of each group that has enough pairs: its count over its row's.

    A component's states are its four grades, and a whole station's are its three clusters.
    """
    groups = _group_totals(counts).filter(_COUNT >= FEWEST_PAIRS).select(MODEL_KEY)
    states = pl.int_range(1, WORST_GRADE + 1, dtype=pl.Int32, eager=True)
    cells = groups.join(states.to_frame("from_state"), how="cross").join(
        states.to_frame("to_state"), how="cross"
    )
    is_cluster = pl.max_horizontal("from_state", "to_state") <= len(CLUSTERS)
    # Dalamaras's Eq. 3.16 divides by all pairs, but a row of probabilities must sum to one.
    row_total = _COUNT.sum().over(*MODEL_KEY, "from_state")
    return (
        cells.filter((pl.col("component") != STATION) | is_cluster)
        .join(counts, on=cells.columns, how="left")
        .with_columns(_COUNT.fill_null(0))
        .with_columns(probability=pl.when(row_total > 0).then(_COUNT / row_total))
    )


def ageing_probabilities(pairs: pl.LazyFrame) -> pl.DataFrame:
    """By age, the probability that a component or a station ages from one inspection to the next.

    A component has aged if its grade got worse, or stayed at 2 or worse. A station ages if any of
    its components does.

        component: p = pairs that aged / all pairs (Dalamaras, Eq. 3.17, rows weighted by count)
        station:   p = 1 − Π (1 − p of each component) (Eq. 3.18 to 3.20)
    """
    has_aged = (pl.col("to_state") >= pl.col("from_state")) & (pl.col("to_state") > 1)
    components = by_groups(
        pairs.filter(pl.col("component") != STATION).drop_nulls("age_years"),
        (WHOLE_FLEET, "strategy"),
        ["age_years"],
        probability=has_aged.sum() / pl.len(),
        pair_count=pl.len(),
    ).filter(_COUNT >= FEWEST_PAIRS)
    stations = (
        components.with_columns(
            needed=pl.col("component").n_unique().over("group_by", "group_value")
        )
        .group_by("group_by", "group_value", "age_years")
        .agg(
            _COUNT.min(),
            probability=1 - (1 - pl.col("probability")).product().round(12),
            is_whole=pl.len() == pl.col("needed").first(),
        )
        .filter("is_whole")
        .with_columns(component=pl.lit(STATION))
    )
    both = pl.concat([components, stations.select(components.columns)]).sort("age_years")
    trends = map(_with_trend, both.partition_by(MODEL_KEY))
    return pl.concat([AgeingProbabilities.from_rows(), *map(AgeingProbabilities.conform, trends)])


def _with_trend(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the straight line through one group's probabilities at the fitted ages."""
    fitted = rows.filter(pl.col("age_years") <= constants()["ageing"]["last_fitted_age"])
    if fitted.height < FEWEST_AGES:
        return rows.with_columns(trend=None)
    line = Line.through(fitted["age_years"].to_numpy(), fitted["probability"].to_numpy())
    return rows.with_columns(trend=line.at(rows["age_years"].to_numpy()).clip(0, 1))


def _group_totals(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.group_by(MODEL_KEY).agg(_COUNT.sum())


def maintenance_shares(observations: pl.LazyFrame) -> pl.DataFrame:
    """Count the components that improved between two visits, by the grades before and after."""
    repaired = observations.filter(
        pl.col("to_state") < pl.col("seen_state"), pl.col("component") != STATION
    ).with_columns(from_grade="seen_state", to_grade="to_state")
    groupings, grades = (WHOLE_FLEET, "utility", "strategy"), ("from_grade", "to_grade")
    count = pl.col("mended_count")
    return by_groups(repaired, groupings, grades, mended_count=pl.len()).with_columns(
        share=count / count.sum().over("group_by", "group_value")
    )


def cohort_indices(
    cells: pl.DataFrame, settings: CohortSettings, random: np.random.Generator
) -> Floats:
    """One component's mean condition index at each age, from its rows of `transition_matrices`.

    The first row is the exact expectation, and each further row a simulated run.
    """
    yearly = _yearly_matrices(cells)
    shares = list(accumulate(yearly, np.matmul, initial=np.eye(WORST_GRADE)[0]))
    # By run, only the number of stations in each grade is followed.
    counts = [np.tile([settings.stations, 0, 0, 0], (settings.runs, 1))]
    for matrix in yearly:
        counts.append(random.multinomial(counts[-1], matrix).sum(axis=1))
    simulated = np.stack(counts, axis=1) / settings.stations
    return np.vstack([shares @ GRADE_INDEX, simulated @ GRADE_INDEX])


def _yearly_matrices(cells: pl.DataFrame) -> Floats:
    """The transition matrix of each age.

    A row that an age lacks is the whole fleet's. A grade whose row the fleet lacks too is never
    left.
    """
    steps = constants()["ageing"]["last_fitted_age"]
    yearly = np.tile(np.eye(WORST_GRADE), (steps, 1, 1))
    wanted = ("group_value", "from_state", "to_state", "probability")
    for _, start, end, probability in cells.filter(group_by=WHOLE_FLEET).select(wanted).rows():
        yearly[:, start - 1, end - 1] = probability
    for age, start, end, probability in cells.filter(group_by="age_years").select(wanted).rows():
        if int(age) < steps:
            yearly[int(age), start - 1, end - 1] = probability
    return yearly


def summarise_runs(component: str, indices: Floats) -> pl.DataFrame:
    """Rows of `cohort_simulation` from `cohort_indices`: the runs' mean and their 95 % range."""
    expected, runs = indices[0], indices[1:]
    low, high = np.quantile(runs, [0.025, 0.975], axis=0)
    return pl.DataFrame(
        {
            "component": component,
            "age_years": np.arange(len(expected)),
            "mean_index": runs.mean(axis=0),
            "standard_error": runs.std(axis=0, ddof=1) / np.sqrt(len(runs)),
            "index_low": low,
            "index_high": high,
            "expected_index": expected,
            "method": AS_PUBLISHED,
        }
    )


def line_through(component: str, indices: Floats) -> dict[str, Any]:
    """The row of `cohort_lines` from `cohort_indices`: the line through the runs' mean."""
    means = indices[1:].mean(axis=0)
    line = Line.through(np.arange(len(means)), means)
    squares = line.explained_squares + line.residual_squares
    r = math.copysign(math.sqrt(line.explained_squares / squares), line.slope) if squares else None
    return {
        "component": component,
        "slope_per_year": line.slope,
        "intercept": line.intercept,
        "r": r,
        "method": AS_PUBLISHED,
    } | cluster_ages(line.intercept, line.slope)
