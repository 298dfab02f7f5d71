"""Tables of transitions between grades, and of forecasts."""

from datetime import date

from schemas import columns
from schemas.failures import RATE_SOURCES
from schemas.fleet import STARTS
from schemas.inspections import STATION, WORST_GRADE
from schemas.models import MODEL_KEY, OfGroup, cluster_age, published_method
from schemas.privacy import KEEP
from schemas.settings.mapping import DESCRIPTIONS
from schemas.table import Table, column

# The descriptions of a station that transition rates may depend on.
FACTORS = ("utility", "strategy", *DESCRIPTIONS, "manufacturer")
# Transition rates stop changing at this age.
OLDEST_AGE = 100

_GRADE_RANGE = (1, WORST_GRADE)
_PROBABILITY_RANGE = (0, 1)
SHIPPED_RATES, GRADES_BY_AGE, SOME_PAIRS, OWN_PAIRS = BASES = (
    "shipped_rates",
    "grades_by_age",
    "some_pairs",
    "own_pairs",
)


class TransitionMatrices(OfGroup):
    """How grades changed from one inspection to the next, whatever the time between them.

    For the whole fleet, by strategy, and by age_years at the earlier inspection. Where work is
    recorded between the two, the count starts from the grade that it left.
    """

    _key = (*MODEL_KEY, "from_state", "to_state")
    from_state: int = column(
        "Grade at the earlier inspection. For station, its cluster: 1 green, 2 yellow, 3 red.",
        in_range=_GRADE_RANGE,
    )
    to_state: int = column(
        "Grade at the later inspection. For station, its cluster: 1 green, 2 yellow, 3 red.",
        in_range=_GRADE_RANGE,
    )
    pair_count: int = column(
        "Number of pairs of consecutive inspections that show this change.", ge=0
    )
    probability: float = column(
        "Share of the pairs that start in from_state which end in to_state; null if none starts "
        "there.",
        nullable=True,
        in_range=_PROBABILITY_RANGE,
    )


class AgeingProbabilities(OfGroup):
    """The probability that a component gets worse, or keeps a defect, until the next inspection."""

    _key = (*MODEL_KEY, "age_years")
    age_years: int = column("Age at the earlier inspection.", "years", ge=0)
    probability: float = column(
        "Probability that the component gets worse or keeps a defect until the next inspection. "
        "For station, that any component does.",
        in_range=_PROBABILITY_RANGE,
    )
    trend: float = column(
        "The probability by a straight line fitted to ages 0 to 60.",
        nullable=True,
        in_range=_PROBABILITY_RANGE,
    )
    pair_count: int = column(
        "Number of pairs of inspections behind the probability; for station, the fewest of any "
        "component.",
        ge=1,
    )


class CohortSimulation(Table):
    """Dalamaras's simulation of a cohort of new stations. It takes a yearly step with matrices
    counted over several years, so it is no forecast."""

    _key = ("component", "age_years")
    component: str = columns.component_or_station()
    age_years: int = column("Age of the cohort.", "years", ge=0)
    mean_index: float = column("Mean condition index over all runs.", ge=0)
    standard_error: float = column("Standard error of mean_index.", ge=0)
    index_low: float = column("Condition index that 2.5 % of the runs lie below.", ge=0)
    index_high: float = column("Condition index that 2.5 % of the runs lie above.", ge=0)
    expected_index: float = column(
        "The exact expectation of the condition index, from the product of the matrices.", ge=0
    )
    method: str = published_method("condition_forecasts")


class CohortLines(Table):
    """Least-squares lines through the mean index of cohort_simulation."""

    _key = ("component",)
    component: str = columns.component_or_station()
    slope_per_year: float = column("Rise of the simulated condition index with age.", "1/year")
    intercept: float = column("The line's condition index at age 0.")
    r: float = column(
        "Pearson's correlation of age and simulated index; null if that never varies.",
        nullable=True,
    )
    yellow_at_years: float = cluster_age("yellow")
    red_at_years: float = cluster_age("red")
    method: str = published_method("ageing_models")


class MaintenanceShares(OfGroup):
    """The components that were better at an inspection than at the one before, and so must have
    been repaired: for the whole fleet, by utility and by strategy."""

    _key = (*MODEL_KEY, "from_grade", "to_grade")
    from_grade: int = column("The grade at the earlier inspection.", in_range=(2, WORST_GRADE))
    to_grade: int = column("The grade at the later inspection.", in_range=(1, WORST_GRADE - 1))
    mended_count: int = column("Number of pairs of inspections that show this change.", ge=1)
    share: float = column(
        "Share of these among all the group's repairs, of all components and grades.",
        in_range=_PROBABILITY_RANGE,
    )


