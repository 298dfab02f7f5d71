"""Variants of a network: what each costs, and the runs that they need."""

from schemas import columns
from schemas.networks import OfNetwork
from schemas.privacy import KEEP
from schemas.reliability import VARIANT_KEY, OfVariant, standard_error
from schemas.table import column


class NetworkVariants(OfVariant):
    """The variants of each network that has some, and what they cost more than its base."""

    _key = VARIANT_KEY
    grid_variant: str = columns.variant(
        "The variant under which its analytic results stand.", refers_to="network_variants"
    )
    investment_eur: float = column("Investment.", "€")
    annuity_eur: float = column("The same spread over its life, with interest.", "€/year")
    upkeep_eur: float = column(
        "Change in the upkeep of assets, and further yearly costs.", "€/year"
    )
    crew_eur: float = column("Change in the cost of staff and on-call posts.", "€/year")


class VariantComparisons(OfVariant):
    """Each variant against its network's base. They share their random numbers."""

    _key = VARIANT_KEY
    variant: str = columns.variant(refers_to="network_variants")
    method: str = column("crews if they were simulated, or else analytic.", privacy=KEEP)
    saidi_min: float = column("Its SAIDI; null without customers.", "min/year", ge=0, nullable=True)
    saidi_change_min: float = column("Less the base's.", "min/year", nullable=True)
    saidi_change_error_min: float = standard_error("min/year")
    annual_cost_eur: float = column("Annuity, upkeep and crews, less the base's.", "€/year")
    quality_eur: float = column("Bonus of the quality element, or below 0 its penalty.", "€/year")
    net_gain_eur: float = column("Its bonus less its cost, against the base's bonus.", "€/year")
    eur_per_saidi_min: float = column(
        "Annual cost over the minutes saved. For a worse and cheaper variant, what each added "
        "minute saves. Null if SAIDI does not change.",
        "€/min",
        nullable=True,
    )
    is_efficient: bool = column(
        "Whether no other is at least as cheap and as reliable, and better in one."
    )
    marginal_eur_per_saidi_min: float = column(
        "For an efficient one, the cost of each minute saved over the next cheaper efficient one.",
        "€/min",
        nullable=True,
    )


class Grids(OfNetwork):
    """The variants that differ in more than their crews. Steps are partitioned by these rows."""

    _internal = True
    _key = ("network", "grid")
    grid: str = column("The variant's name.")
    changes: str = column("Its GridChanges, as JSON.")
    is_rated: bool = column("Whether its ties need a load flow.")


class SimulationBatches(OfNetwork):
    """The runs of years into which each simulation is split."""

    _internal = True
    _key = ("network", "variant", "method", "first_year")
    variant: str = columns.variant("The variant.")
    method: str = column("monte_carlo or crews.")
    grid: str = column("The grid that it runs on.")
    changes: str = column("That grid's GridChanges, as JSON.")
    crews: str = column("Its CrewSettings as JSON, or nothing.")
    first_year: int = column("The first simulated year, from 0.")
    year_count: int = column("How many follow.")


class PricedNetworks(OfNetwork):
    """The networks that have variants."""

    _internal = True
    _key = ("network",)
    quality: str = column("Its QualitySettings, as JSON.")
