import pytest
from pytest import approx

from tasks.supply.reliability.analytic.expected import expect
from tests.networks import feeders, model_of, quick_model, tables_as_files, write_network
from tests.tasks.supply.reliability.slow_reliability import load_results, random_network


@pytest.mark.parametrize("is_rich", [False, True])
def test_the_engine_agrees_with_a_search_per_fault_on_random_networks(is_rich):
    load_count = 0
    for seed in range(150):
        network = random_network(seed, is_rich)
        model = quick_model(network)
        expected = expect(model.outages, model.incidents)
        found = dict(
            zip(model.network.loads["load_id"], expected.by_load[:, :2].tolist(), strict=True)
        )
        assert found == {name: approx(x, abs=1e-12) for name, x in load_results(network).items()}, (
            seed
        )
        by_loads = model.network.load_weights @ expected.by_load[:, 1]
        assert expected.by_year[0, 1:] == approx(by_loads)
        load_count += len(found)
    assert load_count > 500


def test_rbts_bus_2_gives_the_published_indices(demo):
    [row] = demo.sql("FROM reliability_indices WHERE network = 'rbts_bus2' AND method = 'analytic'")
    assert round(row["saifi"], 3) == 0.248
    assert round(row["saidi_min"] / 60, 2) == 0.77
    assert round(row["caidi_min"] / 60, 2) == 3.08
    assert round(row["ens_mwh"], 3) == 8.844


def two_stations(workspace, outage_h=4):
    network = {
        "nodes": "node_id,is_source,component_type\nbus,true,\nA,false,\nB,false,",
        "branches": "branch_id,from_node,to_node,component_type,length_km\n"
        "a,bus,A,line,1\nb,bus,B,line,3",
        "switches": "switch_id,branch_id,node_id,kind,is_open\n"
        "1,a,bus,breaker,false\n2,b,bus,fuse,false",
        "loads": "load_id,node_id,customers,mean_kw\nA,A,30,100\nB,B,10,300",
        "component_types": [
            {
                "component_type": "line",
                "failure_rate_per_year": 0,
                "failure_rate_per_km_year": 0.1,
                "outage_h": outage_h,
            }
        ],
        "settings": {"isolation_h": 1, "switching_h": 1},
    }
    write_network(workspace, "two", network)
    return workspace


INDICES = "SELECT saifi, saidi_min, caidi_min, asidi_min, ens_mwh FROM reliability_indices"


def test_indices_by_hand(workspace):
    # A is out for 24 minutes a year and B for 72.
    two_stations(workspace).compute()
    assert workspace.rows(INDICES) == [approx((0.15, 36, 240, 60, 0.4))]


def test_asidi_weighs_by_installed_kva_where_it_is_given(workspace):
    two_stations(workspace).write(
        "networks/two/loads.csv",
        "load_id,node_id,customers,mean_kw,installed_kva\nA,A,30,100,630\nB,B,10,300,630",
    )
    workspace.compute()
    assert workspace.value("SELECT asidi_min FROM reliability_indices") == approx(48)


def test_three_minutes_do_not_count_and_leave_caidi_null(workspace):
    two_stations(workspace, outage_h=0.05).compute()
    assert workspace.rows(INDICES) == [(0, 0, None, 0, 0)]


def test_a_feeder_of_50_000_sections_meets_its_closed_form():
    count = 50_000
    model = model_of(tables_as_files(feeders(1, count, has_ties=False)))
    by_load = expect(model.outages, model.incidents).by_load
    upstream = model.network.loads["load_id"].cast(int).to_numpy() + 1
    assert by_load[:, 0] == approx(0.01 * count)
    assert by_load[:, 1] == approx(0.01 * (5 * upstream + (count - upstream)))
