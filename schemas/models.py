"""Tables of ageing models and failure rates."""

from typing import Any

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

MODEL_KEY = ("component", "group_by", "group_value")
WHOLE_FLEET = "all"
AS_PUBLISHED = "as_published"
GROUPINGS = (
    WHOLE_FLEET,
    "utility",
    "strategy",
    "station_type",
    "switchgear_insulation",
    "transformer_type",
    "manufacturer",
    "inspection_cycle",
    "inspection_interval",
)


def cluster_age(colour: str) -> Any:
    """The column of the age at which a line of the condition index reaches a cluster."""
    return column(
        f"Age at which the line turns {colour}: 0 if it starts there, null if not by 100. Past 60 "
        "it is extrapolated.",
        "years",
        nullable=True,
        ge=0,
    )


def published_method(instead: str) -> Any:
    """The column that marks a table as a published method, which `instead` improves on."""
    return column(
        f"Always {AS_PUBLISHED}: this is Dalamaras's method, kept for comparison. Decide by "
        f"{instead}.",
        isin=[AS_PUBLISHED],
    )


class OfGroup(Table):
    component: str = columns.component_or_station()
    group_by: str = columns.group_by()
    group_value: str = columns.group_value()


class ConditionByAge(OfGroup):
    """The mean condition index at each age. Ageing lines are fitted to ages 0 to 60."""

    _key = (*MODEL_KEY, "age_years")
    age_years: int = column("Age at inspection.", "years", ge=0)
    mean_index: float = column("Mean condition index at this age: 0 is best, 1 worst.", ge=0, le=1)
    mean_low: float = column(
        "Lower end of the mean index's 95 % interval; null for a single inspection.", nullable=True
    )
    mean_high: float = column(
        "Upper end of the mean index's 95 % interval; null for a single inspection.", nullable=True
    )
    inspection_count: int = column("Number of inspections behind the mean index.", ge=1)


class AgeingModels(OfGroup):
    """Unweighted least-squares fits of the mean condition index to age."""

    _key = (*MODEL_KEY, "form")
    form: str = column(
        "The form of the fit: linear; exponential, intercept * exp(slope * age), fitted on "
        "logarithms; lab, the line of the lab index; or combined, the linear and lab slopes "
        "blended, with no statistics.",
        privacy=KEEP,
    )
    slope_per_year: float = column(
        "Rise of the condition index, or of its logarithm, with age.", "1/year"
    )
    intercept: float = column("Fitted condition index at age 0.")
    r: float = column(
        "Pearson's correlation of age and mean index; null if the index never varies.",
        nullable=True,
        ge=-1,
        le=1,
    )
    r_squared: float = column(
        "Share of the mean index's variance that the fit explains.", nullable=True, ge=0, le=1
    )
    f_statistic: float = column(
        "F statistic of the fit; null if there is no residual.", nullable=True, ge=0
    )
    p_value: float = column(
        "Probability of so large an F statistic if there were no ageing.", nullable=True, ge=0, le=1
    )
    age_count: int = column("Number of ages with data that the fit rests on.", ge=3)
    slope_low: float = column(
        "Lower end of the slope's 95 % interval, by the fit's own residuals.", nullable=True
    )
    slope_high: float = column(
        "Upper end of the slope's 95 % interval, by the fit's own residuals.", nullable=True
    )
    slope_bootstrap_low: float = column(
        "Lower end of the slope's 95 % interval from resampling stations; linear only.",
        nullable=True,
    )
    slope_bootstrap_high: float = column(
        "Upper end of the slope's 95 % interval from resampling stations; linear only.",
        nullable=True,
    )
    yellow_at_years: float = cluster_age("yellow")
    red_at_years: float = cluster_age("red")


class CycleRises(Table):
    """How the condition at the same ages changes from a station's first inspection to its later
    ones. A rise shows that maintenance does not keep up, or that inspectors grow stricter."""

    _key = ("component", "inspection_cycle")
    component: str = columns.component_or_station()
    inspection_cycle: int = column("The visit's place among its station's, from 1.", ge=1)
    mean_index: float = column("Mean of this cycle's ageing line over ages 0 to 60.")
    rise: float = column("mean_index less that of the cycle before.", nullable=True)
    mean_rise: float = column("Mean rise in a cycle, from the first up to this one.", nullable=True)


