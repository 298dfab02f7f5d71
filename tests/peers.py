"""Our networks in OpenDSS, and our switching states in pandapower."""

import copy

import numpy as np
import polars as pl

from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tasks.supply.reliability.electrical.restoration import dead_areas, pick_up
from tasks.supply.reliability.model.graph import build_graph


def opendss_script(network):
    """A radial network whose lines run away from the source, below one line with the meter.

    Ties are left out, as RelCalc does not use them.
    """
    bus = {name: f"n{number}" for number, name in enumerate(network.nodes["node_id"])}
    [source] = network.nodes.filter("is_source")["node_id"]
    rates = network.figure("failure_rate_per_year", "failure_rate_per_km_year")[
        network.nodes.height :
    ]
    protected = set(network.switches.filter(pl.col("kind") != "disconnector")["branch_id"])
    ties = set(network.switches.filter("is_open")["branch_id"])
    lines = [
        "clear",
        "new circuit.c basekv=20 bus1=grid",
        f"new line.head bus1=grid bus2={bus[source]} length=0.001 units=km faultrate=0",
        "new recloser.head monitoredobj=line.head monitoredterm=1",
    ]
    for number, (name, start, end) in enumerate(
        network.branches.select("branch_id", "from_node", "to_node").rows()
    ):
        if name not in ties:
            lines.append(
                f"new line.l{number} bus1={bus[start]} bus2={bus[end]} r1=0.001 x1=0.001 "
                "r0=0.001 x0=0.001 c1=0 c0=0 length=1 "
                f"faultrate={rates[number]} pctperm=100 repair=5"
            )
        if name in protected:
            lines.append(
                f"new fuse.f{number} monitoredobj=line.l{number} monitoredterm=1 ratedcurrent=1e6"
            )
    for number, (node, customers) in enumerate(network.loads.select("node_id", "customers").rows()):
        lines.append(f"new load.p{number} bus1={bus[node]} kv=20 kw=1 numcust={customers}")
    return "\n".join(
        [*lines, "new energymeter.m element=line.head terminal=1", "set controlmode=off", "solve"]
    )


def opendss_saifi(script=None):
    """Without a script, of the circuit that is loaded."""
    from opendssdirect import dss

    if script:
        dss.Text.Commands(script)
    dss.Meters.First()
    dss.Meters.DoReliabilityCalc(False)
    return dss.Meters.SAIFI()


def restored_states(model, factor):
    """The load flow, and for each fault's last stage the state with limits and that without."""
    graph = build_graph(model.outages)
    areas, flow = (
        dead_areas(model.outages, graph, list(range(len(graph.parent)))),
        LoadFlow(model.network),
    )
    assert flow.set_load(factor)
    pickups = pick_up(flow, areas)
    return flow, [(pickups[key].state, next(area.search())) for key, area in areas.items()]


def in_pandapower(original, network, state, factor):
    """The loading of each line and transformer, and the lowest voltage, in the original file's net.

    Our branches must be its lines and transformers, in that order, and loads their peak.
    """
    import pandapower

    net, t = copy.deepcopy(original), network.topology
    net.sgen["in_service"] = False
    net.load["scaling"] *= factor / network.load_levels()[1].max()
    net.switch = net.switch.iloc[:0]
    is_open = t.is_open.copy()
    is_open[list(state)] ^= True
    elements = [("l", x) for x in net.line.index] + [("t", x) for x in net.trafo.index]
    assert len(elements) == network.branches.height
    for link in np.flatnonzero(is_open):
        kind, element = elements[link % len(elements)]
        pandapower.create_switch(net, net.bus.index[t.link_node[link]], element, kind, closed=False)
    try:
        pandapower.runpp(net, numba=False, max_iteration=30)
    except pandapower.LoadflowNotConverged:
        return np.array([np.inf]), np.zeros(1)
    loading = np.append(net.res_line["loading_percent"], net.res_trafo["loading_percent"])
    return np.nan_to_num(loading) / 100, net.res_bus["vm_pu"].to_numpy()
