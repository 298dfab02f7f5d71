"""Crews as users set them up, on a ring whose timelines can be worked by hand."""

import math
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parents[1] / "reliability" / "cases"
ROADS = "from_node,to_node,minutes\ndepot,S,30\nS,A,6\nA,B,12\nS,C,6\nC,D,12\nB,D,18"
CREWS = """
[monte_carlo]
repair_time = "fixed"
[crews]
years = 4000
staff = 1
on_call = 1
bases = "depot"
times.call_out_h = 0.25
"""


def ring(workspace, case, more="", name="n", crews=CREWS):
    for path in (CASES / case / "input").iterdir():
        workspace.write(
            f"networks/{name}/{path.name}",
            path.read_text() + (crews + more) * (path.name == "network.toml"),
        )
    workspace.write(f"networks/{name}/travel.csv", ROADS)
    return workspace


def test_a_fault_step_by_step_and_the_figures_that_follow(workspace):
    ring(workspace, "manual_switching").compute()
    assert workspace.rows(
        "SELECT task, node_id, round(done_h, 5), customers_out FROM fault_timelines"
    ) == [
        ("fault", None, 0, 30),
        # Called out in 15 min, 36 min to A, and 6 min to open the line there.
        ("isolate", "A", 0.95, 30),
        ("switch", "B", 1.25, 0),
        # 18 min back to S, and half an hour of analysis.
        ("analyse", "S", 2.05, 0),
        # Eq. 4.1: 10 h less 1 for isolation, 0.5 for travel and 0.5 for analysis.
        ("repair", "S", 10.05, 0),
    ]
    [row] = workspace.sql(
        "FROM crew_indices JOIN reliability_indices USING (network, variant) WHERE method = 'crews'"
    )
    faults = row["faults_per_year"]
    assert faults == approx(0.1, abs=4 * row["faults_error"])
    assert row["faults_error"] == approx(math.sqrt(0.1 / 4000), rel=0.1)
    assert [row[x] for x in ("caidi_min", "switching_h", "outage_factor")] == approx(
        [75, 1.25, 1.005], rel=0.01
    )
    assert (row["unplanned_h"], 8760 * row["unplanned_probability"]) == approx(
        [10.05 * faults] * 2, rel=0.01
    )
    assert workspace.rows(
        "SELECT mean_min, p95_min FROM times_to_site WHERE shift = 'all' AND failure_mode = 'all'"
    ) == [approx((51, 51.5), abs=0.6)]
    shares = (
        "SELECT share FROM time_to_site_shares WHERE shift = 'all' AND failure_mode = 'all' "
        "AND within_min IN (50, 55) ORDER BY within_min"
    )
    assert workspace.rows(shares) == [approx((0,), abs=0.005), approx((1,), abs=0.005)]
    on_call, regular = (
        x for (x,) in workspace.rows("SELECT busy_h FROM crew_workloads ORDER BY shift")
    )
    assert on_call + regular == approx(10.05 * faults, rel=0.01)
    assert regular / (on_call + regular) == approx(2088 / 8760, abs=0.06)


def test_remote_switching_needs_no_one_on_site(workspace):
    ring(workspace, "remote_switching", 'timeline_of = "b"').compute()
    steps = workspace.rows(
        "SELECT task, round(done_h, 5), customers_out FROM fault_timelines LIMIT 3"
    )
    assert steps == [("fault", 0, 30), ("remote_switching", 0.25, 20), ("isolate", 1.15, 0)]


def test_each_tie_gives_back_its_own_loads_when_it_is_closed(workspace):
    """B feeds E and F, each with a tie of its own."""
    ring(workspace, "generator", 'timeline_of = "B"')
    more = {
        "nodes": "E,false,\nF,false,",
        "branches": "e,B,E,,\nf,B,F,,\nte,E,C,,\ntf,F,D,,",
        "switches": "1,e,B,disconnector,false\n2,f,B,disconnector,false\n"
        "3,te,E,disconnector,true\n4,tf,F,disconnector,true",
        "loads": "E,E,1,10\nF,F,2,900",
        "travel": "\nB,E,6\nB,F,12",
    }
    for name, rows in more.items():
        file = f"networks/n/{name}.csv"
        workspace.write(file, (workspace.path / file).read_text() + rows)
    workspace.compute()
    steps = workspace.rows(
        "SELECT task, node_id, round(done_h, 5), customers_out FROM "
        "fault_timelines WHERE step_number > 4 LIMIT 4"
    )
    # F has more power for the time than the generator's 200 kW in 1.5 h, and that more than E.
    assert steps == [
        ("reclose", "S", 1.75, 23),
        ("switch", "F", 2.35, 21),
        ("generator", "B", 4.05, 0),
        ("switch", "E", 4.25, 0),
    ]