class _OfModel(OfGroup):
    model: str = column(
        "The Markov model: constant or all_moves, from your pairs of inspections alone; history, "
        "from whole histories; or anchored, which starts from assumed rates. forecast_basis says "
        "how much data has moved it.",
        privacy=KEEP,
    )


class MarkovFits(_OfModel):
    """Continuous-time Markov models of the grades, fitted by maximum likelihood to all pairs of
    consecutive inspections."""

    _key = (*MODEL_KEY, "model")
    log_likelihood: float = column(
        "Log-likelihood at the optimum, without the penalty that shrinks the parameters. That of "
        "history also covers first grades and retests, and so compares with no other.",
        le=0,
    )
    converged: bool = column("Whether the optimum was found. If not, the model is not used.")
    pair_count: int = column(
        "Number of pairs of consecutive inspections that the model is fitted to.", ge=0
    )
    parameter_count: int = column("Number of the model's parameters, before shrinkage.", ge=1)


class TransitionRates(_OfModel):
    """Rates between grades for a group's average pair, or with group_by age_years at one age.
    Recorded work is not in them, but in repair_rates. For the model history they are the means
    over a sojourn in the grade."""

    _key = (*MODEL_KEY, "model", "from_state", "to_state")
    from_state: int = column("The grade that the component leaves.", in_range=_GRADE_RANGE)
    to_state: int = column("The grade that the component enters.", in_range=_GRADE_RANGE)
    rate_per_year: float = column(
        "Transition rate from from_state to to_state. If it is not identified it is null, unless "
        "the data puts it near 0.",
        "1/year",
        nullable=True,
        ge=0,
    )
    rate_low: float = column(
        "Lower end of the rate's 95 % interval.", "1/year", nullable=True, ge=0
    )
    rate_high: float = column(
        "Upper end of the rate's 95 % interval.", "1/year", nullable=True, ge=0
    )
    is_identified: bool = column("Whether the data settles the rate to within a factor of 20.")


class GradeDurations(_OfModel):
    """How long a component stays in a grade, and takes to reach grade 4, at the rates in
    transition_rates and repair_rates held fixed. A time is null if they do not settle it."""

    _key = (*MODEL_KEY, "model", "repair", "grade")
    repair: str = column(
        "Whether transitions to a better grade count: with or without.", isin=["with", "without"]
    )
    grade: int = column("The grade that the component starts from.", in_range=_GRADE_RANGE)
    stay_years: float = column("Mean sojourn time in this grade.", "years", nullable=True, ge=0)
    stay_low: float = column(
        "Lower end of the 95 % interval of stay_years.", "years", nullable=True
    )
    stay_high: float = column(
        "Upper end of the 95 % interval of stay_years.", "years", nullable=True
    )
    years_to_grade_4: float = column(
        "Mean time from this grade until grade 4.", "years", nullable=True, ge=0
    )
    years_to_grade_4_low: float = column(
        "Lower end of the 95 % interval of years_to_grade_4.", "years", nullable=True
    )
    years_to_grade_4_high: float = column(
        "Upper end of the 95 % interval of years_to_grade_4.", "years", nullable=True
    )


class _OfPooledModel(Table):
    component: str = columns.component()
    model: str = column("A model of markov_fits.", privacy=KEEP)


class MarkovShrinkage(_OfPooledModel):
    """How far the data lets groups and ages depart from the common transition rates."""

    _key = ("component", "model", "term", "direction")
    term: str = column(
        "What the rates depend on: utility, strategy, a type, manufacturer or age_curve.",
        privacy=KEEP,
    )
    direction: str = column(
        "Whether transitions to a worse or a better grade are meant.", isin=["worse", "better"]
    )
    spread: float = column(
        "Estimated standard deviation of the term's effects on a log rate. At 0.2, groups differ "
        "by about a fifth.",
        ge=0,
    )


