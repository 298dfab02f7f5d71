import math

import numpy as np
import polars as pl
from pytest import approx

from schemas.settings.cables import CableSettings
from tasks.rates.cables.systems import fitting_rates
from tasks.supply.cables.prices import laying_eur_per_m, repair_work_eur
from tests.networks import TYPES_HEADER, write_network

SEGMENTS = "branch_id,cable_type,year_built,length_km"
XLPE_ENDS = 2 * 0.001127 * 13.9 / 34.9 * 0.651 / 2


def cable(workspace, segments, km=1, name="n", faults="", kva=2696, **settings):
    """One cable feeds one load, and is out for 10 h."""
    network = {
        "nodes": "node_id,is_source,component_type\nbus,true,\nend,false,",
        "branches": f"branch_id,from_node,to_node,component_type,length_km\nk,bus,end,cable,{km}",
        "switches": "switch_id,branch_id,node_id,kind,is_open\ns,k,bus,breaker,false",
        "loads": f"load_id,node_id,customers,mean_kw,installed_kva\nl,end,100,500,{kva}",
        "component_types": f"{TYPES_HEADER}\ncable,0,9,10",
        "cable_segments": segments
        if segments.startswith("branch_id")
        else f"{SEGMENTS}\n{segments}",
        "cable_faults": faults,
        "settings": {"isolation_h": 1, "switching_h": 2}
        | {f"cables.{key}".replace("__", "."): value for key, value in settings.items()},
    }
    write_network(workspace, name, network)
    return workspace


def test_fittings_fail_as_in_table_7():
    families = np.array([False, True])
    joints, ends = (fitting_rates(families, of_joint=x).ravel() for x in (True, False))
    assert joints == approx([2.47e-4, 1.71e-3, 8.69e-5, 2.39e-4], rel=3e-3)
    assert ends == approx([1.46e-4, 1.01e-3, 5.15e-5, 1.41e-4], rel=4e-3)


def test_repairs_cost_as_in_table_11_and_new_cable_as_in_equation_32():
    surfaces = ["minimal", "exposed", "unsealed", *["sealed"] * 3, *["inaccessible"] * 2, None]
    traffic = [None, None, "high", "low", "high", "medium", "low", "high", None]
    sites, settings = pl.DataFrame({"surface": surfaces, "traffic": traffic}), CableSettings()
    plastic = [300, 810, 2629, 3147, 5477, 4312, 5994, 9000, 3665]
    paper = [500, 810, 2763, 3266, 5529, 4398, 6032, 10000, 3769]
    assert repair_work_eur(sites, settings.plastic_repair, settings) == approx(plastic, abs=1)
    assert repair_work_eur(sites, settings.paper_repair, settings) == approx(paper, abs=1)
    assert 100 * laying_eur_per_m(np.array([4398]), settings) == approx([17_832], abs=0.5)


def test_rates_follow_type_age_history_and_weights_into_the_engine(workspace):
    new, old = math.exp(0.039746 * 20), math.exp(0.161723 * 43)
    special = f"{SEGMENTS},special\nk,xlpe,2006,1,0.2"
    history = "branch_id,year,is_external\nk,{},\nk,2015,true\nk,{},".format
    cases = {
        "new": ("k,XLPE,2006,1", {}, 0.001209 * new + 0.0036),
        "old": ("k,xlpe,1983,1", {}, 0.000436 * old + 0.0036),
        "capped": ("k,xlpe,1970,1", {}, 1 + 0.0036),
        "pe": ("k,pe,1970,1", {}, 0.1948 + 0.0119),
        "pvc": ("k,pvc,1970,1", {"weights__external": 0}, 0.0162),
        "special": (special, {"weights__special": 3}, 0.001209 * new * 1.6 + 0.0036),
        "soon": ("k,xlpe,2006,1", {"faults": history(2024, 2025)}, 0.001209 * new * 3 + 0.0036),
        # Seven quiet years are two thirds of the way from a short interval to a long one.
        "quiet": (
            "k,xlpe,2006,1",
            {"faults": history(2018, 2019)},
            0.001209 * new * 5 / 3 + 0.0036,
        ),
        "fading": ("k,pvc,1970,1", {"faults": history(2010, 2011)}, 0.0162 * 1.5 + 0.0039),
        "faded": ("k,pvc,1970,1", {"faults": history(2000, 2001)}, 0.0162 + 0.0039),
        "capped_last": ("k,xlpe,1983,1", {"faults": history(2024, 2025)}, 1 + 0.0036),
        "late": ("k,xlpe,2006,1", {"faults": history(2010, 2020)}, 0.001209 * new + 0.0036),
        "often": ("k,pvc,1970,1", {"faults": history(2010, 2020)}, 0.0162 * 2 + 0.0039),
        "own": (
            "k,mine,2016,1",
            {"types__mine__based_on": "pvc", "types__mine__growth_per_year": 0.1},
            0.0162 * math.e + 0.0039,
        ),
    }
    for name, (segments, settings, _) in cases.items():
        cable(workspace, segments, name=name, **settings)
    cable(workspace, "k,paper,1961,1", name="paper", paper_rise=[[75, 1]]).compute(
        until="reliability"
    )
    wanted = {name: case[-1] + XLPE_ENDS for name, case in cases.items()}
    wanted["paper"] = 0.00408 * 1.5 + 0.0034 + XLPE_ENDS * 0.007816 / 0.001127
    assert dict(
        workspace.rows("SELECT network, tripping_rate_per_year FROM cable_risks")
    ) == approx(wanted)
    for saifi, tripping, delayed in workspace.rows(
        "SELECT saifi, tripping_rate_per_year, delayed_rate_per_year "
        "FROM reliability_indices JOIN cable_risks USING (network)"
    ):
        assert delayed > 0 and saifi == approx(tripping + delayed)
    # The type's own rate is absurd, so that it would show if it were used.
    issues = workspace.rows("SELECT code FROM data_issues WHERE code != 'odd_rate'")
    assert issues == [("rate_capped",)] * 2