def test_an_earth_fault_spreads_more_often_the_longer_it_stands(workspace):
    ring(workspace, "multiple_earth_fault").edit("networks/n/network.toml", "4000", "100000")
    workspace.compute()
    [row] = workspace.sql("FROM crew_indices")
    # It is found after 15 + 48 min and 2 h, where a search of 2.5 h would let a fifth spread.
    hazard, found_h = -math.log(0.8) / 2.5, 3.05
    spreads = 1 - math.exp(-hazard * found_h)
    [(count, error)] = workspace.rows(
        "SELECT interruptions_per_year, interruptions_error FROM load_reliability WHERE "
        "method = 'crews' AND load_id = 'C'"
    )
    assert count == approx(0.1 * spreads, abs=4 * error)
    assert row["earth_fault_h"] == approx(
        0.1 * (spreads / hazard + (1 - spreads) * 0.1), abs=4 * row["earth_fault_error_h"]
    )


def test_storms_are_shown_apart(workspace):
    for name, more in (("calm", ""), ("rough", "storms = { per_year = 0.5, hours = 1 }")):
        ring(workspace, "independent", more, name).write(
            f"networks/{name}/component_types.csv",
            "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h,storm_faults_per_km\nline,0,0.1,10,1",
        )
    workspace.compute()
    [storm] = workspace.sql("FROM storm_indices")
    assert (storm["network"], storm["faults_per_year"]) == (
        "rough",
        approx(1.5, abs=4 * storm["faults_error"]),
    )
    calm, rough = workspace.sql("FROM reliability_indices WHERE method = 'crews'")
    assert rough["saidi_min"] == approx(
        calm["saidi_min"], abs=4 * math.sqrt(2) * calm["saidi_error_min"]
    )
    assert storm["saidi_min"] / storm["saifi"] > 2 * calm["caidi_min"]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "network.toml",
            "on_call = 1",
            "on_call = 0",
            'is on duty for "a" outside regular hours',
        ),
        ("network.toml", "staff = 1\non_call = 1", "", "there is no one to do the work"),
        (
            "network.toml",
            "staff = 1",
            "staff = 1\nqualifications = []",
            'no one with the qualification "lines" serves "a"',
        ),
        (
            "network.toml",
            "staff = 1",
            'staff = 1\nqualifications = "line"',
            'Did you mean "lines"?',
        ),
        ("network.toml", "staff = 1", 'staff = 1\nareas = "north"', "which is no node's area"),
        ("network.toml", '"depot"', '"depo"', 'Did you mean "depot"?'),
        (
            "network.toml",
            "staff = 1",
            "staff = 1\nteams.x.staff = 2",
            "belongs under one of the teams",
        ),
        ("network.toml", "staff = 1", 'staff = 1\ncalendar.holidays = ["25.12."]', "month and day"),
        (
            "network.toml",
            "staff = 1",
            "staff = 1\nstorms.per_year = 1",
            "no component type has storm_faults",
        ),
        (
            "network.toml",
            "0.25",
            "0.25\n[variants.lean]\ncrews.on_call = 0",
            'variant "lean": no one with',
        ),
        ("travel.csv", "depot,S", "depot,X", "no one can reach"),
        ("travel.csv", "A,B,12", "B,A,12\nA,B,9", "holds for both directions"),
        ("branches.csv", "d,C,D,,", "d,C,D,,\nz,D,Z,,1", "no one can reach a task there"),
    ],
)
def test_what_could_never_be_done_is_reported_before_the_run(workspace, file, old, new, message):
    ring(workspace, "manual_switching").edit(f"networks/n/{file}", old, new)
    workspace.edit(
        "networks/n/component_types.csv",
        "outage_h\nline,0.1,,10",
        "outage_h,qualification\nline,0.1,,10,lines",
    )
    if file == "branches.csv":
        workspace.edit("networks/n/nodes.csv", "D,false,", "D,false,\nZ,false,")
    assert message in workspace.error("check")


def test_a_road_to_a_mistyped_node_gets_a_warning_and_one_to_a_depot_none(workspace):
    ring(workspace, "manual_switching").edit("networks/n/travel.csv", "A,B,12", "A,B,12\nA,C.,1")
    said = workspace.cli("check")
    assert '"C." is no node and has no other road' in said and 'Did you mean "C"?' in said
    assert '"depot"' not in said


def test_with_a_rule_for_it_a_fault_waits_for_the_next_shift(workspace):
    calendar = (
        'calendar.days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]\n'
        "rules.wait_for_duty = true"
    )
    ring(workspace, "manual_switching", calendar).edit("networks/n/network.toml", "on_call = 1", "")
    workspace.compute()
    [(mean, error)] = workspace.rows(
        "SELECT mean_min, mean_error_min FROM times_to_site WHERE shift = "
        "'on_call' AND failure_mode = 'all'"
    )
    assert mean == approx(8 * 60 + 51, abs=4 * error)


def test_in_town_each_post_on_call_helps_less_than_the_last_and_saifi_stays(demo):
    rows = demo.rows(
        "SELECT saidi_min, saifi FROM reliability_indices WHERE method = 'crews' AND "
        "variant LIKE 'on_call__' ORDER BY variant"
    )
    (one, two, three), frequencies = zip(*rows, strict=True)
    assert one - two > two - three > 0
    assert max(frequencies) < 1.02 * min(frequencies)
    assert demo.rows(
        "SELECT (SELECT count(*) FROM network_loads WHERE network = 'town'), "
        "round(sum(length_km)) FROM network_branches WHERE network = 'town'"
    ) == [(404, 360)]


