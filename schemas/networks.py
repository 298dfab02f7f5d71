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


_YEAR_BUILT = "When it was built, for a failure rate by age."
_UTILITY = "The utility that inspects its station."
# It is no foreign key, as a network may name a station by a former identifier.
_STATION = "The inspected station whose own failure rate it takes."
_STATION_COMPONENT = "The component whose rate it takes; null for the whole station's."


class OfNetwork(Table):
    network: str = columns.network("The network: the name of its folder under networks/.")


class Networks(OfNetwork):
    """Each network's settings."""

    _key = ("network",)
    isolation_h: float = column("From a fault until it is isolated.", "h", ge=0)
    switching_h: float = column("From a fault until the ties are closed.", "h", ge=0)
    settings: str = column("network.toml with its defaults, but for crews and variants, as JSON.")


class NetworkComponentTypes(OfNetwork):
    """How often each kind of asset fails, and for how long: the network's own types and the
    shipped ones that it uses, with every default filled in."""

    _key = ("network", "component_type")
    component_type: str = columns.component_type("Name of the type.")
    failure_rate_per_year: float = column("Failures that trip the protection.", "1/year", ge=0)
    failure_rate_per_km_year: float = column("Further ones by length.", "1/(km year)", ge=0)
    outage_h: float = column("From a fault until the asset is back.", "h", ge=0)
    based_on: str = _optional("The shipped type that its blank cells come from.", privacy=KEEP)
    is_transformer: bool = column("Whether such a branch parts earth-fault areas and feeders.")
    manual_rate_per_year: float = column("Defects that are switched off by hand.", "1/year", ge=0)
    manual_rate_per_km_year: float = column("Further ones by length.", "1/(km year)", ge=0)
    manual_outage_h: float = column("Their outage; by default outage_h.", "h", ge=0)
    earth_fault_rate_per_year: float = column("Earth faults that do not trip.", "1/year", ge=0)
    earth_fault_rate_per_km_year: float = column("Further ones by length.", "1/(km year)", ge=0)
    earth_fault_outage_h: float = column("Their outage; by default outage_h.", "h", ge=0)
    second_earth_fault_probability: float = _probability(
        "That it breaks down under another's earth fault."
    )
    second_earth_fault_probability_per_km: float = _probability("The same by length.", "1/km")
    multiple_earth_fault_outage_h: float = column(
        "Its outage as one of the two; by default outage_h.", "h", ge=0
    )
    protection_failure_probability: float = _probability(
        "That such a breaker's relay, or such a fuse, misses a fault."
    )
    protection_failure_outage_h: float = column(
        "How long its branch is then out; by default 0.", "h", ge=0
    )
    breaker_failure_probability: float = _probability("That such a breaker fails to open.")
    breaker_failure_outage_h: float = column("Its outage then; by default outage_h.", "h", ge=0)
    unwanted_trip_probability: float = _probability(
        "That such a breaker trips for another's fault."
    )
    unwanted_trips_per_year: float = column("Trips without any fault.", "1/year", ge=0)
    maintenance_per_year: float = column("Planned outages.", "1/year", ge=0)
    maintenance_h: float = column("The length of one.", "h", ge=0)
    generator_h: float = _optional(
        "From its fault until mobile generators supply what is still out.", "h", ge=0
    )
    storm_faults: float = column("Faults of one asset in one storm.", ge=0)
    storm_faults_per_km: float = column("Further ones by length.", "1/km", ge=0)
    qualification: str = _optional(
        "What its repair needs; null if anyone can do it.", privacy=columns.OWN_NAME
    )
    upkeep_eur_per_year: float = column("Planned upkeep, for comparing variants.", "€/year", ge=0)
    upkeep_eur_per_km_year: float = column("Further upkeep by length.", "€/(km year)", ge=0)
    ageing: str = _optional(
        "The curve that its rates follow by age: bathtub, or a component.", privacy=KEEP
    )


class NetworkNodes(OfNetwork):
    """Busbars, stations and junctions."""

    _key = ("network", "node_id")
    node_id: str = columns.node_id("Identifier of the node.")
    is_source: bool = column("Whether it feeds the network.")
    component_type: str = columns.component_type("Its type; null if it never fails.", nullable=True)
    has_reserve_busbar: bool = column("Whether its branches can change to a second busbar.")
    voltage_kv: float = _optional("Nominal voltage between phases.", "kV", ge=0)
    voltage_pu: float = _optional(
        "The voltage that a source holds (null for 1), or the transformers that end here.",
        "p.u.",
        ge=0,
    )
    angle_degree: float = _optional("The voltage angle that a source holds; null for 0.", "°")
    generation_kw: float = _optional("Mean power that local generation feeds in here.", "kW")
    generation_kvar: float = _optional("Mean reactive power that it feeds in here.", "kvar")
    generator_voltage_pu: float = _optional(
        "The voltage that local generation holds here, with any reactive power.", "p.u.", ge=0
    )
    shunt_kw: float = _optional("Power that shunts draw here at nominal voltage.", "kW")
    shunt_kvar: float = _optional(
        "Reactive power that shunts draw here at nominal voltage; capacitors' is negative.", "kvar"
    )
    x: float = columns.x("Easting, or longitude.", nullable=True)
    y: float = columns.y("Northing, or latitude.", nullable=True)
    area: str = _optional(
        "The crews' area; null for that of the node that feeds it.", privacy=columns.NAME
    )
    year_built: int = _optional(_YEAR_BUILT)
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True, refers_to=None)
    station_component: str = _optional(_STATION_COMPONENT, privacy=KEEP)


