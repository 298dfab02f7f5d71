"""Cable systems, their risk, and the options for renewing them."""

from typing import Any

from schemas import columns
from schemas.networks import OfNetwork
from schemas.privacy import KEEP
from schemas.table import column

SURFACES = ("minimal", "exposed", "unsealed", "sealed", "inaccessible")
TRAFFIC = ("low", "medium", "high")
_RENEWED = "A digit for each segment in order: 1 if it is renewed."


def _yearly(description: str) -> Any:
    return column(description, "€/year", ge=0)


class _OfCable(OfNetwork):
    branch_id: str = columns.branch_id("The branch that is this cable system.")


class NetworkCableSegments(_OfCable):
    """The lengths of cable that a branch is made of, with the renewals among the work done."""

    _key = ("network", "branch_id", "position")
    position: int = column("Its place along the cable; by default that of its row.", ge=0)
    cable_type: str = column("Its type; xlpe is resolved by its year.", privacy=columns.OWN_NAME)
    year_built: int = column("When it was laid.")
    length_km: float = column("Its length.", "km", gt=0)
    surface: str = column("What it lies under; null for the mean.", isin=SURFACES, nullable=True)
    traffic: str = column("The traffic there; null for medium.", isin=TRAFFIC, nullable=True)
    special: float = column("The paper's AE, for special properties.", ge=0, nullable=True)
    is_continuation: bool = column("Whether it goes on from the one before without a joint.")


class NetworkCableFaults(_OfCable):
    """Each cable system's past faults, but for those of cable that work done has renewed."""

    _key = ("network", "branch_id", "record")
    record: int = column("Its place in the file, from 1.", ge=1)
    year: int = column("When it struck.")
    position: int = column("The segment, if known.", ge=0, nullable=True)
    is_external: bool = column("Whether others caused it, so that it says nothing about wear.")


class ListedSegments(NetworkCableSegments):
    """The segments as the network's file has them, before any recorded renewal."""

    _internal = True


class ListedFaults(NetworkCableFaults):
    """The faults as the network's file has them, also those of cable that was renewed since."""

    _internal = True


class CableRisks(_OfCable):
    """What each cable system's faults are expected to cost in the reference year."""

    _key = ("network", "branch_id")
    length_km: float = column("Its length.", "km", gt=0)
    segment_count: int = column("Its segments.", ge=1)
    joint_count: int = column("The joints between them.", ge=0)
    transition_count: int = column("Those between paper and plastic.", ge=0)
    susceptibility: float = column("The highest of its segments, from their faults.", ge=0, le=1)
    tripping_rate_per_year: float = column("Faults that trip, with fittings.", "1/year", ge=0)
    delayed_rate_per_year: float = column("Faults that are switched off by hand.", "1/year", ge=0)
    interruption: str = column("Where the interruption comes from: paper or network.", privacy=KEEP)
    tripping_eur: float = column("The interruption by one fault that trips.", "€", ge=0)
    delayed_eur: float = column("That by one delayed fault.", "€", ge=0)
    repair_eur_per_year: float = _yearly("Repairs.")
    interruption_eur_per_year: float = _yearly("Interruptions.")
    risk_eur_per_year: float = _yearly("Their sum.")
    renewal_eur: float = column("The cost of renewing it whole.", "€", ge=0)


class CableOptions(_OfCable):
    """Ways to renew some segments with new XLPE: all for a short cable, else the efficient ones."""

    _key = ("network", "branch_id", "option_number")
    option_number: int = column("From the cheapest, which is 1.", ge=1)
    renewed: str = column(_RENEWED, privacy=KEEP)
    renewed_km: float = column("The length that is laid.", "km", gt=0)
    removed_joints: int = column("Joints that fall away.", ge=0)
    added_joints: int = column("Joints where there was none.", ge=0)
    cost_eur: float = column("Its cost.", "€", ge=0)
    benefit_eur_per_year: float = column("The fall in risk.", "€/year")
    benefit_eur_per_km_year: float = column("The same over the whole length.", "€/(km year)")
    priority: float = column("That over the cost; null if free.", "1/(km year)", nullable=True)
    rank: int = column("Its place on the network's priority list.", ge=1)
    is_efficient: bool = column("Whether no other option gains as much for no more money.")
    is_step: bool = column("Whether it is the best one at some price of risk.")


class CableBudgetSteps(_OfCable):
    """Risk against budget. Each step is the one with the most benefit for the next euro, and
    replaces any earlier step on its cable."""

    _key = ("network", "step_number")
    step_number: int = column("From 1.", ge=1)
    renewed: str = column(_RENEWED, privacy=KEEP)
    budget_eur: float = column("The cost up to here.", "€", ge=0)
    risk_eur_per_year: float = _yearly("The risk that is left in all cable systems.")


class CabledNetworks(OfNetwork):
    """The networks that have cable systems."""

    _internal = True
    _key = ("network",)