class MisgradingChances(_OfPooledModel):
    """Misclassification: how often inspectors record another grade than the true one, by the
    hidden Markov model history."""

    _key = ("component", "model", "true_grade", "found_grade")
    true_grade: int = column("The grade that the component has.", in_range=_GRADE_RANGE)
    found_grade: int = column("The grade that is recorded.", in_range=_GRADE_RANGE)
    probability: float = column(
        "Probability that an inspection records found_grade for true_grade.",
        in_range=_PROBABILITY_RANGE,
    )
    probability_low: float = column("Lower end of the probability's 95 % interval.", ge=0)
    probability_high: float = column("Upper end of the probability's 95 % interval.", ge=0)


class HistoryEffects(_OfPooledModel):
    """What the model history finds of the time spent in a grade."""

    _key = ("component", "model", "effect", "grade")
    effect: str = column(
        "early_years: mean length of a sojourn's early phase, if no transition ends it. "
        "late_worsening and late_mending: the rates to worse or better grades after that phase, "
        "over those within it.",
        isin=["early_years", "late_worsening", "late_mending"],
    )
    grade: int = column("The grade that the component is in.", in_range=_GRADE_RANGE)
    estimate: float = column("The effect, in years or as a factor. A factor of 1 is none.", ge=0)
    estimate_low: float = column("Lower end of the estimate's 95 % interval.", ge=0)
    estimate_high: float = column("Upper end of the estimate's 95 % interval.", ge=0)


class _OfForecaster(Table):
    component: str = columns.component()
    model: str = column(
        "The way of forecasting: stays, which keeps the grade; matrix, the counted transitions; "
        "logit, a multinomial logit on the history; or a model of markov_fits but constant. If "
        "the chosen model is blended with the logit, its name stands for the blend, and with "
        "_alone for itself.",
        privacy=KEEP,
        refers_to="forecast_scores",
    )


class ForecastScores(_OfForecaster):
    """How well each model predicted next visits that it was not fitted to. Lower is better."""

    _key = ("component", "model")
    brier_score: float = column(
        "Brier score: the squared error of the probabilities, summed over the four grades; null if "
        "there was no backtest.",
        nullable=True,
        ge=0,
    )
    brier_lead: float = column(
        "The Brier score of the model `matrix`, less this model's.", nullable=True
    )
    brier_lead_error: float = column(
        "Standard error of brier_lead, with each station's pairs taken together.", nullable=True
    )
    log_loss: float = column(
        "Mean of -ln(probability given to the grade found), the probability held at 1e-6 or more.",
        nullable=True,
    )
    is_chosen: bool = column("Whether condition_forecasts uses this model.")
    split: str = column(
        "How the scored pairs were held out of the fit: by time or by stations.",
        nullable=True,
        privacy=KEEP,
    )
    scored_count: int = column("Number of pairs of inspections that were scored.", ge=0)


class HorizonScores(Table):
    """How well each model predicted, at stations that it was not fitted to, as far ahead as your
    forecasts reach. Lower is better. These scores choose the model."""

    _key = ("component", "model", "horizon_years")
    component: str = columns.component()
    model: str = column("The way of forecasting, as in forecast_scores.", privacy=KEEP)
    horizon_years: int = column(
        "Time from the median last inspection to a forecast year, or the longest that the "
        "histories can test. Each scored visit comes within a third of it.",
        "years",
        ge=1,
    )
    brier_score: float = column(
        "Brier score: the squared error of the probabilities, summed over the four grades.", ge=0
    )
    brier_lead: float = column("The Brier score of the model `matrix`, less this model's.")
    brier_lead_error: float = column(
        "Standard error of brier_lead, with each station's visits taken together.", ge=0
    )
    is_chosen: bool = column("Whether condition_forecasts uses this model.")
    scored_count: int = column("Number of forecasts that were scored.", ge=1)


class ForecastCalibration(_OfForecaster):
    """In the backtest, the probabilities that were given to a grade against how often it came."""

    _key = ("component", "model", "grade", "band")
    grade: int = column("The grade predicted.", in_range=_GRADE_RANGE)
    band: int = column(
        "The band of probabilities given: 0 for those below 10 %, and so on up to 9.",
        in_range=(0, 9),
    )
    predicted: float = column(
        "Mean probability that the model gave to the grade, within the band.", ge=0
    )
    observed: float = column(
        "Share of the band's pairs in which the grade came.", in_range=_PROBABILITY_RANGE
    )
    pair_count: int = column("Number of pairs of inspections in this band.", ge=1)