class AgeingCurves(OfGroup):
    """Each ageing model at ages 0 to 60, with its 95 % confidence band."""

    _key = (*MODEL_KEY, "form", "age_years")
    form: str = column(
        "The form of the ageing model: linear, exponential, lab or combined.",
        privacy=KEEP,
        refers_to="ageing_models",
    )
    age_years: int = column("The age at which the model is evaluated.", "years", ge=0)
    fitted_index: float = column("The model's mean condition index.")
    index_low: float = column(
        "Lower edge of the fitted index's 95 % band; null for the form combined.", nullable=True
    )
    index_high: float = column(
        "Upper edge of the fitted index's 95 % band; null for the form combined.", nullable=True
    )


class ServiceLives(OfGroup):
    """How fast the condition index changes between inspections, and the time from grade 1 to 4 at
    that rate. Where maintenance holds a fleet steady, this runs to centuries."""

    _key = (*MODEL_KEY, "maintenance")
    maintenance: str = column(
        "Which pairs of inspections count. with: all. without: only those that did not improve.",
        isin=["with", "without"],
    )
    gradient_per_year: float = column(
        "Mean change of the condition index between two inspections.", "1/year"
    )
    pair_count: int = column("Number of pairs of inspections behind the gradient.", ge=1)
    life_years: float = column(
        "Time from grade 1 to 4: 1 / gradient_per_year; for station, the mean over its "
        "electrical components. Null if the index does not rise.",
        "years",
        nullable=True,
        gt=0,
    )
    life_low: float = column(
        "Lower end of the life's 95 % interval from resampling stations.", "years", nullable=True
    )
    life_high: float = column(
        "Upper end of the life's 95 % interval from resampling stations; null if there is none.",
        "years",
        nullable=True,
    )
    longest_cycle_years: int = column(
        "Longest maintenance cycle: the life without maintenance, less the share cycle_margin, "
        "rounded down.",
        "years",
        nullable=True,
    )
    method: str = published_method("fitted_lives")


class FittedLives(OfGroup):
    """The mean time until a new component first reaches grade 4, by the chosen Markov models. A
    station's life ends when the first of its electrical components does."""

    _key = (*MODEL_KEY, "repair")
    repair: str = column(
        "Whether lesser defects are repaired as they have been: with or without.",
        isin=["with", "without"],
    )
    life_years: float = column(
        "Mean time from new to the first grade 4. Null if most would not reach it by age 100.",
        "years",
        nullable=True,
        gt=0,
    )
    life_low: float = column(
        "Lower end of the life's 95 % interval; null if it too is that long.",
        "years",
        nullable=True,
    )
    life_high: float = column(
        "Upper end of the life's 95 % interval; null if it is that long.", "years", nullable=True
    )
    longest_cycle_years: int = column(
        "The most whole years, up to 50, that may pass after a maintenance at today's ages before "
        "the probability of a grade 4 passes cycle_chance. Null with repair.",
        "years",
        nullable=True,
        ge=0,
    )
    cycle_chance: float = column(
        "The accepted probability of reaching grade 4 within a cycle. Null with repair.",
        nullable=True,
    )
    station_count: int = column("Number of stations in service that the life is of.", ge=1)
    is_assumed: bool = column(
        "Whether the life rests on the model anchored, and so partly on assumed rates."
    )


class FleetRates(OfGroup):
    """The mean failure rates that failure_rates is scaled to."""

    _key = MODEL_KEY
    rate_per_year: float = column("Mean failures of one asset over ages 0 to 60.", "1/year", ge=0)


class FailureRates(OfGroup):
    """Failure rates by age."""

    _key = (*MODEL_KEY, "model", "age_years")
    model: str = column(
        "The curve of the rate. wupper: the ageing line, scaled to the fleet's mean rate. "
        "bathtub: the textbook curve for a life of 40 years, for comparison.",
        privacy=KEEP,
    )
    age_years: int = column(
        "The asset's age, 0 to 100. Past 60 the line is extrapolated.", "years", ge=0
    )
    rate_per_year: float = column("Expected failures of one asset.", "1/year", ge=0)
