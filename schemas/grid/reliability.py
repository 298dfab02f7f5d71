"""The results of reliability runs."""

from typing import Any

from schemas import columns
from schemas.grid.networks import ASSET_KINDS, OfNetwork
from schemas.privacy import KEEP
from schemas.settings.networks import FAILURE_MODES
from schemas.table import column

VARIANT_KEY = ("network", "variant")
RESULT_KEY = (*VARIANT_KEY, "method")
MEASURES = ("saifi", "saidi_min", "asidi_min", "ens_mwh")
ERRORS = dict(
    zip(
        MEASURES,
        ("saifi_error", "saidi_error_min", "asidi_error_min", "ens_error_mwh"),
        strict=True,
    )
)


def _saifi(name: str = "SAIFI") -> Any:
    return column(
        f"{name}: interruptions per customer; null without customers.",
        "1/year",
        ge=0,
        nullable=True,
    )


def _saidi(name: str = "SAIDI") -> Any:
    return column(
        f"{name}: time without supply per customer; null without customers.",
        "min/year",
        ge=0,
        nullable=True,
    )


def _caidi() -> Any:
    return column(
        "CAIDI: mean length of an interruption; null where SAIFI is 0.", "min", ge=0, nullable=True
    )


def _asidi() -> Any:
    return column(
        "ASIDI: time without supply, weighted by installed_kva, or else by mean_kw.",
        "min/year",
        ge=0,
        nullable=True,
    )


def _ens(description: str = "Energy not supplied.") -> Any:
    return column(description, "MWh/year", ge=0)


def standard_error(of_column: str, unit: str | None = None) -> Any:
    return column(f"Standard error of {of_column}, if simulated.", unit, ge=0, nullable=True)


def _share(index: str) -> Any:
    return column(
        f"The row's share of the network's {index}; null if that is 0.", ge=0, nullable=True
    )


class OfVariant(OfNetwork):
    variant: str = columns.variant()


class OfResult(OfVariant):
    method: str = column(
        "How the result was computed: analytic, monte_carlo or crews.",
        privacy=KEEP,
        refers_to="reliability_indices",
    )


class ReliabilityIndices(OfResult):
    """Expected indices of each network in the reference year. Planned interruptions, and those of
    up to three minutes, do not count."""

    _key = RESULT_KEY
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    caidi_min: float = _caidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()
    saifi_error: float = standard_error("saifi", "1/year")
    saidi_error_min: float = standard_error("saidi_min", "min/year")
    caidi_error_min: float = standard_error("caidi_min", "min")
    asidi_error_min: float = standard_error("asidi_min", "min/year")
    ens_error_mwh: float = standard_error("ens_mwh", "MWh/year")
    simulated_years: int = column(
        "Number of years simulated; null for the analytic method.", ge=1, nullable=True
    )
    planned_saidi_min: float = column(
        "SAIDI of planned outages for maintenance; analytic only.", "min/year", ge=0, nullable=True
    )
    planned_asidi_min: float = column(
        "ASIDI of planned outages for maintenance; analytic only.", "min/year", ge=0, nullable=True
    )


class LoadReliability(OfResult):
    """Expected interruptions of each load in the reference year."""

    _key = (*RESULT_KEY, "load_id")
    load_id: str = columns.load_id()
    interruptions_per_year: float = column(
        "The load's interruptions of over three minutes.", "1/year", ge=0
    )
    unavailability_h: float = column("The load's time without supply.", "h/year", ge=0)
    ens_mwh: float = _ens()
    interruptions_error: float = standard_error("interruptions_per_year", "1/year")
    unavailability_error_h: float = standard_error("unavailability_h", "h/year")
    interrupted_kw: float = column(
        "Power interrupted: the load's interruptions times its mean power.", "kW/year", ge=0
    )