class ForecastBasis(Table):
    """What each component's forecasts rest on, and whether a backtest has proven them."""

    _key = ("component",)
    component: str = columns.component()
    model: str = column("The model of markov_fits that the forecasts use.", privacy=KEEP)
    rests_on: str = column(
        "What the model rests on. shipped_rates: those of Dalamaras (2022), Fig. 3-17 and Table "
        "3-1. grades_by_age: those rates, moved by your grades. some_pairs: moved by your "
        "pairs of inspections too. own_pairs: your pairs alone.",
        isin=BASES,
    )
    graded_count: int = column(
        "Number of stations at which the component has a grade at a known age.", ge=0
    )
    pair_count: int = column("Number of pairs of consecutive inspections of the component.", ge=0)
    is_proven: bool = column(
        "Whether the model was backtested on at least 100 pairs, and no rival was clearly "
        "better than the forecast as published."
    )
    logit_share: float = column(
        "The logit's share of the published probabilities. It is 0 unless a rival, or this blend, "
        "clearly beat the model.",
        in_range=_PROBABILITY_RANGE,
    )
    tested_years: int = column(
        "The longest horizon of horizon_scores; null if only next visits were scored, or none.",
        "years",
        nullable=True,
    )


class RepairRates(Table):
    """How fast recorded work has repaired findings. Forecasts expect that to go on."""

    _key = ("utility", "component", "grade")
    utility: str = columns.utility("A utility whose recorded work has repaired findings.")
    component: str = columns.component()
    grade: int = column("The grade that was found.", in_range=(2, WORST_GRADE))
    finding_count: int = column(
        "Number of inspections that found this grade in the years that the list of work covers.",
        ge=1,
    )
    mended_count: int = column(
        "Number of findings of this grade that recorded work improved before the next inspection.",
        ge=0,
    )
    rate_per_year: float = column(
        "Repairs for each year that a component spends in this grade.", "1/year", ge=0
    )


class MarkovParameters(Table):
    """Each component's chosen model, for forecasting."""

    _internal = True
    _key = ("component",)
    component: str = columns.component()
    model: str = column("Name of the model.")
    parameters: str = column("The model's covariates and coefficients, as JSON.")
    errors: str = column("Draws of the errors that its parameters may have, as JSON.")
    logit: str = column("The logit that is blended in, as JSON.", nullable=True)
    logit_share: float = column("The logit's share of the blend.")


class _OfStation(Table):
    utility: str = columns.utility()
    station_id: str = columns.station_id()


class ConditionForecasts(_OfStation):
    """The grade that an inspection on 1 July would find in each component, from its history and
    its open findings, with maintenance as so far."""

    _key = ("utility", "station_id", "component", "year")
    component: str = columns.component("The component that is forecast; never station.", ne=STATION)
    year: int = column(
        "The year of the forecast. Before the last inspection, that inspection's grade holds."
    )
    p_grade_1: float = column("Probability of grade 1.", in_range=_PROBABILITY_RANGE)
    p_grade_2: float = column("Probability of grade 2.", in_range=_PROBABILITY_RANGE)
    p_grade_3: float = column("Probability of grade 3.", in_range=_PROBABILITY_RANGE)
    p_grade_4: float = column("Probability of grade 4.", in_range=_PROBABILITY_RANGE)
    expected_index: float = column("Expected condition index.", ge=0)
    last_inspected_on: date = column(
        "Day of the component's last inspection; null if it has had none.",
        nullable=True,
        refers_to="inspections",
    )
    last_grade: int = column(
        "The grade that the forecast starts from: the worst open finding, or 1. Null if it "
        "starts from age.",
        nullable=True,
    )
    model: str = column(
        "The Markov model behind the forecast. forecast_basis says what it rests on.", privacy=KEEP
    )
    starts_from: str = column(
        "What the forecast starts from: an inspection, recorded work, a replacement, or age "
        "alone for a component that was never seen.",
        isin=STARTS,
    )


class StationFailureRates(_OfStation):
    """Each station's failure rates, in proportion to its forecast condition index. Their mean in
    the reference year is the fleet's rate, but for what work and visits since the last round show.
    Other years keep that scale. An outage log that names stations moves them from there."""

    _key = ("utility", "station_id", "component", "year")
    component: str = columns.component_or_station(
        "A component, or station for the sum over all components."
    )
    year: int = column("The year that the rate is forecast for.")
    rate_per_year: float = column("Expected failures of the component or station.", "1/year", ge=0)
    rate_from: str = column(
        "What the rate rests on: assumed, or records if the outage log has moved it.",
        isin=RATE_SOURCES,
    )
