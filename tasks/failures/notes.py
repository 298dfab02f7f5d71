"""What users are told of records that teach little or nothing."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem, counted, quoted
from schemas.settings.groups import GroupPrices

_FEW_FAILURES = 10


def no_exposure(group: str) -> Problem:
    """The warning for a group that was not observed up to the reference year."""
    message = (
        f"The group {quoted(group)} gets no rates: none of its assets was there in the observed "
        "time, up to the reference year."
    )
    return Problem("no_model", message, f"assets/{group}/mapping.toml", severity="warning")


def on_group(group: str, failure_count: float, groups: pl.LazyFrame) -> Iterator[Problem]:
    """Warn of a group with hardly any failures, and say that its renewal is not planned."""
    mapping = f"assets/{group}/mapping.toml"
    if failure_count < _FEW_FAILURES:
        message = (
            f"The rates of {quoted(group)} rest on {counted(round(failure_count), 'failure')}, and "
            "no rate is assumed for a group. Mind their intervals."
        )
        yield Problem("too_little_data", message, mapping, severity="warning")
    prices = GroupPrices.model_validate_json(groups.collect()["prices"].item())
    if prices.renewal_eur or prices.renewal_eur_per_km or prices.life_years:
        message = "The plan does not renew groups, so of [prices] only failure_eur is used."
        yield Problem("not_planned", message, mapping, severity="info")
