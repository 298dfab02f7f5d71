"""A plan line by line, each with its reason."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.planning import ASSET_NAME, MAINTAIN, OPTIMISED, RENEW, PlanWork
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.cables import is_marked
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.usage import HOURS, MARKS, RISK, SPEND, present_price, renewal_year

_OF_CABLE = pl.Schema({"renewed": pl.String, "segments": pl.String, "age_years": pl.Int64})


def list_work(
    inventory: Inventory, priced: Priced, policy: str, choices: Numbers, escalation: Floats
) -> Iterator[pl.DataFrame]:
    """A piece for each year. What a line avoids is measured against the plan without it."""
    portfolio, renewal = priced.portfolio, renewal_year(choices)
    is_station = portfolio.everything < inventory.station_count
    cost_price = present_price(priced.prices.discount, len(inventory.years))
    for ahead, year in enumerate(inventory.years):
        assets = np.flatnonzero((renewal == ahead) | (is_station & (choices >> ahead & 1 > 0)))
        own, renews = choices[assets], renewal[assets] == ahead
        without = np.where(renews, own & MARKS * is_station[assets], own & ~(1 << ahead))
        others = np.zeros(portfolio.shape)
        others[RISK], others[SPEND, ahead + 1 :] = cost_price[RISK], cost_price[SPEND, ahead + 1 :]
        prices = np.array(
            [others, cost_price, *portfolio.selecting((SPEND, ahead), (HOURS, ahead))]
        )
        done = portfolio.valued(assets, own, prices)
        avoided, gain = portfolio.valued(assets, without, prices[:2]) - done[:2]
        is_new = (renewal[assets] >= 0) & (renewal[assets] < ahead)
        rows = inventory.assets[assets].with_columns(
            policy=pl.lit(policy),
            year=year,
            action=pl.Series([MAINTAIN, RENEW]).gather(1 * renews),
            age_years=pl.when(pl.Series(is_new))
            .then(pl.Series(ahead - renewal[assets]))
            .otherwise(pl.col("age_years") + ahead),
            life=inventory.lives(priced.prices)[assets],
            cost_eur=done[2] * escalation[ahead],
            crew_hours=done[3],
            avoided_eur=avoided,
            gain=gain,
            is_fixed=inventory.permits.is_fixed[assets, ahead],
        )
        cables = [_cable(inventory, x, choices[x], ahead) for x in assets[~is_station[assets]]]
        count = rows.height - len(cables)
        of_stations = rows[:count].select("age_years")
        rows = rows.drop("age_years").hstack(
            pl.concat(
                [
                    pl.DataFrame(schema=_OF_CABLE),
                    of_stations,
                    pl.DataFrame(cables, _OF_CABLE, orient="row"),
                ],
                how="diagonal_relaxed",
            )
        )
        rows = _with_reasons(
            rows,
            policy,
            ahead,
            bool(inventory.planning.saidi_target_min),
        )
        yield PlanWork.conform(rows.sort(ASSET_NAME))


def _cable(inventory: Inventory, asset: int, choice: Numbers, ahead: int) -> tuple[str, str, int]:
    assert inventory.segments
    positions, of = inventory.assets["positions"][int(asset)], inventory.segments
    is_new = is_marked(choice, np.arange(len(positions)))
    own = inventory.first_segments[asset - inventory.station_count] + np.flatnonzero(is_new)
    return (
        "".join("01"[each] for each in is_new.tolist()),
        " ".join(map(str, positions.filter(is_new))),
        max(round(np.average(of.age[own], weights=of.km[own])) + ahead, 0),
    )


def _with_reasons(rows: pl.DataFrame, policy: str, ahead: int, has_target: bool) -> pl.DataFrame:
    euros = pl.col("avoided_eur").round().cast(pl.Int64)
    avoids = pl.format("It avoids {} EUR of failures and later work, in today's money.", euros)
    work = (
        pl.when(action=MAINTAIN)
        .then(pl.lit("Mending the defects expected by then pays."))
        .otherwise(pl.lit("What it avoids is worth more than the life that it has left."))
    )
    is_urgent = pl.col("urgent_on").is_not_null() & (ahead == 0)
    found = pl.when(is_urgent).then(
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
        "risk": (pl.lit(True), work),
    }
    code = pl.coalesce(pl.when(fits).then(pl.lit(name)) for name, (fits, _) in reasons.items())
    text = pl.coalesce(pl.when(code == name).then(text) for name, (_, text) in reasons.items())
    sentences = found, text, pl.when(euros > 0).then(avoids)
    reason = pl.concat_str(sentences, separator=" ", ignore_nulls=True)
    return rows.with_columns(reason_code=code, reason=reason if policy == OPTIMISED else None)
