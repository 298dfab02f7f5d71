"""Ties within their limits, where more than one tie or stage has a say."""

from tasks.reliability.analytic.expected import expect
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
