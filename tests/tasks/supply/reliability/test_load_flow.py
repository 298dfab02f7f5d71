"""Generation, ratings and networks without a solution, on circuits that have a closed form."""

import pytest
from pytest import approx

from schemas.grid.reliability import HeldSections
from schemas.runs import DataIssues
from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tests.networks import (
    TYPES_HEADER,
    frames_of,
    model_of,
    tables_as_files,
    with_tie_limits,
    write_network,
)


def ring(kw=(0, 1000), at_a=None, at_b=None, tie=None, x_ohm=0.1, **settings):
    """S feeds A and B by a line each, and an open tie joins them. SB fails once a year, for 10 h.

    A lossless line at 20 kV carries at most U² / 2X to a load without reactive power.
    """
    nodes = {"S": {}, "A": at_a or {}, "B": at_b or {}}
    branches = {"SA": {"rating_kva": 1500}, "SB": {"component_type": "line"}, "AB": tie or {}}
    return {
        "nodes": [
            {"node_id": x, "is_source": x == "S", "component_type": None, "voltage_kv": 20} | more
            for x, more in nodes.items()
        ],
        "branches": [
            {"branch_id": x, "from_node": x[0], "to_node": x[1], "component_type": None}
            | {"length_km": 0, "x_ohm": x_ohm}
            | more
            for x, more in branches.items()
        ],
        "switches": [
            {"switch_id": x + end, "branch_id": x, "node_id": end}
            | {"kind": "breaker", "is_open": x + end == "ABB"}
            for x in branches
            for end in x
        ],
        "loads": [
            {"load_id": x, "node_id": x, "customers": int(x == "B"), "mean_kw": power}
            for x, power in zip("AB", kw, strict=True)
        ],
        "component_types": f"{TYPES_HEADER}\nline,1,,10",
        "settings": {"isolation_h": 1, "switching_h": 2, "load_flow.power_factor": 1} | settings,
    }


def limited(network, last_year=2026):
    """The years in which the tie leaves load waiting, and the warning of no solution."""
    tables = with_tie_limits(frames_of(tables_as_files(network)), last_year)
    issues, held = tables[DataIssues].collect(), tables[HeldSections].collect()
    messages = issues.filter(code="no_load_flow", severity="warning")["message"]
    return sorted(set(held["year"])), "".join(messages)


@pytest.mark.parametrize("held", [{}, {"generator_voltage_pu": 1.0}], ids=["set", "holding"])
def test_generation_relieves_the_helping_feeder_but_is_off_behind_the_tie(held):
    generation = {"generation_kw": 600} | held
    assert limited(ring((1000, 1000))) == ([2026], "")
    assert limited(ring((1000, 1000), at_a=generation)) == ([], "")
    assert limited(ring((1000, 1000), at_b=generation)) == ([2026], "")


def test_generation_follows_the_load_down_but_does_not_grow():
    flow = LoadFlow(model_of(tables_as_files(ring((1000, 0), {"generation_kw": 400}))).network)
    for factor, kw in ((0.5, 300), (1, 600), (1.5, 1100)):
        assert flow.set_load(factor)
        assert flow.normal_loading[0] == approx(kw / 1500, rel=1e-3)


def test_each_end_of_a_branch_is_held_to_its_own_rating():
    """With a ratio of 0.95, 1,000 kVA are the current of 1,000 at the start and 950 at the end."""
    tie = {"tap_ratio": 0.95, "rating_kva": 960}
    assert limited(ring(tie=tie))[0] == [2026]
    assert limited(ring(tie=tie | {"from_rating_kva": 1010}))[0] == []
    assert limited(ring(tie=tie | {"from_rating_kva": 1010, "rating_kva": 940}))[0] == [2026]


def test_only_the_years_without_a_solution_lose_their_limits():
    """The line carries 2,000 kW, which 1,500 kW pass in the fourth year of 10 % growth."""
    years, message = limited(ring((0, 1500), x_ohm=100, load_growth_per_year=0.1), 2031)
    assert years == [2026, 2027, 2028, 2029]
    assert "indices for 2030 to 2031 are without the limits of ties" in message
    assert 'collapses beyond about 91% of that power, with "B" lowest' in message


def test_the_units_are_blamed_only_if_next_to_nothing_can_be_carried():
    assert "in ohms" in limited(ring((0, 1000), x_ohm=100_000))[1]
    assert "in ohms" not in limited(ring((0, 4000), x_ohm=100))[1]


def test_a_network_without_a_solution_stops_neither_itself_nor_another(workspace):
    write_network(workspace, "collapsing", ring((0, 4000), x_ohm=100))
    write_network(workspace, "sound", ring((0, 4000)))
    workspace.compute(until="reliability")
    assert workspace.rows("SELECT network, saidi_min FROM reliability_indices ORDER BY 1") == [
        ("collapsing", 120),
        ("sound", 600),
    ]
    assert workspace.rows("SELECT file FROM data_issues WHERE code = 'no_load_flow'") == [
        ("networks/collapsing",)
    ]
