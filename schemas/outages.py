"""A utility's outage log, and the reliability that it measures."""

from datetime import date, datetime

import polars as pl

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

ASSET, PLANNED, WEATHER, THIRD_PARTY, UPSTREAM, FORCE_MAJEURE, OTHER = CAUSES = (
    "asset",
    "planned",
    "weather",
    "third_party",
    "upstream",
    "force_majeure",
    "other",
)
# What strikes a network's own assets by surprise, as its types' failure rates have it.
FAULT_CAUSES = (ASSET, WEATHER, THIRD_PARTY, OTHER)
ALL, UNPLANNED, NORMAL_DAYS = SCOPES = ("all", "unplanned", "normal_days")
HIGH, MEDIUM, LOW = VOLTAGE_LEVELS = ("high", "medium", "low")
# The columns of a log that say where a fault was.
PLACES = ("station_id", "branch_id", "switch_id", "feeder")


class _OfLog(Table):
    utility: str = columns.utility("The utility: the name of its folder under outages/.")


class OutageLogs(_OfLog):
    """Each utility's outage log as a whole."""

    _key = ("utility",)
    observed_from: date = column("The first day that the log covers.")
    observed_until: date = column("The last day that the log covers.")
    observed_days: int = column("Number of days that the log covers, without its gaps.", ge=1)
    outage_count: int = column("Number of outages that began on those days, of any length.", ge=0)
    fault_count: int = column(
        "Number of those outages whose cause is asset, weather, third_party or other.", ge=0
    )
    placed_count: int = column(
        "Number of those faults that name a station, branch, switch or feeder.", ge=0
    )
    has_causes: bool = column("Whether the log gives any cause.")
    settings: str = column("The mapping's keys for the log as a whole, as JSON.")


