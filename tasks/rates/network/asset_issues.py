"""Warns of the assets of a network that do not get the rate which the user asked for."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.problems import Problem, quoted
from tasks.rates.network.assets import AssetRates

_MOST_LISTED = 200


def unrated_assets(rates: AssetRates, of_one_year: pl.DataFrame) -> Iterator[Problem]:
    """Name the types that have no ageing model, and the linked stations without a forecast.

    `of_one_year` has one year's rows of `AssetRates.table`.
    """
    rows = rates.assets.with_columns(of_one_year["rate_from"])
    lacking: dict[str, Mapping[str, object]] = {
        "the inspections give no failure rate by age": rates.curves,
        "its group or fleet has no model": rates.lives,
    }
    for cause, curves in lacking.items():
        for name in (name for name, curve in curves.items() if curve is None):
            message = f"the type {quoted(name)} does not age, as {cause}."
            for file in rows.filter(component_type=name)["file"].head(1):
                yield Problem("no_model", message, file, severity="warning")
    unrated = rows.filter(pl.col("station_id").is_not_null(), pl.col("rate_from") != "station")
    for row in unrated.head(_MOST_LISTED).iter_rows(named=True):
        message = (
            f"{quoted(row['station_id'])} has no forecast: it is not in service, or this "
            "component of it is never graded. The asset keeps its type's rate."
        )
        place = row["file"], row["row_number"], "station_id", row["station_id"]
        yield Problem("no_model", message, *place, "warning", row["sheet"])
