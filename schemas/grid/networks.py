"""The tables that describe a network."""

from typing import Any

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

SWITCH_KINDS = ("breaker", "fuse", "disconnector")
ASSET_KINDS = ("node", "branch", "switch", "common_mode")
BASE = columns.BASE
STATION_KEY = ("utility", "station_id", "station_component")


def _optional(description: str, unit: str | None = None, **checks: Any) -> Any:
    return column(description, unit, nullable=True, **checks)


def _probability(description: str, unit: str | None = None) -> Any:
    return column(description, unit, ge=0, le=1)


_YEAR_BUILT = "The year in which the asset was built, for a failure rate by age."
_UTILITY = "The utility that inspects the asset's station."
# It is no foreign key, as a network may name a station by a former identifier.
_STATION = "The inspected station whose own failure rate the asset takes."
_STATION_COMPONENT = "The component whose rate the asset takes; null for the whole station's."


class OfNetwork(Table):
    network: str = columns.network()


class Networks(OfNetwork):
    """Each network's settings."""

    _key = ("network",)
    isolation_h: float = column("Time from a fault until it is isolated.", "h", ge=0)
    switching_h: float = column("Time from a fault until the ties are closed.", "h", ge=0)
    settings: str = column(
        "The network's network.toml with its defaults, but for crews and variants, as JSON."
    )


class NetworkComponentTypes(OfNetwork):
    """How often each kind of asset fails, and for how long: the network's own types and the
    shipped ones that it uses, with every default filled in."""

    _key = ("network", "component_type")
    component_type: str = columns.component_type("Name of the component type.")
    failure_rate_per_year: float = column(
        "Failures of one asset that trip the protection.", "1/year", ge=0
    )
    failure_rate_per_km_year: float = column(
        "Failures that trip the protection, for each km, on top of those of the asset.",
        "1/(km year)",
        ge=0,
    )
    outage_h: float = column("Time from a fault that trips until the asset is back.", "h", ge=0)
    based_on: str = _optional(
        "The shipped type that this type's blank cells come from.", privacy=KEEP
    )
    is_transformer: bool = column(
        "Whether a branch of this type parts earth-fault areas and feeders."
    )
    manual_rate_per_year: float = column(
        "Defects of one asset that are switched off by hand.", "1/year", ge=0
    )
    manual_rate_per_km_year: float = column(
        "Defects that are switched off by hand, for each km, on top of those of the asset.",
        "1/(km year)",
        ge=0,
    )
    manual_outage_h: float = column(
        "Outage after a defect that is switched off by hand; by default outage_h.", "h", ge=0
    )
    earth_fault_rate_per_year: float = column(
        "Earth faults of one asset that do not trip.", "1/year", ge=0
    )
    earth_fault_rate_per_km_year: float = column(
        "Earth faults that do not trip, for each km, on top of those of the asset.",
        "1/(km year)",
        ge=0,
    )
    earth_fault_outage_h: float = column(
        "Outage after an earth fault; by default outage_h.", "h", ge=0
    )
    second_earth_fault_probability: float = _probability(
        "Probability that an asset breaks down under another's earth fault."
    )
    second_earth_fault_probability_per_km: float = _probability(
        "Probability of breaking down under another's earth fault, for each km.", "1/km"
    )
    multiple_earth_fault_outage_h: float = column(
        "Outage of an asset that is one of the two in a multiple earth fault; by default outage_h.",
        "h",
        ge=0,
    )
    protection_failure_probability: float = _probability(
        "Probability that the relay of such a breaker, or such a fuse, misses a fault."
    )
    protection_failure_outage_h: float = column(
        "Outage of a switch's branch after its protection missed a fault; by default 0.", "h", ge=0
    )
    breaker_failure_probability: float = _probability(
        "Probability that a breaker of this type fails to open."
    )
    breaker_failure_outage_h: float = column(
        "Outage of a breaker that failed to open; by default outage_h.", "h", ge=0
    )
    unwanted_trip_probability: float = _probability(
        "Probability that a breaker of this type trips for another's fault."
    )
    unwanted_trips_per_year: float = column(
        "Trips of one switch without any fault.", "1/year", ge=0
    )
    maintenance_per_year: float = column("Planned outages of one asset.", "1/year", ge=0)
    maintenance_h: float = column("Length of one planned outage.", "h", ge=0)
    generator_h: float = _optional(
        "Time from an asset's fault until mobile generators supply what is still out.", "h", ge=0
    )
    storm_faults: float = column("Faults of one asset in one storm.", ge=0)
    storm_faults_per_km: float = column(
        "Faults in one storm, for each km, on top of those of the asset.", "1/km", ge=0
    )
    qualification: str = _optional(
        "The qualification that a repair needs; null if anyone can do it.", privacy=columns.OWN_NAME
    )
    upkeep_eur_per_year: float = column(
        "Planned upkeep of one asset, for comparing variants.", "€/year", ge=0
    )
    upkeep_eur_per_km_year: float = column(
        "Planned upkeep for each km, on top of that of the asset.", "€/(km year)", ge=0
    )
    ageing: str = _optional(
        "The curve that the type's rates follow by age: bathtub, or a station's component.",
        privacy=KEEP,
    )


