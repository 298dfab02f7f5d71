"""Renewal densities, stress from short circuits, and forecasts with renewal (Theil)."""

from typing import Any

from schemas import columns
from schemas.networks import OfNetwork
from schemas.table import column

FAULT_KINDS = ("three_phase", "two_phase", "earth")


def _rate(description: str) -> Any:
    return column(description, "1/year", ge=0)


def _index(description: str, unit: str | None) -> Any:
    return column(description, unit, ge=0, nullable=True)


class RenewalDensities(OfNetwork):
    """What each of the [lives] gives for one asset, or for 1 km if its type fails by length."""

    _key = ("network", "component_type", "age_years")
    component_type: str = columns.component_type("The type.")
    age_years: int = column("Years since it was first built.", "years", ge=0)
    failures_per_year: float = _rate("All failures, without the random share.")
    joint_failures_per_year: float = _rate("Those of repair joints.")
    joint_share: float = _index("Their share; null without failures.", None)
    joint_count: float = column("Repair joints at the end of that year.", ge=0)
    replacements_per_year: float = _rate("Planned replacements.")


class _OfPair(OfNetwork):
    branch_id: str = columns.branch_id("The line that fails first.")
    second_branch_id: str = columns.branch_id("The line that this strains.")


class FaultEffects(_OfPair):
    """What a short circuit on one line does to another, where that passes the thresholds."""

    _key = ("network", "stage_year", "fault_kind", "branch_id", "second_branch_id")
    stage_year: int = column("The year from which the network stood so.")
    fault_kind: str = column("three_phase, two_phase or earth.", isin=FAULT_KINDS)
    current_pu: float = column("The current, over the line's rating.", "p.u.", ge=0)
    voltage_pu: float = column("How far its voltage to earth is above nominal.", "p.u.", ge=0)


class DoubleOutages(_OfPair):
    """The double outages of the reference year."""

    _key = ("network", "branch_id", "second_branch_id")
    rate_per_year: float = _rate("How often.")
    ens_mwh: float = column("What they add to the first line's outage alone.", "MWh/year", ge=0)


class BranchStresses(OfNetwork):
    """The stress that each line has gathered, if nothing is renewed."""

    _key = ("network", "branch_id", "year")
    branch_id: str = columns.branch_id("The line.")
    year: int = column("The year.")
    stress: float = column("Theil's S, in the unit of the weights.", ge=0)
    second_outages_per_year: float = _rate("How often it is the second of a double outage.")


class RenewalForecasts(OfNetwork):
    """The base's analytic indices by year, with double outages and with renewal at set ages."""

    _key = ("network", "renewal_age_years", "year")
    renewal_age_years: int = column("The age of renewal; null for none.", "years", nullable=True)
    year: int = column("The year.")
    saifi: float = _index("Interruptions per customer.", "1/year")
    saidi_min: float = _index("Time without supply per customer.", "min/year")
    asidi_min: float = _index("The same weighted by power.", "min/year")
    ens_mwh: float = column("Energy not supplied.", "MWh/year", ge=0)
    ens_share: float = _index("Its share of the year's energy.", None)
    double_outages_per_year: float = _rate("Double outages from stress.")
    double_saidi_min: float = _index("Their part of SAIDI.", "min/year")
    double_ens_mwh: float = column("Their part of the energy.", "MWh/year", ge=0)
    renewed_km: float = column("Lines renewed at the start of the year.", "km", ge=0)


class LifeSources(OfNetwork):
    """The groups and fleets that [lives] name, and where."""

    _internal = True
    _key = ("network", "component_type")
    component_type: str = columns.component_type("The type.")
    asset_group: str = column("Its group.", nullable=True)
    fleet: str = column("Its fleet.", nullable=True)
    cycle_years: float = column("The fleet's cycle.", nullable=True)
    file: str = columns.file("Input file.")
    row_number: int = columns.row_number("Line.", nullable=True)


class RenewedNetworks(OfNetwork):
    """The networks that ask for double outages or renewal ages."""

    _internal = True
    _key = ("network",)
