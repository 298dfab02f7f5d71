"""Cable systems, their risk, and the options for renewing them."""

from typing import Any

from schemas import columns
from schemas.grid.networks import OfNetwork
from schemas.privacy import KEEP
from schemas.table import column

SURFACES = ("minimal", "exposed", "unsealed", "sealed", "inaccessible")
TRAFFIC = ("low", "medium", "high")
_RENEWED = "A digit for each segment in order: 1 if it is renewed."


def _yearly_cost(description: str) -> Any:
    return column(description, "€/year", ge=0)


class _OfCable(OfNetwork):
    branch_id: str = columns.branch_id("The branch that is this cable system.")


class NetworkCableSegments(_OfCable):
    """The lengths of cable that a branch is made of, with the renewals among the work done."""

    _key = ("network", "branch_id", "position")
    position: int = column("The segment's place along the cable; by default that of its row.", ge=0)
    cable_type: str = column(
        "The segment's cable type. Plain xlpe is resolved to xlpe_old or xlpe_new by its year.",
        privacy=columns.OWN_NAME,
    )
    year_built: int = column("The year in which the segment was laid.")
    length_km: float = column("Length of the segment.", "km", gt=0)
    surface: str = column(
        "The surface that the segment lies under; null for the mean site.",
        isin=SURFACES,
        nullable=True,
    )
    traffic: str = column(
        "The traffic above the segment; null for medium.", isin=TRAFFIC, nullable=True
    )
    special: float = column(
        "Score for special properties of the segment, which raises its rate from wear (Bühler's "
        "AE).",
        ge=0,
        nullable=True,
    )
    is_continuation: bool = column(
        "Whether the segment goes on from the one before without a joint."
    )


class NetworkCableFaults(_OfCable):
    """Each cable system's past faults, but for those of cable that work done has renewed."""

    _key = ("network", "branch_id", "record")
    record: int = column("The fault's place in its file, from 1. The outage log's follow.", ge=1)
    year: int = column("The year of the fault.")
    position: int = column(
        "The position of the segment that failed; null if unknown.", ge=0, nullable=True
    )
    is_external: bool = column(
        "Whether a third party caused the fault, so that it says nothing about wear."
    )


class ListedSegments(NetworkCableSegments):
    """The segments as the network's file has them, before any recorded renewal."""

    _internal = True


class ListedFaults(NetworkCableFaults):
    """The faults as the network's file has them, also those of cable that was renewed since."""

    _internal = True


class CableRisks(_OfCable):
    """What each cable system's faults are expected to cost in the reference year."""

    _key = ("network", "branch_id")
    length_km: float = column("Length of the cable system.", "km", gt=0)
    segment_count: int = column("Number of segments in the cable system.", ge=1)
    joint_count: int = column("Number of joints between the cable's segments.", ge=0)
    transition_count: int = column("Number of joints between paper and plastic cable.", ge=0)
    susceptibility: float = column(
        "Proneness to faults, judged by past ones, of the cable's most prone segment: 0 to 1 "
        "(Bühler's SA).",
        ge=0,
        le=1,
    )
    tripping_rate_per_year: float = column(
        "Faults that trip the protection, with those of joints and terminations.", "1/year", ge=0
    )
    delayed_rate_per_year: float = column(
        "Delayed faults, which do not trip and are switched off by hand.", "1/year", ge=0
    )
    interruption: str = column(
        "How an interruption is priced: paper, by the installed power for a fixed time as in "
        "Bühler; or network, by the energy that the reliability engine finds.",
        privacy=KEEP,
    )
    tripping_eur: float = column("Cost of the interruption by one fault that trips.", "€", ge=0)
    delayed_eur: float = column("Cost of the interruption by one delayed fault.", "€", ge=0)
    repair_eur_per_year: float = _yearly_cost("Expected cost of the cable's repairs.")
    interruption_eur_per_year: float = _yearly_cost(
        "Expected cost of the interruptions that the cable causes."
    )
    risk_eur_per_year: float = _yearly_cost(
        "Expected cost of the cable's repairs and interruptions together."
    )
    renewal_eur: float = column("Cost of renewing the whole cable system.", "€", ge=0)


class CableOptions(_OfCable):
    """Ways to renew some segments with new XLPE: all for a short cable, else the efficient ones."""

    _key = ("network", "branch_id", "option_number")
    option_number: int = column(
        "The option's place among its cable's, from the cheapest, which is 1.", ge=1
    )
    renewed: str = column(_RENEWED, privacy=KEEP)
    renewed_km: float = column("Length of the cable that the option lays.", "km", gt=0)
    removed_joints: int = column("Number of joints that the option does away with.", ge=0)
    added_joints: int = column("Number of joints that the option puts where there was none.", ge=0)
    cost_eur: float = column("Cost of the renewal option.", "€", ge=0)
    benefit_eur_per_year: float = column(
        "The fall in the cable's yearly risk that the option brings.", "€/year"
    )
    benefit_eur_per_km_year: float = column(
        "The fall in yearly risk, divided by the length of the whole cable system.", "€/(km year)"
    )
    priority: float = column(
        "Bühler's priority: benefit_eur_per_km_year / cost_eur; null if the option is free.",
        "1/(km year)",
        nullable=True,
    )
    rank: int = column(
        "The option's place among all of the network's, from the highest priority.", ge=1
    )
    is_efficient: bool = column(
        "Whether no other option for this cable gains as much for no more money."
    )
    is_step: bool = column("Whether the option is its cable's best one at some price of risk.")


class CableBudgetSteps(_OfCable):
    """The cables' risk against the budget for renewing them. Each step is the option with the most
    benefit for the next euro, and replaces any earlier step on its cable."""

    _key = ("network", "step_number")
    step_number: int = column("The step's place in the order of spending, from 1.", ge=1)
    renewed: str = column(_RENEWED, privacy=KEEP)
    budget_eur: float = column("Cost of the renewals up to and including this step.", "€", ge=0)
    risk_eur_per_year: float = _yearly_cost(
        "The risk that is left in all of the network's cable systems after this step."
    )


class CabledNetworks(OfNetwork):
    """The networks that have cable systems."""

    _internal = True
    _key = ("network",)
