"""Tables of ageing models and failure rates."""

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

MODEL_KEY = ("component", "group_by", "group_value")
WHOLE_FLEET = "all"
GROUPINGS = (
    WHOLE_FLEET,
    "utility",
    "strategy",
    "station_type",
    "switchgear_insulation",
    "transformer_type",
    "inspection_cycle",
    "inspection_interval",
)


class OfGroup(Table):
    component: str = columns.component_or_station("A component, or station for the whole.")
    group_by: str = columns.group_by("What the fleet is split by; all for the whole fleet.")
    group_value: str = columns.group_value("The group; all for the whole fleet.")


class ConditionByAge(OfGroup):
    """The mean condition index at each age. Ageing lines are fitted to ages 0 to 60."""

    _key = (*MODEL_KEY, "age_years")
    age_years: int = column("Age at inspection.", "years", ge=0)
    mean_index: float = column("Mean condition index.", ge=0, le=1)
    mean_low: float = column("Lower end of its 95 % interval.", nullable=True)
    mean_high: float = column("Upper end; both are null for one inspection.", nullable=True)
    inspection_count: int = column("Inspections behind the mean.", ge=1)


class AgeingModels(OfGroup):
    """Unweighted least-squares fits of the mean condition index to age."""

    _key = (*MODEL_KEY, "form")
    form: str = column(
        "linear; exponential, intercept * exp(slope * age), fitted on logarithms; lab, the line "
        "of the lab index; or combined, the linear and lab slopes blended, with no statistics.",
        privacy=KEEP,
    )
    slope_per_year: float = column("Rise of the index, or of its logarithm, with age.", "1/year")
    intercept: float = column("Index at age 0.")
    r: float = column("Pearson's r; null if the index never varies.", nullable=True, ge=-1, le=1)
    r_squared: float = column("Share of the variance explained.", nullable=True, ge=0, le=1)
    f_statistic: float = column("F of the fit; null if there is no residual.", nullable=True, ge=0)
    p_value: float = column("Chance of so large an F without ageing.", nullable=True, ge=0, le=1)
    age_count: int = column("Ages with data that the fit rests on.", ge=3)
    slope_low: float = column("Lower end of the fit's own 95 % interval.", nullable=True)
    slope_high: float = column("Its upper end.", nullable=True)
    slope_bootstrap_low: float = column(
        "Lower end of the 95 % interval from resampling stations; linear only.", nullable=True
    )
    slope_bootstrap_high: float = column("Its upper end.", nullable=True)


class AgeingCurves(OfGroup):
    """Each ageing model at ages 0 to 60, with its 95 % confidence band."""

    _key = (*MODEL_KEY, "form", "age_years")
    form: str = column("As in ageing_models.", privacy=KEEP, refers_to="ageing_models")
    age_years: int = column("Age.", "years", ge=0)
    fitted_index: float = column("The model's mean condition index.")
    index_low: float = column("Lower edge of the band; null for combined.", nullable=True)
    index_high: float = column("Its upper edge.", nullable=True)


class ServiceLives(OfGroup):
    """How fast the index moves between inspections, and the time from grade 1 to 4 at that pace."""

    _key = (*MODEL_KEY, "maintenance")
    maintenance: str = column(
        "with: all pairs. without: only those that did not improve.", isin=["with", "without"]
    )
    gradient_per_year: float = column("Mean change of the index.", "1/year")
    pair_count: int = column("Pairs behind it.", ge=1)
    life_years: float = column(
        "1 / gradient; for station, the mean over its electrical components. "
        "Null if the index does not rise.",
        "years",
        nullable=True,
        gt=0,
    )
    life_low: float = column(
        "Lower end of the 95 % interval from resampling stations.", "years", nullable=True
    )
    life_high: float = column("Its upper end; null if there is none.", "years", nullable=True)
    longest_cycle_years: int = column(
        "The life without maintenance, less the margin, rounded down.", "years", nullable=True
    )


class FleetRates(OfGroup):
    """The mean failure rates that failure_rates is scaled to."""

    _key = MODEL_KEY
    rate_per_year: float = column("Mean failures of one asset over ages 0 to 60.", "1/year", ge=0)


class FailureRates(OfGroup):
    """Failure rates by age."""

    _key = (*MODEL_KEY, "model", "age_years")
    model: str = column(
        "wupper: the ageing line, scaled to the fleet's mean rate. "
        "bathtub: the textbook curve for a life of 40 years, for comparison.",
        privacy=KEEP,
    )
    age_years: int = column("Age, 0 to 100. Past 60 the line is extrapolated.", "years", ge=0)
    rate_per_year: float = column("Expected failures of one asset.", "1/year", ge=0)
