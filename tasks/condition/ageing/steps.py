"""The steps that say how fast components and stations age, and how long they last."""

import polars as pl

from schemas.inspections import Components
from schemas.lab import LabByAge, LabFindings, LabSpecimens, LabTrends
from schemas.models import (
    AS_PUBLISHED,
    AgeingCurves,
    AgeingModels,
    ConditionByAge,
    CycleRises,
    ServiceLives,
)
from schemas.observations import Observations
from schemas.runs import DataIssues
from schemas.settings.workspace import AgeingSettings
from tasks.condition.groups import modelled_components, weights_of
from tasks.step import Gives, OrEmpty, Rows, Seed, step


@step("models")
def fit_ageing_lines(
    observations: Rows[Observations],
    components: Rows[Components],
    specimens: OrEmpty[Rows[LabSpecimens]],
    settings: AgeingSettings,
    seed: Seed,
) -> Gives[ConditionByAge, AgeingModels, AgeingCurves, DataIssues]:
    """Fit each component's mean condition index against its age, for the fleet and each group.

        linear       index = intercept + slope × age
        exponential  index = intercept × exp(slope × age)
        lab          as linear, through the lab index of the specimens
        combined     as linear, with slope + lab_share × (lab's slope − slope)

    The fits are by least squares, and each age counts alike (Dalamaras 3.2, 4.6.3, 4.7).
    """
    from tasks.condition.ageing import combined, curves, lines
    from tasks.condition.ageing.bootstrap import Bootstrap

    names = modelled_components(components)
    aged = observations.filter(pl.col("component").is_in(names)).drop_nulls("age_years")
    means = lines.mean_index_by_age(aged)
    means_to_fit = lines.split_by_model(means)
    fits = list(lines.fit_means(means_to_fit))
    lab_fits, lab_issues = combined.fit_lab_lines(specimens)
    fits += lab_fits

    bootstrap = Bootstrap(observations, settings.bootstrap_samples, seed)
    intervals = lines.slope_intervals(aged, names, bootstrap)
    models = [lines.model_row(fit, intervals) for fit in fits]
    combined_models = combined.blend_models(models, weights_of(components), settings.lab_share)
    return {
        ConditionByAge: means,
        AgeingModels: AgeingModels.from_rows(
            map(lines.with_cluster_ages, [*models, *combined_models])
        ),
        AgeingCurves: curves.ageing_curves(fits, combined_models),
        DataIssues: DataIssues.of([*lines.missing_lines(names, means_to_fit), *lab_issues]),
    }


@step("models")
def compare_inspection_cycles(models: Rows[AgeingModels]) -> Gives[CycleRises]:
    """Say how much worse each round of inspections finds assets of the same age (Dalamaras 3.3.1).

    rise = mean over ages 0 to 60 of (a cycle's ageing line − that of the cycle before)
    """
    from tasks.condition.ageing.cycles import cycle_rises

    return {CycleRises: cycle_rises(models)}


@step("models")
def follow_lab_trends(
    specimens: Rows[LabSpecimens], findings: Rows[LabFindings]
) -> Gives[LabByAge, LabTrends]:
    """Fit a line to each kind of lab result against age, to show which of them age at all.

    mean at an age = Σ specimens' values / their number (Dalamaras, Eq. 4.2, 4.7 and 4.9)
    """
    from tasks.condition.ageing.lab_trends import means_by_age, trends

    means = means_by_age(specimens, findings)
    return {LabByAge: means, LabTrends: trends(means)}


@step("models")
def estimate_service_lives(
    observations: Rows[Observations],
    components: Rows[Components],
    settings: AgeingSettings,
    seed: Seed,
) -> Gives[ServiceLives]:
    """Give each component the life that its mean gradient implies, as Dalamaras published (3.3).

        gradient      = mean over pairs of visits of (change of index / years between)
        life          = 1 / gradient
        longest cycle = life without maintenance × (1 − cycle_margin), rounded down

    With maintenance, the change runs from visit to visit. Without, it starts after any recorded
    work, and pairs that improved all the same are left out. A station's life is the mean life of
    its components, the building aside.
    """
    from tasks.condition.ageing.bootstrap import Bootstrap
    from tasks.condition.ageing.lives import lives_by_group, longest_cycle, pair_gradients

    bootstrap = Bootstrap(observations, settings.bootstrap_samples, seed)
    modelled = observations.filter(pl.col("component").is_in(modelled_components(components)))
    maintained = pair_gradients(modelled, start_index="seen_index", years="visit_interval_years")
    left_alone = pair_gradients(modelled, start_index="from_index", years="interval_years")
    rows = [row | {"maintenance": "with"} for row in lives_by_group(maintained, bootstrap)]
    for row in lives_by_group(left_alone.filter(pl.col("gradient") >= 0), bootstrap):
        life = row["life_years"]
        cycle = None if life is None else longest_cycle(life, settings.cycle_margin)
        rows.append(row | {"maintenance": "without", "longest_cycle_years": cycle})
    return {ServiceLives: ServiceLives.from_rows(row | {"method": AS_PUBLISHED} for row in rows)}
