"""Tables of transitions between grades, and of forecasts."""

from datetime import date

from schemas import columns
from schemas.fleet import STARTS
from schemas.inspections import STATION, WORST_GRADE
from schemas.models import MODEL_KEY, OfGroup
from schemas.privacy import KEEP
from schemas.table import Table, column

_STATES = (1, WORST_GRADE)
_CHANCE = (0, 1)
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
        "Earlier grade. For station: 1 green, 2 yellow, 3 red.", in_range=_STATES
    )
    to_state: int = column("Later grade or cluster.", in_range=_STATES)
    pair_count: int = column("Pairs of consecutive inspections.", ge=0)
    probability: float = column(
        "Share of the pairs that start in from_state; null if none does.",
        nullable=True,
        in_range=_CHANCE,
    )


class AgeingProbabilities(OfGroup):
    """The chance that a component gets worse, or keeps a defect, until the next inspection."""

    _key = (*MODEL_KEY, "age_years")
    age_years: int = column("Age at the earlier inspection.", "years", ge=0)
    probability: float = column("For station: that any component does.", in_range=_CHANCE)
    trend: float = column("The line through ages 0 to 60.", nullable=True, in_range=_CHANCE)
    pair_count: int = column("Pairs behind it; for station, the fewest of any component.", ge=1)


class CohortSimulation(Table):
    """The published simulation of a new cohort. It takes a yearly step with matrices counted over
    several years, so it is no forecast."""

    _key = ("component", "age_years")
    component: str = columns.component_or_station("A component, or station for the whole.")
    age_years: int = column("Age of the cohort.", "years", ge=0)
    mean_index: float = column("Mean condition index over all runs.", ge=0)
    standard_error: float = column("Standard error of that mean.", ge=0)
    index_low: float = column("2.5 % of the runs lie below this.", ge=0)
    index_high: float = column("2.5 % lie above this.", ge=0)
    expected_index: float = column("The exact expectation, from the matrices' product.", ge=0)


class _OfModel(OfGroup):
    model: str = column(
        "constant, age, covariates or all_moves, from your pairs alone; or anchored, which starts "
        "from assumed rates. forecast_basis says how much data has moved it.",
        privacy=KEEP,
    )


class MarkovFits(_OfModel):
    """Continuous-time Markov models, fitted by maximum likelihood to all pairs."""

    _key = (*MODEL_KEY, "model")
    log_likelihood: float = column("At the optimum, without the penalty.", le=0)
    converged: bool = column("Whether the optimum was found. If not, the model is not used.")
    pair_count: int = column("Pairs of inspections.", ge=0)
    parameter_count: int = column("Parameters, before shrinkage.", ge=1)


class TransitionRates(_OfModel):
    """Rates between grades for a group's average pair, or with group_by age_years at one age.
    Recorded work is not in them, but in repair_rates."""

    _key = (*MODEL_KEY, "model", "from_state", "to_state")
    from_state: int = column("Grade left.", in_range=_STATES)
    to_state: int = column("Grade entered.", in_range=_STATES)
    rate_per_year: float = column(
        "The rate. If it is not identified it is null, unless the data puts it near 0.",
        "1/year",
        nullable=True,
        ge=0,
    )
    rate_low: float = column("Lower end of its 95 % interval.", "1/year", nullable=True, ge=0)
    rate_high: float = column("Its upper end.", "1/year", nullable=True, ge=0)
    is_identified: bool = column("False if the data leaves it open by more than a factor of 20.")


class GradeDurations(_OfModel):
    """Mean times at the rates in transition_rates and repair_rates, held fixed. Null if they do
    not settle it."""

    _key = (*MODEL_KEY, "model", "repair", "grade")
    repair: str = column("with, or without any move to a better grade.", isin=["with", "without"])
    grade: int = column("The grade to start from.", in_range=_STATES)
    stay_years: float = column("Mean length of one stay in it.", "years", nullable=True, ge=0)
    stay_low: float = column("Lower end of its 95 % interval.", "years", nullable=True)
    stay_high: float = column("Its upper end.", "years", nullable=True)
    years_to_grade_4: float = column("Mean time until grade 4.", "years", nullable=True, ge=0)
    years_to_grade_4_low: float = column("Lower end of its 95 % interval.", "years", nullable=True)
    years_to_grade_4_high: float = column("Its upper end.", "years", nullable=True)


class _OfForecaster(Table):
    component: str = columns.component("The component.")
    model: str = column(
        "stays, matrix, or a model of markov_fits.", privacy=KEEP, refers_to="forecast_scores"
    )