class NetworkBranches(OfNetwork):
    """Lines, cables and transformers."""

    _key = ("network", "branch_id")
    branch_id: str = columns.branch_id("Identifier of the branch.")
    from_node: str = columns.node_id("Node at one end.")
    to_node: str = columns.node_id("Node at the other end.")
    component_type: str = columns.component_type("Its type; null if it never fails.", nullable=True)
    length_km: float = _optional("Its length; null if not given.", "km", ge=0)
    r_ohm: float = _optional("Resistance of the whole branch, seen from to_node.", "Ω")
    x_ohm: float = _optional("Reactance of the whole branch, seen from to_node.", "Ω")
    capacitance_nf: float = _optional("Capacitance of the whole branch to earth.", "nF", ge=0)
    tap_ratio: float = _optional(
        "Voltage ratio from from_node to to_node, over the nominal one.", ge=0
    )
    shift_degree: float = _optional("How far to_node's voltage lags from_node's, unloaded.", "°")
    no_load_kw: float = _optional("Iron or leakage losses at to_node's nominal voltage.", "kW")
    no_load_kvar: float = _optional("Magnetising power at to_node's nominal voltage.", "kvar")
    rating_a: float = _optional("Highest current, seen from to_node.", "A", ge=0)
    rating_kva: float = _optional("The same as a power at nominal voltage.", "kVA", ge=0)
    from_rating_kva: float = _optional(
        "Highest current at from_node, as a power at that node's nominal voltage; null if it is "
        "the same power as at to_node.",
        "kVA",
        ge=0,
    )
    year_built: int = _optional(_YEAR_BUILT)
    connected_year: int = _optional("When the network was extended by it, for past stress.")
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True, refers_to=None)
    station_component: str = _optional(_STATION_COMPONENT, privacy=KEEP)


class NetworkSwitches(OfNetwork):
    """Breakers, fuses and disconnectors."""

    _key = ("network", "switch_id")
    switch_id: str = column("Identifier of the switch.", privacy=columns.NAME)
    branch_id: str = columns.branch_id("The branch that it switches.")
    node_id: str = columns.node_id("The end of the branch that it sits at.")
    kind: str = column("breaker, fuse or disconnector.", isin=SWITCH_KINDS)
    is_open: bool = column("Whether it is open in the normal state.")
    is_remote: bool = column("Whether the control room can work it.")
    component_type: str = columns.component_type("Its type; null if it never fails.", nullable=True)
    year_built: int = _optional(_YEAR_BUILT)


class NetworkLoads(OfNetwork):
    """Load points and their customers."""

    _key = ("network", "load_id")
    load_id: str = columns.load_id("Identifier of the load.")
    node_id: str = columns.node_id("The node that it is connected to.")
    customers: int = column("Customers supplied.", ge=0)
    mean_kw: float = column("Mean power drawn.", "kW", ge=0)
    installed_kva: float = _optional("Installed transformer rating.", "kVA", ge=0)
    mean_kvar: float = _optional("Mean reactive power drawn.", "kvar")
    current_share: float = _optional(
        "Share of its power that goes with the voltage, as a constant current's.", ge=0, le=1
    )
    impedance_share: float = _optional(
        "Share of its power that goes with the voltage squared, as an impedance's.", ge=0, le=1
    )
    feeder: str = column(
        "Its feeder: as given, or else the branch at the feeder's head.", privacy=columns.NAME
    )


class NetworkCommonModes(OfNetwork):
    """Branches that fail together, such as two circuits on one pylon or in one trench."""

    _key = ("network", "common_mode_id", "branch_id")
    common_mode_id: str = column("Identifier of the shared cause.", privacy=columns.NAME)
    branch_id: str = columns.branch_id("One of the branches that it takes out.")
    failure_rate_per_year: float = column("How often the cause strikes.", "1/year", ge=0)
    outage_h: float = column("From then until this branch is back.", "h", ge=0)


class NetworkRatesByAge(OfNetwork):
    """The user's own ageing curves, as points joined by straight lines."""

    _key = ("network", "component_type", "age_years")
    component_type: str = columns.component_type("The type that ages so.")
    age_years: float = column("Age.", "years", ge=0)
    rate_factor: float = column("Its failure rates at that age, over those of the type.", ge=0)


class AgedAssets(OfNetwork):
    """The assets whose failure rate comes from a station or an age, and where they stand."""

    _internal = True
    _key = ("network", "asset_kind", "asset_id")
    asset_kind: str = column("node, branch or switch.")
    asset_id: str = columns.asset_id("Its identifier.")
    component_type: str = columns.component_type("Its type.")
    has_curve: bool = column("Whether its type's rates go by a curve of factors.")
    ageing: str = _optional("That curve; null for the network's own.")
    length_km: float = _optional("Its length.")
    year_built: int = _optional(_YEAR_BUILT)
    utility: str = columns.utility(_UTILITY, nullable=True)
    station_id: str = columns.station_id(_STATION, nullable=True)
    station_component: str = _optional("The component whose rate it takes, or station.")
    file: str = columns.file("Input file.")
    sheet: str = columns.sheet("Sheet.", nullable=True)
    row_number: int = columns.row_number("Row.")


class NetworkRoads(OfNetwork):
    """Travel times, the same in both directions. An end need not be a node."""

    _key = ("network", "from_node", "to_node")
    from_node: str = columns.node_id("One end.", refers_to=None)
    to_node: str = columns.node_id("The other.", refers_to=None)
    minutes: float = column("The time from one to the other.", "min", ge=0)


NETWORK_TABLES: tuple[type[Table], ...] = (
    Networks,
    NetworkComponentTypes,
    NetworkNodes,
    NetworkBranches,
    NetworkSwitches,
    NetworkLoads,
    NetworkCommonModes,
)
