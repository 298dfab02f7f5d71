"""The results of reliability runs."""

from typing import Any

from schemas import columns
from schemas.networks import ASSET_KINDS, OfNetwork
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


def _saifi() -> Any:
    return column(
        "Interruptions per customer; null without customers.", "1/year", ge=0, nullable=True
    )


def _saidi() -> Any:
    return column(
        "Time without supply per customer; null without customers.", "min/year", ge=0, nullable=True
    )


def _caidi() -> Any:
    return column(
        "Mean length of an interruption; null where SAIFI is 0.", "min", ge=0, nullable=True
    )


def _asidi() -> Any:
    return column(
        "Time without supply, weighted by installed_kva, or else by mean_kw.",
        "min/year",
        ge=0,
        nullable=True,
    )


def _ens() -> Any:
    return column("Energy not supplied.", "MWh/year", ge=0)


def standard_error(unit: str | None) -> Any:
    return column("Its standard error, if simulated.", unit, ge=0, nullable=True)


def _share(of: str) -> Any:
    return column(f"Its share of the network's {of}; null if that is 0.", ge=0, nullable=True)


class OfVariant(OfNetwork):
    variant: str = columns.variant("base for the network as given, or a name under [variants].")


class OfResult(OfVariant):
    method: str = column(
        "How it was computed: analytic, monte_carlo or crews.",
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
    saifi_error: float = standard_error("1/year")
    saidi_error_min: float = standard_error("min/year")
    caidi_error_min: float = standard_error("min")
    asidi_error_min: float = standard_error("min/year")
    ens_error_mwh: float = standard_error("MWh/year")
    simulated_years: int = column("How many years were simulated.", ge=1, nullable=True)
    planned_saidi_min: float = column(
        "SAIDI of maintenance; analytic only.", "min/year", ge=0, nullable=True
    )
    planned_asidi_min: float = column(
        "ASIDI of maintenance; analytic only.", "min/year", ge=0, nullable=True
    )


class LoadReliability(OfResult):
    """Expected interruptions of each load in the reference year."""

    _key = (*RESULT_KEY, "load_id")
    load_id: str = columns.load_id("Identifier of the load.")
    interruptions_per_year: float = column("Interruptions of over three minutes.", "1/year", ge=0)
    unavailability_h: float = column("Time without supply.", "h/year", ge=0)
    ens_mwh: float = _ens()
    interruptions_error: float = standard_error("1/year")
    unavailability_error_h: float = standard_error("h/year")


class FeederReliability(OfResult):
    """The indices of each feeder, over its own customers."""

    _key = (*RESULT_KEY, "feeder")
    feeder: str = column("The feeder, as in network_loads.", privacy=columns.NAME)
    customers: int = column("Customers supplied.", ge=0)
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    caidi_min: float = _caidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()


class ReliabilityForecasts(OfVariant):
    """The analytic indices for each year up to the last forecast year, if nothing is renewed."""

    _key = (*VARIANT_KEY, "year")
    year: int = column("The year.")
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    caidi_min: float = _caidi()
    asidi_min: float = _asidi()
    ens_mwh: float = _ens()


class _Contribution(OfVariant):
    failure_mode: str = column("How it fails.", isin=FAILURE_MODES)
    saifi: float = _saifi()
    saidi_min: float = _saidi()
    ens_mwh: float = _ens()
    saifi_share: float = _share("SAIFI")
    saidi_share: float = _share("SAIDI")
    ens_share: float = _share("energy not supplied")


class WeakPoints(_Contribution):
    """What the faults that start at each asset add to the analytic indices. Rows sum to them."""

    _key = (*VARIANT_KEY, "asset_kind", "asset_id", "failure_mode")
    asset_kind: str = column("node, branch, switch or common_mode.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id("Its identifier.")
    faults_per_year: float = column(
        "How often; null for the two overlapping modes.", "1/year", ge=0, nullable=True
    )


class FailureModeShares(_Contribution):
    """What each failure mode adds to the analytic indices. The rows sum to them."""

    _key = (*VARIANT_KEY, "failure_mode")


class AssetFailureRates(OfNetwork):
    """The failure rates, year by year, of the assets that take a station's or go by age."""

    _key = ("network", "asset_kind", "asset_id", "year")
    asset_kind: str = column("node, branch or switch.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id("Its identifier.")
    year: int = column("The year.")
    rate_from: str = column("station, cable_system, life, or type.", privacy=KEEP)
    tripping_rate_per_year: float = column(
        "Its own rate with tripping; null for its type's.", "1/year", ge=0, nullable=True
    )
    delayed_rate_per_year: float = column(
        "Its own rate of manual disconnections and earth faults; null for its type's.",
        "1/year",
        ge=0,
        nullable=True,
    )
    age_factor: float = column("What its type's rates are multiplied by.", ge=0)


class AssetConsequences(OfNetwork):
    """What one fault of each of those assets interrupts in the reference year, without overlaps."""

    _key = ("network", "asset_kind", "asset_id")
    asset_kind: str = column("node, branch or switch.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id("Its identifier.")
    tripped_kva: float = column(
        "The installed_kva that its fault cuts off at first.", "kVA", ge=0, nullable=True
    )
    tripping_kwh: float = column("Energy not supplied by a fault that trips.", "kWh", ge=0)
    tripping_customer_min: float = column("Its customer minutes.", "min", ge=0)
    delayed_kwh: float = column("Energy not supplied by a delayed fault.", "kWh", ge=0)
    delayed_customer_min: float = column("Its customer minutes.", "min", ge=0)


class TiedStationRates(OfNetwork):
    """Yearly failure rates of the stations that each network refers to."""

    _internal = True
    _key = ("network", "utility", "station_id", "station_component", "year")
    utility: str = columns.utility("The utility.")
    station_id: str = columns.station_id("The station.")
    station_component: str = column("A component, or station.")
    year: int = column("The year.")
    station_rate_per_year: float = column("Expected failures.", "1/year", ge=0)


class _OfLoadLevel(OfVariant):
    year: int = column("The year.")
    load_level: int = column("Place in load_flow.load_levels, from 1.", ge=1)


class TieLimits(_OfLoadLevel):
    """The faults after which ties would reach loads that they cannot carry."""

    _key = (*VARIANT_KEY, "year", "load_level", "asset_kind", "asset_id")
    asset_kind: str = column("node or branch.", isin=ASSET_KINDS)
    asset_id: str = columns.asset_id("The first branch, or else node, of the faulted section.")
    load_count: int = column("Loads that wait for the repair only because of the limits.", ge=1)
    customers: int = column("Their customers.", ge=0)
    mean_kw: float = column("Their mean power in the reference year.", "kW", ge=0)


class HeldSections(_OfLoadLevel):
    """The sections that ties pick up later than they could without limits, or never."""

    _internal = True
    _key = (*VARIANT_KEY, "year", "load_level", "faulted", "section")
    faulted: int = column("Number of the faulted section.")
    section: int = column("Number of the section that is held.")
    supplied_from: int = column("The first stage at which it has supply.")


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
    first_year: int = column("The batch.")
    load_id: str = columns.load_id("Identifier of the load.")
    count: float = column("Interruptions.")
    hours: float = column("Hours without supply.")
    loaded_hours: float = column("The same, each times the load over its mean.")
    count_squares: float = column("Squares of the interruptions.")
    hours_squares: float = column("Squares of the hours.")


class _OfMeasure(OfResult):
    measure: str = column(
        "saifi, saidi_min, asidi_min or ens_mwh.", isin=MEASURES, refers_to="reliability_spreads"
    )


class ReliabilitySpreads(_OfMeasure):
    """How single simulated years spread, in the unit of the measure."""

    _key = (*RESULT_KEY, "measure")
    mean: float = column("Mean over the years.", ge=0)
    standard_deviation: float = column("Of one year; null with only one.", ge=0, nullable=True)
    p5: float = column("One year in twenty is lower.", ge=0)
    p50: float = column("The median.", ge=0)
    p90: float = column("One year in ten is higher.", ge=0)
    p95: float = column("One year in twenty is higher.", ge=0)
    p99: float = column("One year in a hundred is higher.", ge=0)


class LimitChances(_OfMeasure):
    """The chance that one year passes each of the limits under [monte_carlo.limits]."""

    _key = (*RESULT_KEY, "measure", "limit_value")
    limit_value: float = column("The limit, in the unit of the measure.", ge=0)
    chance: float = column("Share of the simulated years above it.", ge=0, le=1)
    chance_low: float = column("Lower end of its exact 95 % interval.", ge=0, le=1)
    chance_high: float = column("Upper end.", ge=0, le=1)