class ForecastScores(_OfForecaster):
    """How well each model foretold inspections that it was not fitted to. Lower is better."""

    _key = ("component", "model")
    brier_score: float = column(
        "Squared error, summed over the four grades; null if there was no backtest.",
        nullable=True,
        ge=0,
    )
    brier_lead: float = column("The matrix's Brier score less this one.", nullable=True)
    brier_lead_error: float = column("Standard error of that lead, by station.", nullable=True)
    log_loss: float = column(
        "Mean of -ln(chance given to the grade found), the chance held at 1e-6 or more.",
        nullable=True,
    )
    is_chosen: bool = column("Whether condition_forecasts uses it.")
    split: str = column(
        "time or stations: how the scored pairs were held out.", nullable=True, privacy=KEEP
    )
    scored_count: int = column("Pairs scored.", ge=0)


class ForecastCalibration(_OfForecaster):
    """In the backtest, the chances that were given to a grade against how often it came."""

    _key = ("component", "model", "grade", "band")
    grade: int = column("The grade foretold.", in_range=_STATES)
    band: int = column("0 for chances below 10 %, and so on up to 9.", in_range=(0, 9))
    predicted: float = column("Mean chance given.", ge=0)
    observed: float = column("Share in which the grade came.", in_range=_CHANCE)
    pair_count: int = column("Pairs in this band.", ge=1)


class ForecastBasis(Table):
    """What each component's forecasts rest on, and whether a backtest has proven them."""

    _key = ("component",)
    _yields_name = True
    component: str = columns.component("The component.")
    model: str = column("The model of markov_fits that the forecasts use.", privacy=KEEP)
    rests_on: str = column(
        "shipped_rates: those of Dalamaras (2022), Fig. 3-17 and Table 3-1. grades_by_age: the "
        "same, moved by your grades. some_pairs: moved by your pairs too. own_pairs: those alone.",
        isin=BASES,
    )
    graded_count: int = column("Stations that have a grade at a known age.", ge=0)
    pair_count: int = column("Pairs of inspections.", ge=0)
    is_proven: bool = column(
        "Whether it was backtested on at least 100 pairs, and no plain forecast was clearly better."
    )


class RepairRates(Table):
    """How fast recorded work has mended what inspections found. Forecasts expect that to go on."""

    _key = ("utility", "component", "grade")
    _yields_name = True
    utility: str = columns.utility("A utility that has recorded work between two inspections.")
    component: str = columns.component("The component.")
    grade: int = column("The grade that was found.", in_range=(2, WORST_GRADE))
    finding_count: int = column("Inspections that found it, and were followed by another.", ge=1)
    mended_count: int = column("Of those, how many recorded work improved before the next.", ge=0)
    rate_per_year: float = column("Mendings for each year spent in the grade.", "1/year", ge=0)


class MarkovParameters(Table):
    """Each component's chosen model, for forecasting."""

    _internal = True
    _key = ("component",)
    component: str = columns.component("The component.")
    model: str = column("Name of the model.")
    parameters: str = column("Its covariates and coefficients, as JSON.")


class _OfStation(Table):
    utility: str = columns.utility("The utility.")
    station_id: str = columns.station_id("Its identifier of the station.")


class ConditionForecasts(_OfStation):
    """Each component's grade on 1 July, from its open findings, with maintenance as so far."""

    _key = ("utility", "station_id", "component", "year")
    component: str = columns.component("The component; never station.", ne=STATION)
    year: int = column("The year. Before the last inspection, that inspection's grade holds.")
    p_grade_1: float = column("Chance of grade 1.", in_range=_CHANCE)
    p_grade_2: float = column("Chance of grade 2.", in_range=_CHANCE)
    p_grade_3: float = column("Chance of grade 3.", in_range=_CHANCE)
    p_grade_4: float = column("Chance of grade 4.", in_range=_CHANCE)
    expected_index: float = column("Expected condition index.", ge=0)
    last_inspected_on: date = column(
        "Its last inspection; null if it has had none.", nullable=True, refers_to="inspections"
    )
    last_grade: int = column(
        "The grade that it starts from: its worst open finding, or 1. Null if it starts from age.",
        nullable=True,
    )
    model: str = column("The model used. forecast_basis says what that rests on.", privacy=KEEP)
    starts_from: str = column(
        "inspection, recorded work, a replacement, or age alone for one never seen.", isin=STARTS
    )


class StationFailureRates(_OfStation):
    """Failure rates in proportion to the forecast index. Their mean in the reference year is the
    fleet's rate, but for what work and visits since the last round show. Other years keep that
    scale."""

    _key = ("utility", "station_id", "component", "year")
    component: str = columns.component_or_station("A component, or station for the sum over all.")
    year: int = column("The year.")
    rate_per_year: float = column("Expected failures.", "1/year", ge=0)