class Outages(_OfLog):
    """The rows of the outage logs. Each is one stage of an outage's restoration."""

    _key = ("utility", "record")
    record: pl.Int32 = column("The row's place in the log, from 1, in the order of its files.")
    outage_number: pl.Int32 = column("The record of the outage's first row. Its stages share it.")
    outage_id: str = column("The utility's identifier of the outage.", nullable=True)
    day: date = column("The local day on which the outage began.")
    started_at: datetime = column("Local time at which this stage's customers lost supply.")
    duration_min: float = column(
        "Real time until they had it again; null if the stage has not ended.",
        "min",
        nullable=True,
        ge=0,
    )
    customers: float = column("Number of customers interrupted in this stage.", ge=0)
    kva: float = column("Installed power interrupted in this stage.", "kVA", nullable=True, ge=0)
    cause: str = column(f"The cause: {', '.join(CAUSES)}.", isin=CAUSES)
    raw_cause: str = column("The cause as the file has it.", nullable=True)
    voltage_level: str = column(
        f"The level at which the outage arose: {', '.join(VOLTAGE_LEVELS)}.",
        nullable=True,
        isin=VOLTAGE_LEVELS,
    )
    is_observed: bool = column("Whether the outage began on a day that the log covers.")
    is_counted: bool = column(
        "Whether the stage is in the indices: it lasts over shortest_min, in the observed time."
    )
    feeder: str = column("The feeder, as the log names it.", nullable=True, privacy=columns.NAME)
    station_id: str = columns.station_id(
        "The station that failed, as the log names it.", nullable=True, refers_to=None
    )
    component: str = columns.component("The station's component that failed.", nullable=True)
    raw_component: str = column("What failed, as the file has it.", nullable=True)
    network: str = columns.network(
        "The network, as the log names it.", nullable=True, refers_to=None
    )
    branch_id: str = columns.branch_id(
        "The branch that failed, as the log names it.", nullable=True, refers_to=None
    )
    switch_id: str = column(
        "The switch that tripped, as the log names it.", nullable=True, privacy=columns.NAME
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: pl.Int32 = columns.row_number()


class _Measured(_OfLog):
    year: int = column("The year in which the outages began.")
    scope: str = column(
        "Which outages count: all; unplanned; or normal_days, the unplanned ones without major "
        "event days.",
        isin=SCOPES,
    )
    outage_count: int = column("Number of outages.", ge=0)
    customers_interrupted: float = column("Sum of the customers interrupted.", ge=0)
    customer_min: float = column("Sum of customers times minutes without supply.", "min", ge=0)
    saifi: float = column("SAIFI: customers interrupted over all customers served.", ge=0)
    saidi_min: float = column("SAIDI: customer minutes over all customers served.", "min", ge=0)
    caidi_min: float = column(
        "CAIDI: mean length of an interruption that has ended; null without any.",
        "min",
        nullable=True,
        ge=0,
    )
    asidi_min: float = column(
        "ASIDI: kVA times minutes over all installed kVA, without outages at low voltage; null "
        "where either is unknown.",
        "min",
        nullable=True,
        ge=0,
    )


class MeasuredIndices(_Measured):
    """The reliability that the outage log measures, by year. A part of a year is not scaled up."""

    _key = ("utility", "year", "scope")
    customers_served: float = column("Number of all the utility's customers in that year.", gt=0)
    observed_days: int = column("Number of the year's days that the log covers.", ge=1)
    is_partial: bool = column("Whether the log covers only a part of the year.")
    open_count: int = column(
        "Number of stages that have not ended. They are in SAIFI, but in no other index.", ge=0
    )


class MeasuredByMonth(_Measured):
    """Each month's part of measured_indices."""

    _key = ("utility", "year", "scope", "month")
    month: int = column("The month in which the outages began, from 1.", in_range=(1, 12))


class MeasuredByCause(_Measured):
    """Each cause's part of measured_indices."""

    _key = ("utility", "year", "scope", "cause")
    cause: str = column(f"The cause: {', '.join(CAUSES)}.", isin=CAUSES)


class MeasuredByFeeder(_Measured):
    """Each feeder's part of measured_indices, over all the utility's customers and not its own."""

    _key = ("utility", "year", "scope", "feeder")
    feeder: str = column("The feeder, as the log names it.", privacy=columns.NAME)


class MajorEventDays(_OfLog):
    """The days whose unplanned SAIDI passes the threshold of IEEE 1366."""

    _key = ("utility", "day")
    day: date = column("The local day on which the outages began.")
    saidi_min: float = column("The day's unplanned SAIDI.", "min", ge=0)
    threshold_min: float = column(
        "exp(mean + 2.5 deviations) of the logarithm of daily SAIDI.", "min", ge=0
    )
    threshold_from: str = column(
        "The days behind the threshold: earlier_years, up to five; or own_year, if no whole "
        "earlier year is observed.",
        isin=["earlier_years", "own_year"],
    )


class MeasuredQuality(_OfLog):
    """The German quality element, from the mean of three whole years of measured interruptions."""

    _key = ("utility", "year")
    year: int = column("The last of the years that are rated together.")
    year_count: int = column(
        "Number of years in the mean: 3, or fewer if the log has no three whole ones in a row.",
        in_range=(1, 3),
    )
    measure: str = column("The index that is rated: asidi_min, or else saidi_min.", privacy=KEEP)
    rated_min: float = column(
        "The index's mean, without upstream faults and force majeure, and with planned work at "
        "half.",
        "min",
        ge=0,
    )
    reference_min: float = column("The value that rated_min is held against.", "min", ge=0)
    reference_from: str = column(
        "Where the reference comes from: mapping, or own_mean for the mean of all whole years.",
        isin=["mapping", "own_mean"],
    )
    low_rated_min: float = column(
        "The rated SAIDI at low voltage, where rated_min is the ASIDI at medium voltage.",
        "min",
        nullable=True,
        ge=0,
    )
    low_reference_min: float = column(
        "The value that low_rated_min is held against.", "min", nullable=True, ge=0
    )
    quality_eur: float = column("The bonus of both levels, or below 0 the penalty.", "€/year")