class NetworkNodes(OfNetwork):
    """Busbars, stations and junctions."""

    _key = ("network", "node_id")
    node_id: str = columns.node_id()
    is_source: bool = column("Whether the node feeds the network.")
    component_type: str = columns.component_type(
        "The node's component type; null if it never fails.", nullable=True
    )
    has_reserve_busbar: bool = column("Whether the node's branches can change to a second busbar.")
    voltage_kv: float = _optional("Nominal voltage between phases.", "kV", ge=0)
    voltage_pu: float = _optional(
        "The voltage that a source holds (null for 1), or that the transformers which end at "
        "this node hold.",
        "p.u.",
        ge=0,
    )
    angle_degree: float = _optional("The voltage angle that a source holds; null for 0.", "°")
    generation_kw: float = _optional(
        "Mean active power that local generation feeds in at the node.", "kW"
    )
    generation_kvar: float = _optional(
        "Mean reactive power that local generation feeds in at the node.", "kvar"
    )
    generator_voltage_pu: float = _optional(
        "The voltage that local generation holds at the node, with any reactive power.",
        "p.u.",
        ge=0,
    )
    shunt_kw: float = _optional(
        "Active power that shunts draw at the node at nominal voltage.", "kW"
    )
    shunt_kvar: float = _optional(
        "Reactive power that shunts draw at the node at nominal voltage; capacitors' is negative.",
        "kvar",
    )
    x: float = columns.x("The node's easting or longitude.", nullable=True)
    y: float = columns.y("The node's northing or latitude.", nullable=True)
    area: str = _optional(
        "The crews' area that the node lies in; null for that of the node that feeds it.",
        privacy=columns.NAME,
    )
    year_built: int = _optional(_YEAR_BUILT)
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True, refers_to=None)
    station_component: str = _optional(_STATION_COMPONENT, privacy=KEEP)


class NetworkBranches(OfNetwork):
    """Lines, cables and transformers."""

    _key = ("network", "branch_id")
    branch_id: str = columns.branch_id()
    from_node: str = columns.node_id("The node at which the branch starts.")
    to_node: str = columns.node_id("The node at which the branch ends.")
    component_type: str = columns.component_type(
        "The branch's component type; null if it never fails.", nullable=True
    )
    length_km: float = _optional("Length of the branch; null if not given.", "km", ge=0)
    r_ohm: float = _optional("Resistance of the whole branch, seen from to_node.", "Ω")
    x_ohm: float = _optional("Reactance of the whole branch, seen from to_node.", "Ω")
    capacitance_nf: float = _optional("Capacitance of the whole branch to earth.", "nF", ge=0)
    tap_ratio: float = _optional(
        "Voltage ratio from from_node to to_node, divided by the nominal one.", ge=0
    )
    shift_degree: float = _optional("How far to_node's voltage lags from_node's, unloaded.", "°")
    no_load_kw: float = _optional("Iron or leakage losses at to_node's nominal voltage.", "kW")
    no_load_kvar: float = _optional("Magnetising power at to_node's nominal voltage.", "kvar")
    rating_a: float = _optional(
        "Highest current that the branch may carry, seen from to_node.", "A", ge=0
    )
    rating_kva: float = _optional(
        "Highest current that the branch may carry, as a power at nominal voltage.", "kVA", ge=0
    )
    from_rating_kva: float = _optional(
        "Highest current at from_node, as a power at that node's nominal voltage; null if it is "
        "the same power as at to_node.",
        "kVA",
        ge=0,
    )
    year_built: int = _optional(_YEAR_BUILT)
    connected_year: int = _optional(
        "The year in which the branch extended the network, for the stress of past faults."
    )
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True, refers_to=None)
    station_component: str = _optional(_STATION_COMPONENT, privacy=KEEP)