def test_an_interruption_costs_as_in_equation_28_or_as_the_network_has_it(workspace):
    cable(workspace, "k,pe,1970,1", name="paper")
    cable(workspace, "k,pe,1970,1", name="network", interruption="network")
    cable(workspace, "k,pe,1970,1", name="unrated", kva="").compute()
    rows = workspace.rows(
        "SELECT tripping_eur, delayed_eur, risk_eur_per_year FROM cable_risks ORDER BY network"
    )
    tripping, delayed = 0.1948 + 0.0119 + XLPE_ENDS, 0.039 + XLPE_ENDS * 0.397 / 1.127
    repairs = (0.1948 + 0.0119 + 0.039) * (3665 + 197) + XLPE_ENDS * 1.524 / 1.127 * (810 + 197)
    assert rows[1] == approx((19_716.75, 0, repairs + tripping * 19_716.75), abs=0.005)
    assert rows[0] == rows[2] == approx((40_000, 40_000, repairs + (tripping + delayed) * 40_000))


def test_four_segments_give_the_priority_list_of_table_13(workspace):
    # The lengths follow from the printed costs, and the power from the whole cable's benefit.
    lengths = (0.0985, 0.01473, 0.0148, 0.09837)
    segments = "\n".join(f"k,paper,1980,{km}" for km in lengths)
    cable(workspace, segments, km=0.2264, kva=2350).compute()
    rows = workspace.rows(
        "SELECT renewed, benefit_eur_per_km_year, cost_eur / 1000, priority "
        "FROM cable_options ORDER BY rank"
    )
    assert len(rows) == 15 and (rows[0][0], rows[-1][0]) == ("0110", "0100")
    found = {name: figures for name, *figures in rows}
    assert found["0110"] == approx([172.36, 4.43, 0.0389], rel=0.01)
    assert found["1111"] == approx([697.17, 33.96, 0.0205], rel=0.01)
    assert found["0100"] == approx([4.31, 2.21, 0.001947], rel=0.01)


def test_faulty_segments_and_histories_are_all_named_by_row(workspace):
    segments = f"{SEGMENTS},is_continuation\nk,xlpe,2000,0.5,\nk,papr,1970,0.2,true\nx,pe,1970,1,"
    faults = "branch_id,year,position\nk,1960,\nk,1990,1\nk,2010,7"
    error = cable(workspace, segments, faults=faults).error()
    for part in (
        'cable_segments.csv, row 2, column "length_km": the segments of this cable add up to 0.7',
        'row 3, column "cable_type": "papr" is not one of',
        'Did you mean "paper"?',
        'row 3, column "is_continuation"',
        'row 4, column "branch_id": "x" is not in',
        'cable_faults.csv, row 2, column "year": "1960" is before the cable was laid',
        'row 3, column "year": "1990" is before',
        'row 4, column "position": this cable has no segment',
    ):
        assert part in error


def test_renewal_at_an_age_lays_new_cable_and_removes_the_joints_within(workspace):
    cable(workspace, "k,pe,1970,0.3\nk,pe,1975,0.3\nk,pe,1980,0.4")
    workspace.edit(
        "networks/n/network.toml", "switching_h = 2", "switching_h = 2\nrenewal.ages = 50"
    )
    workspace.compute()
    rows = workspace.sql("FROM renewal_forecasts WHERE renewal_age_years = 50 ORDER BY year")
    assert [row["renewed_km"] for row in rows] == approx([0.6, 0, 0, 0, 0.4, *[0] * 6])
    fittings = (0.001127 + 0.000397) * (21 / 2.75 + 13.9 * 0.651) / 34.9
    wear = (0.001209 + 0.000242) * (0.6 * math.exp(0.039746 * 4) + 0.4)
    assert rows[4]["saifi"] == approx(wear + 0.0036 + fittings)
    assert rows[4]["ens_share"] == approx(rows[4]["saifi"] * 10 / 8760)
