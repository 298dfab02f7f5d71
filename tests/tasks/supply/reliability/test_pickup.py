"""Ties within their limits, where more than one tie or stage has a say."""

from tasks.supply.reliability.analytic.expected import expect
from tests.networks import TYPES_HEADER, frames_of, model_from, tables_as_files, with_tie_limits


def hours(ties, remote=(), year=2026, **settings):
    """S - A - B - C - D, with 100 kW each. The line to A fails once a year, for 10 h."""
    lines = [("SA", "line", None), ("AB", None, None), ("BC", None, None), ("CD", None, None)]
    lines += [(f"S{node}", None, kva) for node, kva in ties.items()]
    network = {
        "nodes": [
            {"node_id": x, "is_source": x == "S", "component_type": None, "voltage_kv": 20}
            for x in "SABCD"
        ],
        "branches": [
            {
                "branch_id": x,
                "from_node": x[0],
                "to_node": x[1],
                "component_type": kind,
                "length_km": 0,
                "rating_kva": kva,
            }
            for x, kind, kva in lines
        ],
        "switches": [
            {
                "switch_id": x + end,
                "branch_id": x,
                "node_id": end,
                "kind": "breaker" if end == "S" else "disconnector",
                "is_open": bool(kva) and end != "S",
                "is_remote": x in remote,
            }
            for x, _, kva in lines
            for end in x
        ],
        "loads": [{"load_id": x, "node_id": x, "customers": 1, "mean_kw": 100} for x in "ABCD"],
        "component_types": f"{TYPES_HEADER}\nline,1,,10",
        "settings": {
            "isolation_h": 1,
            "switching_h": 2,
            "remote_switching_h": 0.25,
            "load_flow.power_factor": 1,
        }
        | settings,
    }
    model = model_from(with_tie_limits(frames_of(tables_as_files(network)), year))
    return expect(model.outages, model.incidents, model.held(year)).by_load[:, 1].tolist()


def test_a_tie_takes_section_after_section_until_it_is_full():
    assert hours({"D": 99}) == [10, 10, 10, 10]
    assert hours({"D": 250}) == [10, 10, 2, 2]
    assert hours({"D": 401}) == [2, 2, 2, 2]


def test_two_ties_share_what_neither_carries_alone():
    assert hours({"B": 210, "D": 210}) == [2, 2, 2, 2]


def test_a_weak_tie_does_not_block_the_way_of_a_strong_one():
    assert hours({"B": 110, "D": 410}) == [2, 2, 2, 2]


def test_the_control_room_can_only_part_the_area_at_its_own_switches():
    assert hours({"D": 310}, remote=("SA", "SD")) == [10, 2, 2, 2]
    assert hours({"D": 310}, remote=("SA", "SD", "BC")) == [10, 2, 0.25, 0.25]


def test_growing_load_uses_the_tie_up():
    assert hours({"D": 410}, year=2028, load_growth_per_year=0.01) == [2, 2, 2, 2]
    assert hours({"D": 410}, year=2029, load_growth_per_year=0.01) == [10, 2, 2, 2]


def hours_below_high_voltage(tie_kva=None, tie_ohm=0.1):
    """At 110 kV, S feeds G and H, and a tie joins them. Each has 10 MW behind a transformer.

    The line to G fails once a year, for 10 h. Nothing below 110 kV can be switched.
    """
    branches = {
        "SG": {"component_type": "line"},
        "SH": {"rating_kva": tie_kva},
        "GH": {"r_ohm": tie_ohm},
        "Gg": {"r_ohm": 2},
        "Hh": {},
    }
    network = {
        "nodes": [
            {"node_id": x, "is_source": x == "S", "component_type": None}
            | {"voltage_kv": 110 if x.isupper() else 20}
            for x in "SGHgh"
        ],
        "branches": [
            {"branch_id": x, "from_node": x[0], "to_node": x[1], "component_type": None}
            | {"length_km": 0, "r_ohm": 0.01, "rating_kva": None}
            | more
            for x, more in branches.items()
        ],
        "switches": [
            {"switch_id": x + end, "branch_id": x, "node_id": end, "kind": "breaker"}
            | {"is_open": x + end == "GHG"}
            for x in ("SG", "SH", "GH")
            for end in x
        ],
        "loads": [{"load_id": x, "node_id": x, "customers": 1, "mean_kw": 10_000} for x in "gh"],
        "component_types": f"{TYPES_HEADER}\nline,1,,10",
        "settings": {"isolation_h": 1, "switching_h": 2, "load_flow.power_factor": 1},
    }
    model = model_from(with_tie_limits(frames_of(tables_as_files(network)), 2026))
    return expect(model.outages, model.incidents, model.held(2026)).by_load[0, 1]


def test_a_tie_at_high_voltage_carries_the_load_and_losses_of_all_regions_below():
    # With u (1 − u) = P R / U² = 0.05, the transformer to g draws 10 MW / u = 10.56 MW.
    assert hours_below_high_voltage(tie_kva=20_500) == 10
    assert hours_below_high_voltage(tie_kva=20_600) == 2


def test_a_low_voltage_in_a_region_that_no_one_switches_in_refuses_the_tie():
    # At 110 kV the transformer has 60.5 ohm. The voltage of g is 0.9 at 108.9 ohm in all.
    assert hours_below_high_voltage(tie_ohm=47) == 2
    assert hours_below_high_voltage(tie_ohm=50) == 10
