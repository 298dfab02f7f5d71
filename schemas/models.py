"""Tables of ageing and Markov models."""

from schemas.inspections import WORST_GRADE
from schemas.table import Table, column

MODEL_KEY = ("component", "group_by", "group_value")
WHOLE_FLEET = "all"


class _OfGroup(Table):
    component: str = column("A component, or station for the whole.")
    group_by: str = column("What the fleet is split by; all for the whole fleet.")
    group_value: str = column("The group; all for the whole fleet.")


class ConditionByAge(_OfGroup):
    """The mean condition index at each age. Ageing lines are fitted to ages 0 to 60."""

    _key = (*MODEL_KEY, "age_years")
    age_years: int = column("Age at inspection.", "years", ge=0)
    mean_index: float = column("Mean condition index.", ge=0, le=1)
    inspection_count: int = column("Inspections behind the mean.", ge=1)


class AgeingModels(_OfGroup):
    """Unweighted least-squares fits of the mean condition index to age."""

    _key = (*MODEL_KEY, "form")
    form: str = column("Form of the model: linear.")
    slope_per_year: float = column("Rise of the index with age.", "1/year")
    intercept: float = column("Index at age 0.")
    r: float = column("Pearson's r; null if the index never varies.", nullable=True, ge=-1, le=1)
    f_statistic: float = column("F of the fit; null if there is no residual.", nullable=True, ge=0)
    p_value: float = column("Chance of so large an F without ageing.", nullable=True, ge=0, le=1)
    age_count: int = column("Ages with data that the fit rests on.", ge=3)


class TransitionMatrices(_OfGroup):
    """How grades changed from one inspection to the next, whatever the time between them."""

    _key = (*MODEL_KEY, "from_state", "to_state")
    from_state: int = column(
        "Earlier grade. For station: 1 green, 2 yellow, 3 red.", ge=1, le=WORST_GRADE
    )
    to_state: int = column("Later grade or cluster.", ge=1, le=WORST_GRADE)
    pair_count: int = column("Pairs of consecutive inspections.", ge=0)
    probability: float = column(
        "Share of the pairs that start in from_state; null if none does.", nullable=True, ge=0, le=1
    )


class FleetRates(_OfGroup):
    """The mean failure rates that failure_rates is scaled to."""

    _key = MODEL_KEY
    rate_per_year: float = column("Mean failures of one asset over ages 0 to 60.", "1/year", ge=0)


class FailureRates(_OfGroup):
    """Failure rates by age."""

    _key = (*MODEL_KEY, "model", "age_years")
    model: str = column("wupper: the ageing line, scaled to the fleet's mean rate.")
    age_years: int = column("Age, 0 to 100. Past 60 the line is extrapolated.", "years", ge=0)
    rate_per_year: float = column("Expected failures of one asset.", "1/year", ge=0)
