"""Which islands of a synthetic drawing are joined, and where the others are reported."""

import json

import networkx as nx
import pytest
from pyproj import Transformer
from pytest import approx

from tests.gis import ORIGIN, UTM, imported, line, station, switch, village

MAIN = line("main", (0, 0), (2000, 0))


def drawn(workspace, lines, *stations, switches=None):
    layers = {
        "lines": [MAIN, *lines],
        "stations": [station(f"S{n}", at) for n, at in enumerate([(2000, 0), *stations])],
        "switches": switches or [switch("near", (10, 0))],
    }
    return imported(workspace, village() | layers)


def places(folder, words):
    findings = json.loads((folder.path / "findings.geojson").read_text())["features"]
    to_map = Transformer.from_crs(4326, UTM, always_xy=True).transform
    found = (x["geometry"]["coordinates"] for x in findings if words in str(x["properties"]))
    return sorted(tuple((to_map(*x) - ORIGIN).round()) for x in found)


@pytest.mark.parametrize("apart_m", [0, 0.2])
@pytest.mark.parametrize("has_tie", [False, True])
def test_ends_that_meet_on_a_line_are_joined_to_it(workspace, apart_m, has_tie):
    lines = [line("n", (900, 0), (900, 500)), line("s", (900, -apart_m), (900, -500))]
    lines += [line("tie", (900, 500), (2000, 0))] if has_tie else []
    ties = [switch("T", (1450, 250), state="open")] if has_tie else None
    folder = drawn(workspace, lines, (900, 500), (900, -500), switches=ties)
    assert folder.table("loads")["customers"].sum() == 30


def test_a_fed_line_with_a_joint_where_it_crosses_another_stays_apart(workspace):
    lines = [line("a", (0, 0), (900, 500), (900, 0)), line("b", (900, 0), (900, -500))]
    assert nx.is_tree(drawn(workspace, lines, (900, -500)).graph())


def test_an_island_is_not_joined_to_the_cable_in_its_trench(workspace):
    lines = [line("a", (500, 90), (600, 0.2), (900, 0.2)), line("b", (900, 0.2), (950, 90))]
    assert drawn(workspace, lines, (950, 90)).table("loads").height == 1


def test_each_island_is_reported_at_its_own_break(workspace):
    lines = [line("a", (700, 900), (700, 8)), line("b", (1500, 900), (702, 900))]
    folder = drawn(workspace, lines)
    assert places(folder, "islands") == places(folder, "gaps") == [(700, 8), (702, 900)]


def test_the_gap_is_found_in_the_middle_of_an_islands_line(workspace):
    folder = drawn(workspace, [line("across", (2060, -700), (2060, 900))])
    assert places(folder, "gaps") == [approx((2060, 0), abs=1)] and "over 60.0" in folder.account
