import json

import numpy as np
import pytest
from pytest import approx

from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tasks.support.files import InputFile
from tests.imported import from_pandapower
from tests.networks import TYPES_HEADER, model_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def net():
    """A little of everything."""
    import pandapower as pp

    net = pp.create_empty_network()
    voltages = {
        "grid": 110,
        "bar": 20,
        "bar 2": 20,
        "=end": 20,
        "ten": 10,
        "low": 0.4,
        "off": 20,
        "lost": 20,
    }
    grid, bar, bar2, end, ten, low, off, lost = (
        pp.create_bus(net, kv, name=name, in_service=name != "off", geodata=(8 + kv / 1000, 49))
        for name, kv in voltages.items()
    )
    pp.create_ext_grid(net, grid, vm_pu=1.02)
    pp.create_transformer3w(
        net, grid, bar, ten, "63/25/38 MVA 110/20/10 kV", name="main", tap_pos=-2
    )
    pp.create_switch(net, bar, bar2, "b", type="CB", name="coupler")
    cable = "NA2XS2Y 1x185 RM/25 12/20 kV"
    double = pp.create_line(net, bar2, end, 4, cable, parallel=2, name="double")
    pp.create_switch(net, end, double, "l", type="LBS")
    pp.create_line(net, bar, end, 1, cable, in_service=False)
    pp.create_line(net, end, off, 1, cable)
    pp.create_transformer(net, end, low, "0.63 MVA 20/0.4 kV", tap_pos=1)
    for bus, mw in ((end, 6), (ten, 9), (low, 0.42), (off, 1), (lost, 1)):
        pp.create_load(net, bus, mw, mw / 3)
    pp.create_sgen(net, end, 0)
    return net


def as_json(net):
    import pandapower

    return pandapower.to_json(net)


def test_voltages_are_pandapowers(net):
    import pandapower

    model = model_of(from_pandapower(InputFile("n.json", as_json(net).encode())))
    flow = LoadFlow(model.network)
    flow.set_load(model.network.load_levels()[1].max())
    pandapower.runpp(net, numba=False)
    assert flow.normal_voltage[:6] == approx(net.res_bus["vm_pu"][:6], abs=5e-4)
    assert np.ptp(flow.normal_voltage[:6]) > 0.02
    assert flow.normal_loading[:2] * 100 == approx(
        [net.res_line["loading_percent"][0]] * 2, rel=0.01
    )


def test_it_runs_and_every_assumption_and_omission_is_listed(net, workspace):
    workspace.write("n.json", as_json(net))
    printed = workspace.cli("import", "pandapower", str(workspace.path / "n.json"), "--name", "n")
    account = (workspace.path / "networks/n/assumptions.md").read_text()
    for text in (
        "restore supply either (2: bus 6, line 1)",
        "a bus that is out of service (2: line 2, load 3)",
        "no source reaches (1: load 4)",
        "brings the supply back (1: sgen 0)",
        "one customer for each 1.4 kW",
        "double #1 at bar 2, double #2 at bar 2",
        "mv_cable has the figures of fnn_20kv_cable",
        "coordinates are in degrees",
    ):
        assert text in account and text in printed
    workspace.compute()
    assert workspace.rows("SELECT customers FROM network_loads ORDER BY 1") == [
        (300,),
        (4286,),
        (6429,),
    ]
    assert workspace.rows(
        "SELECT node_id, x FROM network_switches JOIN network_nodes USING (node_id) "
        "WHERE branch_id = 'double #2' ORDER BY 1"
    ) == [("bar 2", 8.02), ("bus 3", 8.02)]
    assert workspace.value("SELECT saidi_min FROM reliability_indices") > 0


def test_a_folder_that_no_import_wrote_is_left_alone(net, workspace):
    workspace.rbts("n").write("n.json", as_json(net))
    assert "exists" in workspace.error(
        "import", "pandapower", str(workspace.path / "n.json"), "--name", "n"
    )


def changed(net, table, column, value):
    document = json.loads(as_json(net))
    frame = json.loads(document["_object"][table]["_object"])
    frame["data"][0][frame["columns"].index(column)] = value
    document["_object"][table]["_object"] = json.dumps(frame)
    return json.dumps(document)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            ("line", "length_km", -1),
            'column "length_km": line 0: "-1" is not a number of 0 or more',
        ),
        (("line", "to_bus", 99), 'line 0: "99" is no bus'),
        (("line", "parallel", 1.5), "is no whole number"),
        (("bus", "vn_kv", None), "bus 0"),
        (("trafo", "vkr_percent", 50), "is above vk_percent"),
        (("ext_grid", "in_service", False), "has no external grid"),
        (("switch", "et", "x"), "is not one of b, l, t, t3"),
        ("[1, 2]", "is no pandapower JSON file"),
        (
            '{"_object": {"bus": {"_class": "DataFrame", "_object": "/etc/hosts"}}}',
            "is no pandapower JSON file",
        ),
        ("{}", "has no buses"),
    ],
)
def test_a_faulty_file_is_named_and_nothing_is_written(net, workspace, change, message):
    workspace.write("n.json", change if isinstance(change, str) else changed(net, *change))
    assert message in workspace.error(
        "import", "pandapower", str(workspace.path / "n.json"), "--name", "n"
    )
    assert not (workspace.path / "networks").exists()


@pytest.mark.parametrize("name", ["../up", "_hidden", "a/b", ""])
def test_a_name_that_is_no_folder_is_refused(workspace, name):
    assert "cannot name a folder" in workspace.error(
        "import", "pandapower", "n.json", "--name", name
    )


def test_lines_of_110_kv_with_figures_of_20_kv_get_a_warning_with_their_share(workspace):
    workspace.write("networks/n/network.toml", "isolation_h = 1\nswitching_h = 1")
    for name, text in {
        "nodes": "node_id,is_source,component_type,voltage_kv\n"
        "a,true,,110\nb,false,,110\nc,false,,20",
        "branches": "branch_id,from_node,to_node,component_type,length_km\n"
        "l,a,b,high,10\nt,b,c,own,",
        "switches": "switch_id,branch_id,node_id,kind,is_open",
        "loads": "load_id,node_id,customers,mean_kw\np,c,1,1",
        "component_types": f"{TYPES_HEADER},based_on,earth_fault_rate_per_km_year\n"
        "high,,,10,fnn_20kv_overhead_line,0\nown,0.7689,,10,,",
    }.items():
        workspace.write(f"networks/n/{name}.csv", text)
    # 10 km fail 0.2563 times a year, and the transformer three times as often.
    assert (
        "25 % of its SAIDI from 10.0 km of lines above 60 kV"
        in workspace.compute(until="reliability").summary()
    )
    workspace.edit("networks/n/component_types.csv", "high,,,", "high,,65,")
    assert "of its SAIDI" not in workspace.compute(until="reliability").summary()
    assert workspace.issues("odd_rate") == [(2, "65")]