class NetworkSwitches(OfNetwork):
    """Breakers, fuses and disconnectors."""

    _key = ("network", "switch_id")
    switch_id: str = column("Identifier of the switch.", privacy=columns.NAME)
    branch_id: str = columns.branch_id("The branch that the switch connects or cuts off.")
    node_id: str = columns.node_id("The node at whose end of the branch the switch sits.")
    kind: str = column("The kind of switch: breaker, fuse or disconnector.", isin=SWITCH_KINDS)
    is_open: bool = column("Whether the switch is open in the normal state.")
    is_remote: bool = column("Whether the control room can work the switch.")
    component_type: str = columns.component_type(
        "The switch's component type; null if it never fails.", nullable=True
    )
    year_built: int = _optional(_YEAR_BUILT)


class NetworkLoads(OfNetwork):
    """Load points and their customers."""

    _key = ("network", "load_id")
    load_id: str = columns.load_id()
    node_id: str = columns.node_id("The node that the load is connected to.")
    customers: int = column("Number of customers that the load stands for.", ge=0)
    mean_kw: float = column("Mean active power that the load draws.", "kW", ge=0)
    installed_kva: float = _optional(
        "Rating of the transformers installed for the load.", "kVA", ge=0
    )
    mean_kvar: float = _optional("Mean reactive power that the load draws.", "kvar")
    current_share: float = _optional(
        "Share of the load's power that goes with the voltage, as a constant current's.", ge=0, le=1
    )
    impedance_share: float = _optional(
        "Share of the load's power that goes with the voltage squared, as an impedance's.",
        ge=0,
        le=1,
    )
    feeder: str = column(
        "The load's feeder: as given, or else the branch at the feeder's head.",
        privacy=columns.NAME,
    )


class NetworkCommonModes(OfNetwork):
    """Branches that fail together, such as two circuits on one pylon or in one trench."""

    _key = ("network", "common_mode_id", "branch_id")
    common_mode_id: str = column("Identifier of the shared cause.", privacy=columns.NAME)
    branch_id: str = columns.branch_id("One of the branches that the shared cause takes out.")
    failure_rate_per_year: float = column("How often the shared cause strikes.", "1/year", ge=0)
    outage_h: float = column("Time from the shared failure until this branch is back.", "h", ge=0)


class NetworkRatesByAge(OfNetwork):
    """The user's own ageing curves, as points joined by straight lines."""

    _key = ("network", "component_type", "age_years")
    # No foreign key: a curve may be for a shipped type that the network does not use.
    component_type: str = columns.component_type(
        "The component type that follows the curve.", refers_to=None
    )
    age_years: float = column("The age at this point of the curve.", "years", ge=0)
    rate_factor: float = column(
        "What the type's failure rates are multiplied by at this age.", ge=0
    )


class NetworkRoutes(OfNetwork):
    """The points at which a line bends between its two nodes, for maps."""

    _key = ("network", "branch_id", "position")
    branch_id: str = columns.branch_id()
    position: int = column("The point's place along the line, counted from from_node.", ge=0)
    x: float = columns.x("The point's easting or longitude.")
    y: float = columns.y("The point's northing or latitude.")


class NetworkBranchAliases(OfNetwork):
    """Further names by which an outage log may know a branch, such as its cable route's. Several
    branches may share one."""

    _key = ("network", "branch_id", "alias")
    branch_id: str = columns.branch_id()
    alias: str = column("Another name of the branch, or of its route.", privacy=columns.NAME)


class AgedAssets(OfNetwork):
    """The assets whose failure rate comes from a station or an age, and where they stand."""

    _internal = True
    _key = ("network", "asset_kind", "asset_id")
    asset_kind: str = column("The kind of asset: node, branch or switch.")
    asset_id: str = columns.asset_id()
    component_type: str = columns.component_type()
    has_curve: bool = column("Whether the rates of the asset's type go by a curve of factors.")
    ageing: str = _optional(
        "The curve that the asset's rates follow by age; null for the network's own."
    )
    length_km: float = _optional("Length of the asset.")
    year_built: int = _optional(_YEAR_BUILT)
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True)
    station_component: str = _optional("The component whose rate the asset takes, or station.")
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()


class NetworkRoads(OfNetwork):
    """Travel times, the same in both directions. An end need not be a node."""

    _key = ("network", "from_node", "to_node")
    from_node: str = columns.node_id("The node or place at one end of the road.", refers_to=None)
    to_node: str = columns.node_id("The node or place at the far end of the road.", refers_to=None)
    minutes: float = column("Travel time between the road's two ends.", "min", ge=0)


NETWORK_TABLES: tuple[type[Table], ...] = (
    Networks,
    NetworkComponentTypes,
    NetworkNodes,
    NetworkBranches,
    NetworkSwitches,
    NetworkLoads,
    NetworkCommonModes,
)
