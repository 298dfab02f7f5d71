"""Observed lifetimes, and the distributions fitted to them."""

from typing import Any

from schemas import columns
from schemas.table import Table, column

DISTRIBUTIONS = ("weibull", "gompertz", "log_logistic")
KAPLAN_MEIER = "kaplan_meier"


def _interval_end(which: str, estimate: str, unit: str | None = None) -> Any:
    return column(f"{which} end of the {estimate}'s 95 % interval.", unit, ge=0, nullable=True)


class _OfGroup(Table):
    asset_group: str = column(
        "The group of assets: the name of its file under lifetimes/.", privacy=columns.NAME
    )


class Lifetimes(_OfGroup):
    """Each asset's life so far, as read."""

    _key = ("asset_group", "record")
    record: int = column("The asset's place in its file, from 1.", ge=1)
    entry_years: float = column("The asset's age when observation began.", "years", ge=0)
    time_years: float = column(
        "The asset's age at failure, or when it was last seen sound.", "years", ge=0
    )
    has_failed: bool = column(
        "Whether the asset failed at time_years, and was not just last seen then."
    )


class LifetimeModels(_OfGroup):
    """Lifetime distributions fitted by maximum likelihood. They allow for assets that have not
    failed yet (right censoring) and for records that begin late (left truncation). One that has no
    maximum is left out, with a warning."""

    _key = ("asset_group", "distribution")
    distribution: str = column(
        "The fitted distribution: weibull, gompertz or log_logistic.", isin=DISTRIBUTIONS
    )
    shape: float = column("The distribution's shape parameter.", gt=0)
    shape_low: float = _interval_end("Lower", "shape")
    shape_high: float = _interval_end("Upper", "shape")
    scale_years: float = column("The distribution's scale parameter.", "years", gt=0)
    scale_low: float = _interval_end("Lower", "scale", "years")
    scale_high: float = _interval_end("Upper", "scale", "years")
    median_years: float = column("The age by which half of the assets have failed.", "years", gt=0)
    log_likelihood: float = column("Log-likelihood of the group's lifetimes under the fit.")
    aic: float = column("Akaike's information criterion (AIC) of the fit; lower is better.")
    is_chosen: bool = column("Whether this distribution has the group's lowest AIC.")
    asset_count: int = column("Number of assets in the group.", ge=1)
    failure_count: int = column("Number of the group's assets that failed.", ge=1)


class SurvivalCurves(_OfGroup):
    """The share that survives to each age up to the oldest seen, as counted and as fitted. The
    counted curve may start at a later age, and is then of the assets that reached it."""

    _key = ("asset_group", "distribution", "age_years")
    distribution: str = column(
        "The curve: kaplan_meier as counted, or a fitted distribution.",
        isin=(KAPLAN_MEIER, *DISTRIBUTIONS),
    )
    age_years: int = column("The age that the assets survive to.", "years", ge=0)
    survival: float = column("Share of the assets that have not failed by this age.", ge=0, le=1)
    survival_low: float = _interval_end("Lower", "surviving share")
    survival_high: float = _interval_end("Upper", "surviving share")
    at_risk_count: int = column("Number of assets under observation at this age.", ge=0)
