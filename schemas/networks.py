"""Tables of networks and their reliability."""

from schemas.table import Table, column

SWITCH_KINDS = ("breaker", "fuse", "disconnector")
RESULT_KEY = ("network", "variant", "method")


class _OfNetwork(Table):
    network: str = column("The network: the name of its folder under networks/.")


class Networks(_OfNetwork):
    """Each network's restoration times."""

    _key = ("network",)
    isolation_h: float = column("From a fault until it is isolated.", "h", ge=0)
    switching_h: float = column("From a fault until the ties are closed.", "h", ge=0)


class NetworkComponentTypes(_OfNetwork):
    """How often each kind of asset fails, and for how long."""

    _key = ("network", "component_type")
    component_type: str = column("Name of the type.")
    failure_rate_per_year: float = column("Failures of one asset.", "1/year", ge=0)
    failure_rate_per_km_year: float = column("Further failures by length.", "1/(km year)", ge=0)
    outage_h: float = column("From a fault until the asset is back.", "h", ge=0)


class NetworkNodes(_OfNetwork):
    """Busbars, stations and junctions."""

    _key = ("network", "node_id")
    node_id: str = column("Identifier of the node.")
    is_source: bool = column("Whether it feeds the network.")
    component_type: str = column("Its type; null if it never fails.", nullable=True)


class NetworkBranches(_OfNetwork):
    """Lines, cables and transformers."""

    _key = ("network", "branch_id")
    branch_id: str = column("Identifier of the branch.")
    from_node: str = column("Node at one end.")
    to_node: str = column("Node at the other end.")
    component_type: str = column("Its type; null if it never fails.", nullable=True)
    length_km: float = column("Its length; null if not given.", "km", ge=0, nullable=True)


class NetworkSwitches(_OfNetwork):
    """Breakers, fuses and disconnectors."""

    _key = ("network", "switch_id")
    switch_id: str = column("Identifier of the switch.")
    branch_id: str = column("The branch that it switches.")
    node_id: str = column("The end of the branch that it sits at.")
    kind: str = column("breaker, fuse or disconnector.", isin=SWITCH_KINDS)
    is_open: bool = column("Whether it is open in the normal state.")


class NetworkLoads(_OfNetwork):
    """Load points and their customers."""

    _key = ("network", "load_id")
    load_id: str = column("Identifier of the load.")
    node_id: str = column("The node that it is connected to.")
    customers: int = column("Customers supplied.", ge=0)
    mean_kw: float = column("Mean power drawn.", "kW", ge=0)
    installed_kva: float = column("Installed transformer rating.", "kVA", ge=0, nullable=True)


class _OfResult(_OfNetwork):
    variant: str = column("base for the network as given.")
    method: str = column("How it was computed: analytic.")


class ReliabilityIndices(_OfResult):
    """Expected yearly indices of each network. Interruptions up to three minutes do not count."""

    _key = RESULT_KEY
    saifi: float = column(
        "Interruptions per customer; null without customers.", "1/year", ge=0, nullable=True
    )
    saidi_min: float = column(
        "Time without supply per customer; null without customers.", "min/year", ge=0, nullable=True
    )
    caidi_min: float = column(
        "Mean length of an interruption; null where SAIFI is 0.", "min", ge=0, nullable=True
    )
    asidi_min: float = column(
        "Time without supply, weighted by installed_kva, or else by mean_kw.",
        "min/year",
        ge=0,
        nullable=True,
    )
    ens_mwh: float = column("Energy not supplied.", "MWh/year", ge=0)


class LoadReliability(_OfResult):
    """Expected yearly interruptions of each load."""

    _key = (*RESULT_KEY, "load_id")
    load_id: str = column("Identifier of the load.")
    interruptions_per_year: float = column("Interruptions of over three minutes.", "1/year", ge=0)
    unavailability_h: float = column("Time without supply.", "h/year", ge=0)
