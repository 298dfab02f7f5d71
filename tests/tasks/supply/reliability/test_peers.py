import random

import numpy as np
import pytest
from pytest import approx

from tasks.demo.rbts import rbts_files
from tasks.supply.reliability.analytic.expected import expect
from tasks.support.files import InputFile
from tests.imported import from_pandapower
from tests.networks import model_of, quick_model
from tests.peers import in_pandapower, opendss_saifi, opendss_script, restored_states

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def radial(seed):
    chance = random.Random(seed)
    lines = [
        {
            "branch_id": str(i),
            "from_node": str(chance.randrange(max(0, i - 4), i)),
            "to_node": str(i),
            "component_type": "line",
            "length_km": chance.random(),
        }
        for i in range(1, 80)
    ]
    kinds = [
        "breaker"
        if x["from_node"] == "0"
        else chance.choice(["fuse", "disconnector", "disconnector"])
        for x in lines
    ]
    return {
        "nodes": [{"node_id": str(i), "is_source": i == 0} for i in range(80)],
        "branches": lines,
        "switches": [
            {
                "switch_id": x["branch_id"],
                "branch_id": x["branch_id"],
                "node_id": x["from_node"],
                "kind": kind,
            }
            for x, kind in zip(lines, kinds, strict=True)
        ],
        "loads": [
            {"load_id": str(i), "node_id": str(i), "customers": chance.randint(1, 99), "mean_kw": 1}
            for i in range(1, 80)
        ],
        "component_types": [
            {"component_type": "line", "failure_rate_per_km_year": 0.05, "outage_h": 5}
        ],
        "settings": {"isolation_h": 1, "switching_h": 1},
    }


def test_saifi_agrees_with_opendss_on_radial_feeders():
    for model in (model_of(rbts_files()), *(quick_model(radial(seed)) for seed in range(20))):
        saifi = (
            expect(model.outages, model.incidents).by_year[0, 0]
            / model.network.loads["customers"].sum()
        )
        assert saifi == approx(opendss_saifi(opendss_script(model.network)), rel=1e-9)


@pytest.mark.parametrize("name", ["mv_oberrhein", "create_cigre_network_mv"])
def test_restored_states_pass_pandapowers_load_flow_and_refused_ones_fail_it(name):
    import pandapower
    import pandapower.networks

    net = getattr(pandapower.networks, name)()
    files = from_pandapower(InputFile("net.json", pandapower.to_json(net).encode()))
    model = model_of(files)
    factor = model.network.load_levels()[1][0 if name == "mv_oberrhein" else 1]
    flow, states = restored_states(model, factor)
    loading, voltage = in_pandapower(net, model.network, [], factor)
    assert flow.normal_voltage == approx(voltage, abs=5e-4)
    assert flow.normal_loading == approx(loading, abs=5e-3)
    limited = [pair for pair in states if pair[0] != pair[1]]
    assert 0 < len(limited) < len(states)
    chance = random.Random(0)
    for state, unlimited in chance.sample(limited, min(8, len(limited))) + chance.sample(states, 6):
        loading, voltage = in_pandapower(net, model.network, state, factor)
        assert loading.max() < 1.005 and np.nanmin(voltage) > 0.8995
        if state != unlimited:
            loading, voltage = in_pandapower(net, model.network, unlimited, factor)
            assert loading.max() > 0.995 or np.nanmin(voltage) < 0.9005
