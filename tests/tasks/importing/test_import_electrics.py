"""What the import models gives pandapower's load flow, and the rest is listed."""

import copy

import pytest
from pytest import approx

from schemas.problems import InputError
from tests.imported import Imported

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def pp():
    import pandapower

    return pandapower


@pytest.fixture(scope="module")
def meshed(pp):
    """A 20 kV line joins two transformers' busbars, so that ratios and angles drive a current."""
    net = pp.create_empty_network()
    for kv in (110, 110, 20, 20, 10, 20):
        pp.create_bus(net, kv)
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_ext_grid(net, 1, vm_pu=1.01)
    tap = {"tap_neutral": 0, "tap_pos": 0, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(
        net, 0, 2, 25, 115, 21, 0.4, 11, 20, 0.5, shift_degree=150, tap_side="hv", **tap
    )
    pp.create_transformer3w_from_parameters(
        net,
        *(1, 3, 4),
        *(112, 20.5, 10.5),
        *(40, 30, 15),
        *(11, 7, 9),
        *(0.3, 0.32, 0.35),
        *(30, 0.4),
        shift_mv_degree=150,
        shift_lv_degree=30,
        tap_side="mv",
        tap_step_degree=0,
        **tap,
    )
    pp.create_line_from_parameters(net, 2, 3, 7, 0.2, 0.3, 250, 0.3)
    pp.create_switch(net, 2, 5, "b")
    for bus, mw in ((5, 11), (3, 7), (4, 4)):
        pp.create_load(net, bus, mw, mw / 4)
    return net


@pytest.fixture
def net(meshed):
    return copy.deepcopy(meshed)


def set_first(net, table, **cells):
    for column, value in cells.items():
        net[table].loc[0, column] = value


def like_pandapower(pp, net, pu=2e-5, points=0.02):
    imported = Imported(net)
    pp.runpp(net, numba=False)
    voltage_gap, loading_gap = imported.gaps(imported.at_peak())
    assert voltage_gap < pu and loading_gap < points
    return imported


SECOND_TAP = {"tap2_side": "lv", "tap2_neutral": 1, "tap2_pos": 3, "tap2_step_percent": 1}
CELLS = [
    ("trafo", {"tap_pos": 3}),
    ("trafo", {"tap_pos": 3, "tap_step_degree": 60}),
    ("trafo", {"tap_pos": -3, "tap_step_degree": 90, "tap_side": "lv"}),
    ("trafo", {"tap_pos": 3, "tap_changer_type": "Ideal"}),
    (
        "trafo",
        {"tap_pos": 3, "tap_changer_type": "Ideal", "tap_step_percent": 0, "tap_step_degree": 1},
    ),
    ("trafo", {"tap_pos": 1, "tap2_changer_type": "Ratio", "tap2_step_degree": 20} | SECOND_TAP),
    ("trafo", {"parallel": 2, "df": 0.8, "i0_percent": 9}),
    ("trafo3w", {"tap_pos": 2, "tap_step_degree": 30}),
    ("trafo3w", {"tap_pos": 2, "tap_at_star_point": True}),
    ("trafo3w", {"tap_pos": -2, "tap_at_star_point": True, "tap_side": "hv"}),
    ("trafo", {"vn_hv_kv": 70, "vk_percent": 300}),
    ("ext_grid", {"va_degree": 4}),
    ("switch", {"z_ohm": 0.8}),
    ("line", {"r_ohm_per_km": -0.05}),
    ("line", {"g_us_per_km": 300, "c_nf_per_km": -900}),
    ("line", {"to_bus": 4, "length_km": 900}),
]


@pytest.mark.parametrize(("table", "cells"), CELLS, ids=str)
def test_a_column_acts_as_in_pandapower(pp, net, table, cells):
    set_first(net, table, **cells)
    like_pandapower(pp, net)


ELEMENTS = {
    "sgen": lambda pp, net: pp.create_sgen(net, 5, 30, -4, scaling=0.8),
    "gen": lambda pp, net: pp.create_gen(net, 3, 9, vm_pu=1.03, scaling=0.5),
    "gens at one busbar": lambda pp, net: pp.create_gens(net, [2, 5], [3, 4], vm_pu=1.03),
    "storage": lambda pp, net: pp.create_storage(net, 3, 4, 10, q_mvar=1),
    "negative load": lambda pp, net: pp.create_load(net, 3, -4, 1),
    "motor": lambda pp, net: pp.create_motor(net, 4, 3, 0.8, 90, 70),
    "asymmetric load": lambda pp, net: pp.create_asymmetric_load(net, 3, 1, 2, 3, 0.5, 0, 1),
    "asymmetric sgen": lambda pp, net: pp.create_asymmetric_sgen(net, 3, 1, 2, 3, 0.5, 0, 1),
    "shunt": lambda pp, net: pp.create_shunt(net, 3, -2, 0.1, vn_kv=22, step=2, max_step=3),
    "ward": lambda pp, net: pp.create_ward(net, 3, 1, 2, 3, -1),
    "xward": lambda pp, net: pp.create_xward(net, 3, 1, 2, 3, -1, 0.5, 4, 1.04),
    "dcline": lambda pp, net: pp.create_dcline(net, 2, 4, 3, 2, 0.1, 1.01, 1.03),
    "dcline backwards": lambda pp, net: pp.create_dcline(net, 2, 4, -3, 2, 0.1, 1.01, 1.03),
    "impedance": lambda pp, net: pp.create_impedance(net, 2, 3, 0.1, 0.2, 10, bf_pu=0.1, bt_pu=0.1),
}


@pytest.mark.parametrize("name", ELEMENTS)
def test_an_element_acts_as_in_pandapower(pp, net, name):
    ELEMENTS[name](pp, net)
    like_pandapower(pp, net)


@pytest.mark.parametrize("holds_voltage", [False, True], ids=["power-grid-model", "newton"])
def test_both_solvers_know_voltage_dependent_loads_open_ends_and_60_hz(pp, net, holds_voltage):
    for kind, percent in (("z", 60), ("i", 30)):
        net.load.loc[1, [f"const_{kind}_p_percent", f"const_{kind}_q_percent"]] = percent
    spare = pp.create_line_from_parameters(net, 2, 3, 30, 0.2, 0.3, 400, 0.3)
    pp.create_switch(net, 3, spare, "l", closed=False)
    pp.create_gen(net, 4, 1, vm_pu=1.05, in_service=holds_voltage)
    net.f_hz = 60
    like_pandapower(pp, net)


def test_an_on_load_tap_changer_holds_its_voltage_unless_a_generator_does(pp, net):
    set_first(net, "trafo", oltc=True)
    assert Imported(net).at_peak().normal_voltage[2] == approx(1.02, abs=1e-3)
    pp.create_gen(net, 2, 5, vm_pu=1.0)
    like_pandapower(pp, net)


def test_a_tabular_tap_changer_takes_ratio_angle_and_impedance_from_its_table(pp, net):
    import pandas as pd

    net["trafo_characteristic_table"] = pd.DataFrame(
        {
            "id_characteristic": 0,
            "step": [0, 1],
            "voltage_ratio": [1, 1.04],
            "angle_deg": [0, 2],
            "vk_percent": [11, 14],
            "vkr_percent": [0.4, 0.6],
        }
    )
    set_first(net, "trafo", tap_dependency_table=True, id_characteristic_table=0, tap_pos=1)
    like_pandapower(pp, net)
    set_first(net, "trafo", tap_pos=2)
    with pytest.raises(InputError, match="has no row in trafo_characteristic_table"):
        Imported(net)


@pytest.mark.parametrize("cells", [{"tap_neutral": float("nan")}, {"tap_changer_type": None}])
def test_a_tap_that_pandapower_ignores_is_ignored_and_listed(pp, net, cells):
    set_first(net, "trafo", tap_pos=4, **cells)
    assert "is blank or unknown, as in pandapower (1: trafo 0)" in like_pandapower(pp, net).account


@pytest.mark.parametrize(("bus", "side"), [(4, "lv"), (1, "hv")])
def test_only_the_winding_at_an_idle_bus_is_left_out(pp, net, bus, side):
    net.bus.loc[bus, "in_service"] = False
    net.trafo3w[["pfe_kw", "i0_percent"]] = 0
    # pandapower gives such a transformer no loading, so only the voltages can be compared.
    imported = like_pandapower(pp, net, points=float("inf"))
    assert f"out of service (1: trafo3w 0 {side})" in imported.account
    assert imported.network.branches["component_type"].to_list().count("hv_transformer") == 2


@pytest.mark.parametrize("bus", [2, 3])
def test_a_switchs_rating_limits_its_branch(pp, net, bus):
    set_first(net, "switch", z_ohm=0.01, in_ka=0.4)
    pp.create_switch(net, bus, 0, "l", in_ka=0.05)
    imported = Imported(net)
    pp.runpp(net, numba=False)
    names = imported.network.branches["branch_id"]
    loading = dict(zip(names, 100 * imported.at_peak().normal_loading, strict=True))
    at_switch_ka = net.res_line["i_from_ka" if bus == 2 else "i_to_ka"][0]
    assert loading["line 0"] == approx(100 * at_switch_ka / 0.05, abs=0.05)
    assert loading["switch 0"] == approx(net.res_switch["loading_percent"][0], abs=0.05)


@pytest.mark.parametrize("name", ["create_cigre_network_hv", "case89pegase"])
def test_a_published_network_has_pandapowers_normal_state(pp, name):
    import pandapower.networks

    like_pandapower(pp, getattr(pandapower.networks, name)(), pu=1e-3, points=0.5)


def test_switch_types_go_by_their_first_word_and_unknown_ones_are_listed(pp, net):
    types = {"CB_DTOC": "breaker", "cb": "breaker", "Fuse": "fuse", "Recloser": "disconnector"}
    for name in types:
        pp.create_switch(net, 5, pp.create_bus(net, 20), "b", type=name, name=name)
    imported = Imported(net)
    kinds = dict(imported.network.switches.select("switch_id", "kind").rows())
    assert {name: kinds[name] for name in types} == types
    assert 'the unknown type "Recloser" are disconnectors (1: switch 4)' in imported.account


def test_unknown_tables_columns_and_entries_are_listed(pp, net):
    assert "Left out" not in Imported(net).account
    net["mine"], net["season"] = net.load.copy(), "winter"
    net.line["derating"], net.line["unused"] = 0, None
    net.trafo["leakage_reactance_ratio_hv"], net.trafo["leakage_resistance_ratio_hv"] = 0.3, 0.5
    pp.create_svc(net, 3, 1, -10, 1, 140)
    assert set(Imported(net).account.split("Left out:\n")[1].splitlines()) == {
        "- the table mine, with 3 rows.",
        "- the table svc, with 1 row.",
        "- the season.",
        "- these columns of the table line: derating.",
        "- these columns of the table trafo: leakage_reactance_ratio_hv.",
    }


def test_a_repeated_index_is_refused(net):
    net.load.index = [0, 1, 1]
    with pytest.raises(InputError, match="the table load has the index 1 more than once"):
        Imported(net)


def test_placeholder_lengths_and_negative_resistances_get_warnings(pp, net, workspace):
    assert "placeholder" not in Imported(net).account
    set_first(net, "line", length_km=1)
    pp.create_line_from_parameters(net, 2, 3, 1, -0.1, 3, 0, 0.3)
    imported = Imported(net)
    assert "so check length_km (2: line 0, line 1)" in imported.account
    assert "equivalent circuit, and is kept (1: line 1)" in imported.account
    for name, text in imported.files.items():
        workspace.write(f"networks/n/{name}", text)
    printed = workspace.cli("check")
    assert "exactly 1 km" in printed and "is negative" in printed


@pytest.mark.parametrize(("kv", "has_earth_faults"), [(110, True), (220, False), (380, False)])
def test_no_earth_fault_stands_where_the_neutral_is_earthed(pp, kv, has_earth_faults):
    net = pp.create_empty_network()
    source, *ends = pp.create_buses(net, 4, kv)
    pp.create_ext_grid(net, source)
    for end in ends:
        pp.create_line(net, source, end, 10, "490-AL1/64-ST1A 380.0")
        pp.create_load(net, end, 5)
    network = Imported(net).network
    assert network.figure("failure_rate_per_year").any()
    assert network.figure("earth_fault_rate_per_year").any() == has_earth_faults
    assert network.figure("second_earth_fault_probability").any() == has_earth_faults
