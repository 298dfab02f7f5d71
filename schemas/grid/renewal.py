"""Renewal densities, stress from short circuits, and forecasts with renewal (Theil)."""

from typing import Any

from schemas import columns
from schemas.grid.networks import OfNetwork
from schemas.table import column

FAULT_KINDS = ("three_phase", "two_phase", "earth")


def _rate(description: str) -> Any:
    return column(description, "1/year", ge=0)


def _optional_amount(description: str, unit: str | None) -> Any:
    return column(description, unit, ge=0, nullable=True)


class RenewalDensities(OfNetwork):
    """What each of the [lives] gives for one asset, or for 1 km if its type fails by length."""

    _key = ("network", "component_type", "age_years")
    component_type: str = columns.component_type("The component type that the life is given for.")
    age_years: int = column("Time since the asset was first built.", "years", ge=0)
    failures_per_year: float = _rate(
        "All failures at this age, without those that random_share adds."
    )
    joint_failures_per_year: float = _rate("Failures of the joints that earlier repairs have left.")
    joint_share: float = _optional_amount(
        "Share of repair joints in all failures; null without failures.", None
    )
    joint_count: float = column(
        "Expected number of repair joints at the end of this year of age.", ge=0
    )
    replacements_per_year: float = _rate("Planned replacements at this age.")


class _OfPair(OfNetwork):
    branch_id: str = columns.branch_id("The line that fails first.")
    second_branch_id: str = columns.branch_id("The line that the first one's fault strains.")


class FaultEffects(_OfPair):
    """What a short circuit on one line does to another, where that passes the thresholds."""

    _key = ("network", "stage_year", "fault_kind", "branch_id", "second_branch_id")
    stage_year: int = column(
        "The year from which the network had the branches that this effect is computed with."
    )
    fault_kind: str = column(
        "The kind of short circuit: three_phase, two_phase or earth.", isin=FAULT_KINDS
    )
    current_pu: float = column(
        "The fault current in the second line, divided by that line's rating.", "p.u.", ge=0
    )
    voltage_pu: float = column(
        "How far the second line's voltage to earth rises above nominal.", "p.u.", ge=0
    )


class DoubleOutages(_OfPair):
    """The double outages of the reference year: a line fails under the strain of another's
    fault."""

    _key = ("network", "branch_id", "second_branch_id")
    rate_per_year: float = _rate("How often the two lines fail together.")
    ens_mwh: float = column(
        "Energy not supplied that the double outages add to the first line's outage alone.",
        "MWh/year",
        ge=0,
    )


class BranchStresses(OfNetwork):
    """The stress that each line has gathered from short circuits, if nothing is renewed."""

    _key = ("network", "branch_id", "year")
    branch_id: str = columns.branch_id("The line that bears the stress.")
    year: int = column("The year that the stress holds for.")
    stress: float = column(
        "Fault currents and overvoltages that the line has borne, weighted by current_weight "
        "and voltage_weight, less self-healing (Theil's S).",
        ge=0,
    )
    second_outages_per_year: float = _rate(
        "How often the line is the second to fail in a double outage."
    )


class RenewalForecasts(OfNetwork):
    """The base variant's analytic indices by year, with double outages and with renewal at set
    ages."""

    _key = ("network", "renewal_age_years", "year")
    renewal_age_years: int = column(
        "The age at which assets are renewed; null for no renewal.", "years", nullable=True
    )
    year: int = column("The year that the indices are forecast for.")
    saifi: float = _optional_amount("SAIFI: interruptions per customer.", "1/year")
    saidi_min: float = _optional_amount("SAIDI: time without supply per customer.", "min/year")
    asidi_min: float = _optional_amount(
        "ASIDI: time without supply, weighted by power.", "min/year"
    )
    ens_mwh: float = column("Energy not supplied.", "MWh/year", ge=0)
    ens_share: float = _optional_amount(
        "Energy not supplied, as a share of the year's demand.", None
    )
    double_outages_per_year: float = _rate(
        "Expected double outages from the stress of short circuits."
    )
    double_saidi_min: float = _optional_amount(
        "The part of SAIDI that double outages cause.", "min/year"
    )
    double_ens_mwh: float = column(
        "The part of the energy not supplied that double outages cause.", "MWh/year", ge=0
    )
    renewed_km: float = column("Length of the lines renewed at the start of the year.", "km", ge=0)


class LifeSources(OfNetwork):
    """The groups and fleets that [lives] name, and where."""

    _internal = True
    _key = ("network", "component_type")
    component_type: str = columns.component_type("The component type that the life is given for.")
    asset_group: str = column(
        "The group under lifetimes/ that the life is taken from.", nullable=True
    )
    fleet: str = column("The fleet under breakers/ that the life is taken from.", nullable=True)
    cycle_years: float = column(
        "The maintenance cycle whose curve is taken from the fleet.", nullable=True
    )
    file: str = columns.file()
    row_number: int = columns.row_number(
        "The line in the input file that gives the life.", nullable=True
    )


class RenewedNetworks(OfNetwork):
    """The networks that ask for double outages or renewal ages."""

    _internal = True
    _key = ("network",)
