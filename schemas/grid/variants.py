"""Variants of a network: what each costs, and the runs that they need."""

from schemas import columns
from schemas.grid.networks import OfNetwork
from schemas.grid.reliability import VARIANT_KEY, OfVariant, standard_error
from schemas.privacy import KEEP
from schemas.table import column


class NetworkVariants(OfVariant):
    """The variants of each network that has some, and what they cost more than its base."""

    _key = VARIANT_KEY
    grid_variant: str = columns.variant(
        "The variant under which this one's analytic results stand.", refers_to="network_variants"
    )
    investment_eur: float = column("The investment that the variant needs.", "€")
    annuity_eur: float = column("The investment spread over its life, with interest.", "€/year")
    upkeep_eur: float = column(
        "Change from the base in the upkeep of assets, plus further yearly costs.", "€/year"
    )
    crew_eur: float = column(
        "Change from the base in the cost of staff and on-call posts.", "€/year"
    )
    is_staffable: bool = column("Whether every team has the staff to fill its on-call posts.")


class VariantComparisons(OfVariant):
    """Each variant against its network's base. They share their random numbers."""

    _key = VARIANT_KEY
    variant: str = columns.variant(refers_to="network_variants")
    method: str = column(
        "How the SAIDI was computed: crews if they were simulated, or else analytic.", privacy=KEEP
    )
    saidi_min: float = column(
        "The variant's SAIDI; null without customers.", "min/year", ge=0, nullable=True
    )
    saidi_change_min: float = column(
        "The variant's SAIDI less the base's.", "min/year", nullable=True
    )
    saidi_change_error_min: float = standard_error("saidi_change_min", "min/year")
    annual_cost_eur: float = column(
        "The variant's yearly cost of annuity, upkeep and crews, less the base's.", "€/year"
    )
    quality_eur: float = column(
        "Bonus from the regulator's quality element, or below 0 the penalty.", "€/year"
    )
    net_gain_eur: float = column(
        "The variant's quality_eur less the base's, less annual_cost_eur.", "€/year"
    )
    eur_per_saidi_min: float = column(
        "Annual cost for each minute of SAIDI saved against the base. For a worse and cheaper "
        "variant, what each added minute saves. Null if SAIDI does not change.",
        "€/min",
        nullable=True,
    )
    is_efficient: bool = column(
        "Whether no other variant is at least as cheap and as reliable, and better in one. One "
        "that cannot be staffed does not compete, unless none can."
    )
    marginal_eur_per_saidi_min: float = column(
        "For an efficient variant, the cost of each minute of SAIDI saved against the next "
        "cheaper efficient one.",
        "€/min",
        nullable=True,
    )


class Grids(OfNetwork):
    """The variants that differ in more than their crews. Steps are partitioned by these rows."""

    _internal = True
    _key = ("network", "grid")
    grid: str = column("The name of the variant that has this grid.")
    changes: str = column("The grid's GridChanges, as JSON.")
    is_rated: bool = column("Whether the grid's ties need a load flow.")


class SimulationBatches(OfNetwork):
    """The runs of years into which each simulation is split."""

    _internal = True
    _key = ("network", "variant", "method", "first_year")
    variant: str = columns.variant()
    method: str = column("The simulation: monte_carlo or crews.")
    grid: str = column("The grid that the simulation runs on.")
    changes: str = column("The GridChanges of the simulated grid, as JSON.")
    crews: str = column("The simulation's CrewSettings as JSON, or empty without crews.")
    first_year: int = column("The batch's first simulated year, from 0.")
    year_count: int = column("Number of years in the batch.")


class PricedNetworks(OfNetwork):
    """The networks that have variants."""

    _internal = True
    _key = ("network",)
    quality: str = column("The network's QualitySettings, as JSON.")
