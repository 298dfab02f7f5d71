"""Counted transition matrices and ageing probabilities (Dalamaras 3.4.2)."""

import polars as pl

from schemas.inspections import CLUSTERS, STATION, WORST_GRADE, Components
from schemas.markov import AgeingProbabilities, TransitionMatrices
from schemas.models import MODEL_KEY, WHOLE_FLEET
from schemas.observations import Observations
from schemas.problems import Problem, counted
from schemas.reference import constants
from schemas.runs import DataIssues
from tasks.condition.groups import FEWEST_PAIRS, by_groups, modelled_components, too_small
from tasks.condition.regression import FEWEST_AGES, Line
from tasks.step import Gives, Rows, step

_COUNT = pl.col("pair_count")


@step("models")
def count_transitions(
    observations: Rows[Observations], components: Rows[Components]
) -> Gives[TransitionMatrices, AgeingProbabilities, DataIssues]:
    names = modelled_components(components)
    pairs = (
        observations.filter(pl.col("component").is_in(names))
        .drop_nulls("from_state")
        .with_columns(age_years="from_age_years")
    )
    counts = by_groups(
        pairs,
        (WHOLE_FLEET, "strategy", "age_years"),
        ("from_state", "to_state"),
        pair_count=pl.len(),
    )
    totals = counts.group_by(MODEL_KEY).agg(_COUNT.sum())
    fleet = dict(totals.filter(group_by=WHOLE_FLEET).select("component", "pair_count").rows())
    lacking = [name for name in names if fleet.get(name, 0) < FEWEST_PAIRS]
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
    issues += too_small("a transition matrix", small.select(MODEL_KEY[1:]).rows())
    return {
        TransitionMatrices: _matrices(
            totals.filter(_COUNT >= FEWEST_PAIRS).select(MODEL_KEY), counts
        ),
        AgeingProbabilities: _ageing_probabilities(pairs.filter(pl.col("component") != STATION)),
        DataIssues: DataIssues.of(issues),
    }


def _matrices(groups: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    states = pl.int_range(1, WORST_GRADE + 1, dtype=pl.Int32, eager=True)
    cells = groups.join(states.to_frame("from_state"), how="cross").join(
        states.to_frame("to_state"), how="cross"
    )
    is_cluster = pl.max_horizontal("from_state", "to_state") <= len(CLUSTERS)
    # Eq. 3.16 divides by all pairs, but a row of probabilities must sum to one.
    row_total = _COUNT.sum().over(*MODEL_KEY, "from_state")
    return (
        cells.filter((pl.col("component") != STATION) | is_cluster)
        .join(counts, on=cells.columns, how="left")
        .with_columns(_COUNT.fill_null(0))
        .with_columns(probability=pl.when(row_total > 0).then(_COUNT / row_total))
    )


def _ageing_probabilities(pairs: pl.LazyFrame) -> pl.DataFrame:
    """Eq. 3.17 with its rows weighted by their counts, then Eq. 3.18 to 3.20 for the station."""
    has_aged = (pl.col("to_state") >= pl.col("from_state")) & (pl.col("to_state") > 1)
    components = by_groups(
        pairs.drop_nulls("age_years"),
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
    fitted = rows.filter(pl.col("age_years") <= constants()["ageing"]["last_fitted_age"])
    if fitted.height < FEWEST_AGES:
        return rows.with_columns(trend=None)
    line = Line.through(fitted["age_years"].to_numpy(), fitted["probability"].to_numpy())
    return rows.with_columns(trend=line.at(rows["age_years"].to_numpy()).clip(0, 1))
