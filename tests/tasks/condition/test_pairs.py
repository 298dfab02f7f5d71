import numpy as np
from pytest import approx
from scipy.linalg import expm

from tests.tasks.condition.markov.true_chains import generator
from tests.workspaces import MAPPING

# Ten stations that never change, so that there are pairs enough for a matrix.
STEADY = [
    f"steady{n},{year}-05-01,1990,1,1,1,1,1,1" for n in range(10) for year in (2016, 2020, 2024)
]


def changes(workspace, component):
    """The pairs beyond those of STEADY."""
    counts = workspace.rows(
        "SELECT from_state, to_state, pair_count - 20 * (from_state + to_state = 2)::INT AS n "
        f"FROM transition_matrices WHERE component = '{component}' AND group_by = 'all' AND n > 0"
    )
    return {(start, end): count for start, end, count in counts}


def test_partial_visits_and_rechecks_are_passed_over(workspace):
    workspace.inspections(
        *STEADY,
        "P,2016-05-01,1990,1,1,3,1,1,1",
        "P,2018-05-01,1990,1,,,1,,",
        "P,2020-05-01,1990,1,1,4,1,1,1",
        "P,2020-09-01,1990,1,1,1,1,1,1",
        "P,2024-05-01,1990,1,1,2,none,none,none",
        "P,2025-05-01,1990,,,,,,",
    ).compute()
    kinds = workspace.rows("SELECT kind FROM inspection_kinds WHERE station_id = 'P'")
    assert [kind for (kind,) in kinds] == ["full", "partial", "full", "recheck", "full", "ungraded"]
    assert changes(workspace, "switchgear") == {(3, 4): 1, (4, 2): 1}
    assert changes(workspace, "building") == {(1, 1): 2}
    assert workspace.value("SELECT max(graded_count) FROM point_defect_rates") == 33


def test_a_pair_compares_only_the_points_that_both_visits_answer(workspace):
    rows = "A,2020-05-01,1990,1,1,2,4,1,1", "A,2024-05-01,1990,1,1,2,,1,1"
    workspace.inspections(*STEADY, *rows).compute()
    assert changes(workspace, "switchgear") == {}
    # The busbar alone weighs 0.4 / 3, which is yellow at both visits.
    assert changes(workspace, "station") == {(2, 2): 1}


def test_a_shorter_checklist_makes_no_visit_partial_and_heals_nothing(workspace):
    workspace.inspections(*(f"{n},2016-05-01,1990,2,1,1,4,1,1" for n in range(10)))
    shorter = MAPPING.replace('bushings = "switchgear.bushings"\n', "").replace(
        'covers = "lv_board.covers"\n', ""
    )
    workspace.write("inspections/nord/mapping-2.toml", f'files = "*.txt"\n{shorter}')
    later = (f"{n},2018-05-01,1990,2,1,2,1" for n in range(10))
    workspace.write(
        "inspections/nord/b.txt", "\n".join(["id,date,built,roof,clean,busbar,housing", *later])
    )
    workspace.compute()
    assert workspace.rows("SELECT DISTINCT kind FROM inspection_kinds") == [("full",)]
    assert changes(workspace, "switchgear") == {(1, 2): 10}
    assert workspace.value("SELECT count(*) FROM open_findings WHERE grade = 4") == 10


def test_two_crews_that_each_inspect_their_part_give_pairs(workspace):
    rows = [
        f"{n},{year}-{month}-01,1990,{cells}"
        for n in range(10)
        for year in (2020, 2024)
        for month, cells in (("03", "2,1,,,,"), ("06", ",,3,1,1,"))
    ]
    workspace.inspections(*rows).compute()
    assert (changes(workspace, "building"), changes(workspace, "switchgear")) == (
        {(2, 2): 10},
        {(3, 3): 10},
    )


def test_recorded_work_moves_a_pairs_start(workspace):
    rows = [
        f"{x},{year}-05-01,1990,1,1,{cells},1,1"
        for x in "ABCD"
        for year, cells in ((2020, "4,2"), (2024, "2,2"))
    ]
    work = "A,2021-05-01,repair", "B,2021-05-01,repair,,busbar", "C,2024-04-01,maintain"
    workspace.inspections(*STEADY, *rows).work_done(*work).compute()
    assert changes(workspace, "switchgear") == {(1, 2): 1, (2, 2): 1, (4, 2): 1}
    # Each was found after two years on average. A and B waited one more, and C nearly four.
    assert workspace.rows(
        "SELECT grade, finding_count, mended_count, rate_per_year FROM repair_rates WHERE grade = 4"
    ) == [(4, 4, 3, approx(3 / (3 + 3 + 5.92 + 4 + 10), rel=1e-3))]


def test_with_the_repairs_recorded_the_true_ageing_is_found(workspace):
    """Nothing heals by itself, and what a visit finds in grade 3 or 4 is repaired a month later."""
    random, true = np.random.default_rng(0), [0.10, 0.15, 0.10]
    moves = {months: expm(generator([*true, 0, 0, 0]) * months / 12) for months in (47, 48)}
    visits, work = [], []
    for station in range(700):
        grade = 0
        for year in (2008, 2012, 2016, 2020, 2024):
            visits.append(f"{station},{year}-05-01,1990,{grade + 1},,,,,")
            work += [f"{station},{year}-06-01,repair"] if grade > 1 else []
            grade = random.choice(4, p=moves[47][0] if grade > 1 else moves[48][grade])
    rates = (
        "SELECT rate_per_year FROM transition_rates "
        "WHERE model = 'constant' AND from_state <= 2 AND to_state > from_state"
    )
    workspace.inspections(*visits).compute()
    assert np.ravel(workspace.rows(rates))[0] > 1.1 * true[0]
    workspace.work_done(*work).compute()
    assert np.ravel(workspace.rows(rates)) == approx(true[:2], rel=0.08)
    # With repairs going on, grade 4 stays rare. Without them a third would have it by 2036.
    late = "SELECT avg(p_grade_4) FROM condition_forecasts WHERE year = 2036"
    assert workspace.value(late) < 0.08
    # A list that begins late must not leave the earlier repairs to pass for healing.
    mending = "SELECT rate_per_year FROM repair_rates WHERE grade = 3"
    index = "SELECT avg(expected_index) FROM condition_forecasts WHERE year = 2031"
    of_all = [workspace.value(x) for x in (mending, index)]
    workspace.work_done(*(x for x in work if x.split(",")[1] > "2020")).compute()
    assert np.ravel(workspace.rows(rates)) == approx(true[:2], rel=0.12)
    assert [workspace.value(x) for x in (mending, index)] == approx(of_all, rel=0.15)
    assert workspace.value(late) < 0.08
