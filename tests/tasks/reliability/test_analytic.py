import numpy as np
from pytest import approx

from tasks.network.topology import Topology
from tasks.reliability.interruptions import node_interruptions
from tests.tasks.reliability.slow_reliability import load_results, random_network, write_network


def test_the_kernel_agrees_with_a_search_per_fault_on_random_networks(workspace):
    networks = {str(seed): random_network(seed) for seed in range(300)}
    for name, network in networks.items():
        write_network(workspace, name, network)
    workspace.run()
    found = workspace.rows(
        "SELECT network, load_id, interruptions_per_year, unavailability_h FROM load_reliability"
    )
    slow = {
        (name, load): approx(values, abs=1e-12)
        for name, network in networks.items()
        for load, values in load_results(network).items()
    }
    assert {(name, load): values for name, load, *values in found} == slow
    assert len(slow) > 2000


def test_rbts_bus_2_gives_the_published_indices(demo):
    [row] = demo.sql("FROM reliability_indices")
    assert round(row["saifi"], 3) == 0.248
    assert round(row["saidi_min"] / 60, 2) == 0.77
    assert round(row["caidi_min"] / 60, 2) == 3.08
    assert round(row["ens_mwh"], 3) == 8.844


def two_stations(workspace, outage_h=4):
    network = {
        "nodes": [("bus", True, None), ("A", False, None), ("B", False, None)],
        "branches": [("a", "bus", "A", "line", 1), ("b", "bus", "B", "line", 3)],
        "switches": [("1", "a", "bus", "breaker", False), ("2", "b", "bus", "fuse", False)],
        "loads": [("A", "A", 30, 100), ("B", "B", 10, 300)],
        "types": {"line": (0, 0.1, outage_h)},
        "isolation_h": 1,
        "switching_h": 1,
    }
    write_network(workspace, "two", network)
    return workspace


INDICES = "SELECT saifi, saidi_min, caidi_min, asidi_min, ens_mwh FROM reliability_indices"


def test_indices_by_hand(workspace):
    # A is out for 24 minutes a year and B for 72.
    two_stations(workspace).run()
    assert workspace.rows(INDICES) == [approx((0.15, 36, 240, 60, 0.4))]


def test_asidi_weighs_by_installed_kva_where_it_is_given(workspace):
    two_stations(workspace).write(
        "networks/two/loads.csv",
        "load_id,node_id,customers,mean_kw,installed_kva\nA,A,30,100,630\nB,B,10,300,630",
    )
    workspace.run()
    assert workspace.value("SELECT asidi_min FROM reliability_indices") == approx(48)


def test_three_minutes_do_not_count_and_leave_caidi_null(workspace):
    two_stations(workspace, outage_h=0.05).run()
    assert workspace.rows(INDICES) == [(0, 0, None, 0, 0)]


def test_a_feeder_of_200_000_sections_meets_its_closed_form():
    count = 200_000
    sections = np.arange(count, dtype=np.int32)
    at_start = np.arange(2 * count) < count
    topology = Topology(
        is_source=np.arange(2 * count + 1) == 0,
        node_count=count + 1,
        link_node=np.concatenate([sections, sections + 1]),
        link_branch=np.tile(sections + count + 1, 2),
        has_switch=at_start,
        has_protection=np.arange(2 * count) == 0,
        is_open=np.zeros(2 * count, bool),
    )
    rates = np.concatenate([np.zeros(count + 1), np.ones(count)])
    frequency, hours = node_interruptions(topology, rates, rates * 5, 1, 2)
    upstream = np.arange(1, count + 1)
    assert (frequency[1:] == count).all()
    assert (hours[1:] == 5 * upstream + (count - upstream)).all()
