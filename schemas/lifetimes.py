"""Observed lifetimes, and the distributions fitted to them."""

from typing import Any

from schemas import columns
from schemas.table import Table, column

DISTRIBUTIONS = ("weibull", "gompertz", "log_logistic")
KAPLAN_MEIER = "kaplan_meier"


def _end(which: str, unit: str | None = None) -> Any:
    return column(f"{which} end of its 95 % interval.", unit, ge=0, nullable=True)


class _OfGroup(Table):
    asset_group: str = column("The name of its file under lifetimes/.", privacy=columns.NAME)


class Lifetimes(_OfGroup):
    """Each asset's life so far, as read."""

    _key = ("asset_group", "record")
    record: int = column("Its place in the file, from 1.", ge=1)
    entry_years: float = column("Its age when observation began.", "years", ge=0)
    time_years: float = column("Its age at failure, or when last seen sound.", "years", ge=0)
    has_failed: bool = column("Whether it failed then.")


class LifetimeModels(_OfGroup):
    """Maximum likelihood fits, with right censoring and left truncation. One that has no maximum
    is left out, with a warning."""

    _key = ("asset_group", "distribution")
    distribution: str = column("weibull, gompertz or log_logistic.", isin=DISTRIBUTIONS)
    shape: float = column("Shape.", gt=0)
    shape_low: float = _end("Lower")
    shape_high: float = _end("Upper")
    scale_years: float = column("Scale.", "years", gt=0)
    scale_low: float = _end("Lower", "years")
    scale_high: float = _end("Upper", "years")
    median_years: float = column("The age by which half have failed.", "years", gt=0)
    log_likelihood: float = column("Log-likelihood.")
    aic: float = column("Akaike's criterion; lower is better.")
    is_chosen: bool = column("Whether it has the group's lowest AIC.")
    asset_count: int = column("Assets.", ge=1)
    failure_count: int = column("Those that failed.", ge=1)


class SurvivalCurves(_OfGroup):
    """The share that survives to each age up to the oldest seen, as counted and as fitted. The
    counted curve may start at a later age, and is then of the assets that reached it."""

    _key = ("asset_group", "distribution", "age_years")
    distribution: str = column(
        "kaplan_meier, or a fitted one.", isin=(KAPLAN_MEIER, *DISTRIBUTIONS)
    )
    age_years: int = column("Age.", "years", ge=0)
    survival: float = column("Share not yet failed.", ge=0, le=1)
    survival_low: float = _end("Lower")
    survival_high: float = _end("Upper")
    at_risk_count: int = column("Assets under observation at that age.", ge=0)
