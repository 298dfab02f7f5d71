"""A plan line by line, each with its reason."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.planning import ASSET_NAME, MAINTAIN, OPTIMISED, RENEW, PlanWork
from tasks.arrays import Numbers
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.choices import (
    is_maintained,
    is_segment_renewed,
    renewal_year,
    without_maintenance,
    without_renewal,
)
from tasks.planning.solver.usage import HOURS, RISK, SPEND, present_price

_CABLE_COLUMNS = pl.Schema({"renewed": pl.String, "segments": pl.String, "age_years": pl.Int64})
# With more, a policy's work is stored year by year, to save memory.
_MANY_ASSETS = 20_000


def work_of_plans(
    inventory: Inventory, priced: Priced, plans: dict[str, Numbers], *, has_target: bool
) -> Iterator[pl.DataFrame]:
    """The rows of `plan_work`, in pieces that follow the table's key."""
    for policy in sorted(plans):
        years = _work_by_year(inventory, priced, policy, plans[policy], has_target)
        yield from years if inventory.assets.height > _MANY_ASSETS else [pl.concat(years)]


def _work_by_year(
    inventory: Inventory, priced: Priced, policy: str, choices: Numbers, has_target: bool
) -> Iterator[pl.DataFrame]:
    """One plan's lines, a piece for each year. Each is measured against the plan without it.

    avoided = the present risk and later spending without the line − those with it
    gain = the present cost without the line − that with it
    """
    portfolio, renewal = priced.portfolio, renewal_year(choices)
    is_station = portfolio.all_assets < inventory.station_count
    cost_price = present_price(priced.prices.discount, len(inventory.years))
    for ahead, year in enumerate(inventory.years):
        assets = np.flatnonzero((renewal == ahead) | (is_station & is_maintained(choices, ahead)))
        planned, renews = choices[assets], renewal[assets] == ahead
        # A cable's marks are its renewed segments, so they go with its renewal.
        unrenewed = np.where(is_station[assets], without_renewal(planned), 0)
        without_line = np.where(renews, unrenewed, without_maintenance(planned, ahead))

        avoidable_price, later = np.zeros(portfolio.shape), slice(ahead + 1, None)
        avoidable_price[RISK] = cost_price[RISK]
        avoidable_price[SPEND, later] = cost_price[SPEND, later]
        this_year = portfolio.selecting((SPEND, ahead), (HOURS, ahead))
        prices = np.array([avoidable_price, cost_price, *this_year])
        avoidable, cost, spend, hours = portfolio.valued(assets, planned, prices)
        avoidable_without, cost_without = portfolio.valued(assets, without_line, prices[:2])

        was_renewed = (renewal[assets] >= 0) & (renewal[assets] < ahead)
        rows = inventory.assets[assets].with_columns(
            policy=pl.lit(policy),
            year=year,
            action=pl.Series([MAINTAIN, RENEW]).gather(renews.astype(int)),
            age_years=pl.when(pl.Series(was_renewed))
            .then(pl.Series(ahead - renewal[assets]))
            .otherwise(pl.col("age_years") + ahead),
            life=inventory.lives(priced.prices)[assets],
            cost_eur=spend * priced.escalation[ahead],
            crew_hours=hours,
            avoided_eur=avoidable_without - avoidable,
            gain=cost_without - cost,
            present_eur=spend * cost_price[SPEND, ahead],
            is_fixed=inventory.permits.is_fixed[assets, ahead],
        )
        cables = [
            _renewed_segments(inventory, cable, choices[cable], ahead)
            for cable in assets[~is_station[assets]]
        ]
        rows = _with_cable_columns(rows, cables)
        rows = _with_reasons(rows, policy, ahead, has_target)
        yield PlanWork.conform(rows.sort(ASSET_NAME, nulls_last=True))


def _renewed_segments(
    inventory: Inventory, asset: int, choice: Numbers, ahead: int
) -> tuple[str, str, int]:
    """A cable's renewed segments: as a 0 or 1 for each, as positions, and their mean age by km."""
    assert inventory.segments
    positions, segments = inventory.assets["positions"][int(asset)], inventory.segments
    is_new = is_segment_renewed(choice, np.arange(len(positions)))
    renewed = inventory.first_segments[asset - inventory.station_count] + np.flatnonzero(is_new)
    return (
        "".join("1" if each else "0" for each in is_new.tolist()),
        " ".join(map(str, positions.filter(is_new))),
        max(round(np.average(segments.age[renewed], weights=segments.km[renewed])) + ahead, 0),
    )


def _with_cable_columns(rows: pl.DataFrame, cables: list[tuple[str, str, int]]) -> pl.DataFrame:
    """Add the `_renewed_segments` to the last rows, which are the cables'."""
    station_count = rows.height - len(cables)
    pieces = [
        pl.DataFrame(schema=_CABLE_COLUMNS),
        rows[:station_count].select("age_years"),
        pl.DataFrame(cables, _CABLE_COLUMNS, orient="row"),
    ]
    return rows.drop("age_years").hstack(pl.concat(pieces, how="diagonal_relaxed"))


def _with_reasons(rows: pl.DataFrame, policy: str, ahead: int, has_target: bool) -> pl.DataFrame:
    """Give each line the first reason that fits: its code, and if optimised its text and driver."""
    euros = pl.col("avoided_eur").round().cast(pl.Int64)
    avoids = pl.format("It avoids {} EUR of failures and later work, in today's money.", euros)
    why_it_pays = (
        pl.when(action=MAINTAIN)
        .then(pl.lit("Mending the defects expected by then pays."))
        .otherwise(pl.lit("What it avoids is worth more than the life that it has left."))
    )
    is_urgent = pl.col("urgent_on").is_not_null() & (ahead == 0)
    urgent_finding = pl.when(is_urgent).then(
        pl.format("Grade 4 was found at {} on {}.", "urgent_in", "urgent_on")
    )
    reasons = {
        "fixed": (pl.col("is_fixed"), pl.lit("Fixed in planning/.")),
        "grade_4": (is_urgent & (pl.col("action") == MAINTAIN), pl.lit(None)),
        "policy": (pl.lit(policy != OPTIMISED), pl.lit(None)),
        "saidi_target": ((pl.col("gain") < 0) & has_target, pl.lit("The SAIDI target needs it.")),
        "end_of_life": (
            (pl.col("action") == RENEW) & (pl.col("age_years") >= pl.col("life")),
            pl.format("It is {} years old, and its life is {}.", "age_years", "life"),
        ),
        "risk": (pl.lit(True), why_it_pays),
    }
    code = pl.coalesce(pl.when(fits).then(pl.lit(name)) for name, (fits, _) in reasons.items())
    text = pl.coalesce(pl.when(code == name).then(text) for name, (_, text) in reasons.items())
    sentences = urgent_finding, text, pl.when(euros > 0).then(avoids)
    reason = pl.concat_str(sentences, separator=" ", ignore_nulls=True)
    is_for_age = (pl.col("action") == RENEW) & (pl.col("avoided_eur") < pl.col("present_eur"))
    driver = code.replace_strict(
        {"fixed": "fixed", "saidi_target": "fixed", "grade_4": "finding"},
        default=pl.when(is_for_age).then(pl.lit("age")).otherwise(pl.lit("risk")),
    )
    if policy != OPTIMISED:
        return rows.with_columns(reason_code=code, reason=None, driver=None)
    return rows.with_columns(reason_code=code, reason=reason, driver=driver)
