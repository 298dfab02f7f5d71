"""The steps that model how grades change, and forecast each station's condition."""

import numpy as np
import polars as pl

from schemas.fleet import ComponentStates
from schemas.inspections import STATION, Components
from schemas.markov import (
    AgeingProbabilities,
    CohortLines,
    CohortSimulation,
    ConditionForecasts,
    ForecastBasis,
    ForecastCalibration,
    ForecastScores,
    GradeDurations,
    HistoryEffects,
    HorizonScores,
    MaintenanceShares,
    MarkovFits,
    MarkovParameters,
    MarkovShrinkage,
    MisgradingChances,
    RepairRates,
    TransitionMatrices,
    TransitionRates,
)
from schemas.models import FittedLives
from schemas.observations import Observations
from schemas.runs import DataIssues
from schemas.settings.workspace import AgeingSettings, CohortSettings, ForecastSettings
from tasks.condition.groups import modelled_components, weights_of
from tasks.condition.markov.evidence import (
    assumed_rates_warning,
    forecast_components,
    utilities_without_grade_4,
)
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, Seed, step
from tasks.support.threads import side_by_side


@step("ingest")
def announce_assumed_rates(
    observations: OrEmpty[Rows[Observations]],
    states: Rows[ComponentStates],
    components: Rows[Components],
) -> Gives[DataIssues]:
    """Warn of the components that have too few pairs to prove a forecast."""
    names = forecast_components(states, components)
    return {DataIssues: DataIssues.of(assumed_rates_warning(observations, names))}


@step("models")
def count_transitions(
    observations: Rows[Observations], components: Rows[Components]
) -> Gives[TransitionMatrices, AgeingProbabilities, MaintenanceShares, DataIssues]:
    """Count how grades changed from one inspection to the next (Dalamaras, 3.4.2).

    P(i → j) = pairs that went from grade i to j / pairs that started in grade i
    """
    from tasks.condition.markov import counted

    names = modelled_components(components)
    pairs = counted.pairs_by_starting_age(observations, names)
    counts = counted.count_pairs(pairs)
    return {
        TransitionMatrices: counted.transition_matrices(counts),
        AgeingProbabilities: counted.ageing_probabilities(pairs),
        MaintenanceShares: counted.maintenance_shares(observations),
        DataIssues: DataIssues.of(counted.groups_without_matrix(counts, names)),
    }


@step("models")
def simulate_cohort(
    matrices: Rows[TransitionMatrices],
    components: Rows[Components],
    settings: CohortSettings,
    seed: Seed,
) -> Gives[CohortSimulation, CohortLines]:
    """Age a cohort of new stations, one counted matrix a year (Dalamaras, 3.4.3).

    station's index = Σ weight × component's index / Σ weight (Eq. 3.21)
    """
    from tasks.condition.markov.counted import cohort_indices, line_through, summarise_runs

    cells = matrices.drop_nulls("probability").collect()
    weights = {
        name: weight
        for name, weight in weights_of(components).items()
        if name in cells["component"]
    }
    indices = {}
    for number, name in enumerate(weights):
        random = np.random.default_rng([seed, 2, number])
        indices[name] = cohort_indices(cells.filter(component=name), settings, random)
    if indices:
        indices[STATION] = np.average(
            list(indices.values()), axis=0, weights=list(weights.values())
        )
    summaries = (summarise_runs(name, rows) for name, rows in indices.items())
    return {
        CohortSimulation: pl.concat([CohortSimulation.from_rows(), *summaries]),
        CohortLines: CohortLines.from_rows(line_through(*each) for each in indices.items()),
    }


@step("models")
def fit_markov_models(
    observations: OrEmpty[Rows[Observations]],
    states: Rows[ComponentStates],
    components: Rows[Components],
    forecast: ForecastSettings,
    seed: Seed,
) -> Gives[
    MarkovFits,
    MarkovShrinkage,
    MisgradingChances,
    HistoryEffects,
    HorizonScores,
    TransitionRates,
    GradeDurations,
    ForecastScores,
    ForecastCalibration,
    ForecastBasis,
    RepairRates,
    MarkovParameters,
    DataIssues,
]:
    """Give every component of today's fleet a Markov chain, however few pairs it has.

    Each model maximises Σ log P(grade found | what was found before) over the pairs, plus its log
    prior. P comes from exp(Q × years between the visits), and Q holds the transition rates. A
    backtest at the horizons of the forecasts chooses among the models.
    """
    from tasks.condition.markov.fit.selection import fit_and_choose
    from tasks.condition.markov.fit.tables import Description, describe_selection, join_components
    from tasks.condition.markov.forecaster import asked_horizons

    def describe(name: str) -> Description:
        assets = states.filter(component=name).select("known_on").collect()
        horizons = asked_horizons(assets, forecast.years)
        return describe_selection(fit_and_choose(name, observations, horizons, seed))

    return join_components(side_by_side(describe, forecast_components(states, components)))


@step("models")
def forecast_condition(
    states: Rows[ComponentStates],
    observations: OrEmpty[Rows[Observations]],
    parameters: Rows[MarkovParameters],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[ConditionForecasts]:
    """Predict the grades of each component of each station in service, from today's condition.

    probabilities = last known grade × exp(Q × years since), with the chain's rates in Q

    The hidden model starts from the probabilities of its states that the whole history gives.
    """
    from tasks.condition.markov.forecaster import Forecaster, component_states, forecast_rows

    years, forecasts = sorted(set(forecast.years)), []
    models = dict(parameters.select("component", "model").collect().rows())
    for component, forecaster in Forecaster.by_component(parameters).items():
        assets = component_states(states, component)
        by_year = forecaster.grade_probabilities(assets, observations, reference_year, years)
        for year, probabilities in zip(years, by_year, strict=True):
            forecasts.append(forecast_rows(assets, models[component], year, probabilities))
    return {ConditionForecasts: iter(forecasts)}


@step("models")
def estimate_fitted_lives(
    states: Rows[ComponentStates],
    observations: OrEmpty[Rows[Observations]],
    parameters: Rows[MarkovParameters],
    reference_year: ReferenceYear,
    settings: AgeingSettings,
) -> Gives[FittedLives, DataIssues]:
    """Give components and stations the mean time until they first reach grade 4.

        life          = Σ over years of P(no grade 4 so far) − ½
        longest cycle = most years without repair in which that falls by cycle_chance at most

    P is that of the chosen chains, and the intervals come from draws of their parameters.
    """
    from tasks.condition.markov.lives import fitted_lives

    left_out, notes = utilities_without_grade_4(observations)
    kept = states.filter(~pl.col("utility").is_in(left_out)).collect()
    rows = fitted_lives(kept, parameters, reference_year, settings.cycle_chance)
    return {FittedLives: FittedLives.from_rows(rows), DataIssues: DataIssues.of(notes)}