class FeederReliability(OfResult):
    """The indices of each feeder, over its own customers."""

    _key = (*RESULT_KEY, "feeder")
    feeder: str = column(
        "The feeder: as given for its loads, or else the branch at its head.", privacy=columns.NAME
    )
    customers: int = column("Number of customers that the feeder supplies.", ge=0)
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    caidi_min: float = _caidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()


class ReliabilityForecasts(OfVariant):
    """The analytic indices for each year up to the last forecast year, if nothing is renewed."""

    _key = (*VARIANT_KEY, "year")
    year: int = column("The year that the indices are forecast for.")
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    caidi_min: float = _caidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()


class _Contribution(OfVariant):
    failure_mode: str = column(
        "The way in which assets fail, such as earth_fault.", isin=FAILURE_MODES
    )
    saifi: float = _saifi("Contribution to SAIFI")
    saidi_min: float = _saidi("Contribution to SAIDI")
    ens_mwh: float = _ens("Contribution to the energy not supplied.")
    saifi_share: float = _share("SAIFI")
    saidi_share: float = _share("SAIDI")
    ens_share: float = _share("energy not supplied")


class WeakPoints(_Contribution):
    """What the faults that start at each asset add to the analytic indices. Rows sum to them."""

    _key = (*VARIANT_KEY, "asset_kind", "asset_id", "failure_mode")
    asset_kind: str = column(
        "The kind of asset: node, branch, switch or common_mode.", isin=ASSET_KINDS
    )
    asset_id: str = columns.asset_id()
    faults_per_year: float = column(
        "The asset's faults of this mode; null for overlapping_outage and "
        "outage_during_maintenance.",
        "1/year",
        ge=0,
        nullable=True,
    )


class FailureModeShares(_Contribution):
    """What each failure mode adds to the analytic indices. The rows sum to them."""

    _key = (*VARIANT_KEY, "failure_mode")