def test_variants_share_their_faults_so_that_small_differences_are_real(demo):
    rows = demo.sql(
        "FROM variant_comparisons JOIN reliability_indices USING (network, variant, method)"
    )
    by_name = {row["variant"]: row for row in rows}
    assert by_name["on_call_1"]["saidi_change_min"] == 0
    for name in ("on_call_3", "remote_control", "longer_maintenance"):
        assert by_name[name]["saidi_change_error_min"] < 0.5 * by_name[name]["saidi_error_min"]


def test_indices_by_shift_and_repair_times_by_hand(workspace):
    ring(workspace, "manual_switching", "times.on_call_out_h = 1.25\nstaff_per_post = 1").compute()
    rows = workspace.sql("FROM shift_indices ORDER BY shift DESC")
    saifi, saidi = (sum(row[name] for row in rows) for name in ("saifi", "saidi_min"))
    whole = "SELECT saifi, saidi_min FROM reliability_indices WHERE method = 'crews'"
    assert workspace.rows(whole) == [approx((saifi, saidi))]
    assert [row["saidi_min"] / row["saifi"] for row in rows] == approx([75, 135], rel=0.01)
    assert rows[0]["saifi"] / saifi == approx(40 / 168, abs=4 * rows[0]["saifi_error"] / saifi)
    medians = dict(workspace.rows("SELECT shift, median_h FROM repair_times"))
    assert medians == approx({"regular": 10.05, "on_call": 11.05, "all": 11.05}, rel=0.01)
    shares = dict(
        workspace.rows("SELECT within_h, share FROM repair_time_shares WHERE shift = 'regular'")
    )
    assert shares[9] == 0 and shares[11] > 0.95
    assert workspace.value(
        "SELECT max(abs(interrupted_kw - interruptions_per_year * mean_kw)) < 1e-9 "
        "AND max(interrupted_kw) > 0 FROM load_reliability "
        "JOIN network_loads USING (network, load_id)"
    )


def test_a_repair_for_two_begins_when_the_second_is_there(workspace):
    crews = CREWS.replace("staff = 1\non_call = 1", "staff = 2\non_call = 2")
    ring(
        workspace,
        "manual_switching",
        "people_for.repair = 2\nrules.isolators_switch = true",
        crews=crews,
    ).compute()
    repairs = "SELECT person, round(arrived_h, 5), round(done_h, 5) FROM fault_timelines"
    # The first is still on site. The other is called out in 15 min, and drives 30.
    assert workspace.rows(f"{repairs} WHERE task = 'repair' ORDER BY 2") == [
        (1, 2.05, 10.8),
        (2, 2.8, 10.8),
    ]
    workspace.edit("networks/n/network.toml", "on_call = 2", "on_call = 1")
    assert "no crew of 2 is on duty" in workspace.error("check")
    workspace.edit("networks/n/network.toml", "people_for.repair", "people_for.repairs")
    assert 'Did you mean "repair"?' in workspace.error("check")


def test_a_post_takes_four_and_a_variant_without_them_is_not_efficient(workspace):
    crews = CREWS.replace("staff = 1", "staff = 4").replace("4000", "400")
    ring(
        workspace,
        "manual_switching",
        "[variants.thin]\ncrews.staff = 1\ncrews.on_call = 3",
        crews=crews,
    )
    workspace.edit(
        "networks/n/network.toml",
        "[monte_carlo]",
        "[costs]\nstaff_eur_per_year = 90_000\n[monte_carlo]",
    )
    workspace.compute()
    (warning,) = workspace.rows("SELECT message FROM data_issues WHERE code = 'understaffed'")
    assert "thin" in warning[0] and "1 staff for 3 on-call posts, and each takes 4" in warning[0]
    assert workspace.rows(
        "SELECT variant, annual_cost_eur < 0, is_staffable, is_efficient FROM variant_comparisons "
        "JOIN network_variants USING (network, variant) ORDER BY 1"
    ) == [("base", False, True, True), ("thin", True, False, False)]


def test_only_the_protection_specialist_mends_a_relay(workspace):
    teams = (
        "[crews]\nyears = 2000\nhas_travel = false\n"
        "teams.field = { staff = 4, on_call = 1, qualifications = [] }\n"
        'teams.relays = { staff = 1, qualifications = ["protection"] }\n'
    )
    ring(workspace, "protection_failure", crews="\n" + teams)
    assert 'no one with the qualification "protection" is on duty' in workspace.error("check")
    workspace.edit(
        "networks/n/network.toml", "has_travel", "rules.wait_for_duty = true\nhas_travel"
    )
    workspace.compute()
    slowest = "SELECT max(mean_h) FROM repair_times WHERE shift = 'on_call'"
    waiting_h = workspace.value(slowest)
    workspace.edit("networks/n/network.toml", '["protection"]', "[]")
    workspace.compute()
    # A fault outside regular hours waits on average a day for the next working morning.
    assert waiting_h > workspace.value(slowest) + 10