class AssetFailureRates(OfNetwork):
    """The failure rates, year by year, of the assets that take a station's, go by age or have
    learnt from an outage log."""

    _key = ("network", "asset_kind", "asset_id", "year")
    asset_kind: str = column("The kind of asset: node, branch or switch.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id()
    year: int = column("The year that the rates hold for.")
    rate_from: str = column(
        "Where the asset's rate comes from: station, cable_system, life, or type.", privacy=KEEP
    )
    tripping_rate_per_year: float = column(
        "The asset's own rate of faults that trip; null for its type's.",
        "1/year",
        ge=0,
        nullable=True,
    )
    delayed_rate_per_year: float = column(
        "The asset's own rate of manual disconnections and earth faults; null for its type's.",
        "1/year",
        ge=0,
        nullable=True,
    )
    age_factor: float = column(
        "What the rates of the asset's type are multiplied by for its age.", ge=0
    )
    records_factor: float = column(
        "The factor that is fitted to the outage log, or null. The asset's own rates include it, "
        "and its type's are multiplied by it.",
        ge=0,
        nullable=True,
    )


class AssetConsequences(OfNetwork):
    """What one fault interrupts in the reference year, without overlaps, for each asset in
    asset_failure_rates."""

    _key = ("network", "asset_kind", "asset_id")
    asset_kind: str = column("The kind of asset: node, branch or switch.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id()
    tripped_kva: float = column(
        "The installed_kva that a fault of the asset cuts off at first.", "kVA", ge=0, nullable=True
    )
    tripping_kwh: float = column("Energy not supplied by a fault that trips.", "kWh", ge=0)
    tripping_customer_min: float = column(
        "Customer minutes lost by a fault that trips.", "min", ge=0
    )
    delayed_kwh: float = column(
        "Energy not supplied by a delayed fault, which is switched off by hand.", "kWh", ge=0
    )
    delayed_customer_min: float = column(
        "Customer minutes lost by a delayed fault, which is switched off by hand.", "min", ge=0
    )


class LinkedStationRates(OfNetwork):
    """Yearly failure rates of the stations that each network refers to."""

    _internal = True
    _key = ("network", "utility", "station_id", "station_component", "year")
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    station_component: str = column("The station's component, or station for the whole.")
    year: int = column("The year that the rate is forecast for.")
    station_rate_per_year: float = column(
        "Expected failures of the component or station.", "1/year", ge=0
    )


class _OfLoadLevel(OfVariant):
    year: int = column("The year whose load is assumed.")
    load_level: int = column("The load level: its place in load_flow.load_levels, from 1.", ge=1)


class TieLimits(_OfLoadLevel):
    """The faults after which ties would reach loads that they cannot carry."""

    _key = (*VARIANT_KEY, "year", "load_level", "asset_kind", "asset_id")
    asset_kind: str = column(
        "The kind of asset that names the faulted section: node or branch.", isin=ASSET_KINDS
    )
    asset_id: str = columns.asset_id("The first branch, or else node, of the faulted section.")
    load_count: int = column(
        "Number of loads that wait for the repair only because of the limits on current and "
        "voltage.",
        ge=1,
    )
    customers: int = column("Customers of the loads that wait only because of the limits.", ge=0)
    mean_kw: float = column(
        "Mean power in the reference year of the loads that wait only because of the limits.",
        "kW",
        ge=0,
    )


class HeldSections(_OfLoadLevel):
    """The sections that ties pick up later than they could without limits, or never."""

    _internal = True
    _key = (*VARIANT_KEY, "year", "load_level", "faulted", "section")
    faulted: int = column("Number of the faulted section.")
    section: int = column("Number of the section whose supply is held back.")
    supplied_from: int = column(
        "The first stage of restoration at which the held section has supply."
    )


class SimulatedYears(OfResult):
    """The indices of each simulated year."""

    _key = (*RESULT_KEY, "year_number")
    year_number: int = column("Number of the simulated year, from 1.", ge=1)
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()


class SimulatedLoads(OfResult):
    """Each load's sums over one batch of years. The squares are those of each episode."""

    _internal = True
    _key = (*RESULT_KEY, "first_year", "load_id")
    first_year: int = column("The first simulated year of the batch.")
    load_id: str = columns.load_id()
    count: float = column("Number of the load's interruptions.")
    hours: float = column("The load's hours without supply.")
    loaded_hours: float = column(
        "Hours without supply, each weighted by the load at that time over the mean load."
    )
    count_squares: float = column("Sum of the squares of each episode's interruptions.")
    hours_squares: float = column("Sum of the squares of each episode's hours without supply.")


class _OfMeasure(OfResult):
    measure: str = column(
        "The reliability index: saifi, saidi_min, asidi_min or ens_mwh.",
        isin=MEASURES,
        refers_to="reliability_spreads",
    )


class ReliabilitySpreads(_OfMeasure):
    """How single simulated years spread, in the unit of the measure."""

    _key = (*RESULT_KEY, "measure")
    mean: float = column("Mean of the measure over the simulated years.", ge=0)
    standard_deviation: float = column(
        "Standard deviation of the measure from year to year; null with only one year.",
        ge=0,
        nullable=True,
    )
    p5: float = column("5th percentile of the measure: one year in twenty is lower.", ge=0)
    p50: float = column("Median of the measure over the simulated years.", ge=0)
    p90: float = column("90th percentile of the measure: one year in ten is higher.", ge=0)
    p95: float = column("95th percentile of the measure: one year in twenty is higher.", ge=0)
    p99: float = column("99th percentile of the measure: one year in a hundred is higher.", ge=0)


class LimitChances(_OfMeasure):
    """The probability that one year exceeds each of the limits under [monte_carlo.limits]."""

    _key = (*RESULT_KEY, "measure", "limit_value")
    limit_value: float = column("The limit, in the unit of the measure.", ge=0)
    chance: float = column(
        "Share of the simulated years in which the measure is above the limit.", ge=0, le=1
    )
    chance_low: float = column("Lower end of the probability's exact 95 % interval.", ge=0, le=1)
    chance_high: float = column("Upper end of the probability's exact 95 % interval.", ge=0, le=1)
