import random

import pytest

from tests.workspaces import HEADER

OPEN = "SELECT station_id, point, grade, found_on FROM open_findings"
POINTS = {
    "roof": "building.roof",
    "clean": "building.cleanliness",
    "busbar": "switchgear.busbar",
    "bushings": "switchgear.bushings",
    "housing": "transformer.housing",
    "covers": "lv_board.covers",
}


def test_a_finding_stays_open_through_a_visit_that_grades_other_points(workspace):
    workspace.inspections("P,2024-05-10,2000,1,1,4,2,1,1", "P,2025-05-10,2000,,,,1,,").ingest()
    assert workspace.rows(OPEN) == [("P", "switchgear.busbar", 4, "2024-05-10")]
    assert workspace.rows(
        "SELECT inspected_on, worst_grade, condition_index FROM latest_condition"
    ) == [("2025-05-10", 4, 0.4)]


@pytest.mark.parametrize("seed", range(3))
def test_open_findings_are_those_of_a_diary_replayed_day_by_day(workspace, seed):
    chance, visits, work, expected = random.Random(seed), [], [], []
    for station in (f"S{number:03}" for number in range(150)):
        still_open = {}
        for day in sorted(
            chance.sample([f"{y}-0{m}-01" for y in range(2015, 2026) for m in (3, 9)], 6)
        ):
            is_visit = not visits or not visits[-1].startswith(station) or chance.random() < 0.6
            if is_visit:
                cells = chance.choices(
                    ["1", "2", "3", "4", "", "?", "none"], [4, 1, 1, 1, 4, 1, 1], k=6
                )
                visits.append(f"{station},{day},1990,{','.join(cells)}")
                for point, cell in zip(POINTS.values(), cells, strict=True):
                    if cell not in ("", "?"):
                        still_open.pop(point, None)
                    if cell in ("2", "3", "4"):
                        still_open[point] = int(cell), day
            if chance.random() < 0.3:
                word, point = chance.choice(list(POINTS.items()))
                component = point.partition(".")[0]
                named, prefix = chance.choice(
                    [(",", ""), (f"{component},", component), (f",{word}", point)]
                )
                work.append(
                    f"{station},{day},{chance.choice(['repair', 'maintain', 'renew'])},{named}"
                )
                still_open = {x: y for x, y in still_open.items() if not x.startswith(prefix)}
        expected += [(station, point, *found) for point, found in sorted(still_open.items())]
    chance.shuffle(visits)
    workspace.inspections(*visits).work_done(*work).ingest()
    assert workspace.rows(OPEN) == expected and len(expected) > 50


def test_only_a_renewal_of_the_whole_or_its_switchgear_makes_a_station_young(workspace):
    names = ("whole", "gear", "trafo", "door", "kept")
    workspace.inspections(
        *(f"{x},{year}-05-01,1960,1,1,1,1,1,1" for x in names for year in (2016, 2024))
    )
    workspace.work_done(
        "whole,2020-06-01,renew",
        "gear,2020-06-01,renew,MS-Schaltanlage",
        "trafo,2020-06-01,renew,transformer",
        "door,2020-06-01,renew,,building.doors",
        "kept,2020-06-01,maintain",
    ).ingest()
    years = dict(workspace.rows("SELECT station_id, year_built FROM fleet_stations"))
    assert years == {"whole": 2020, "gear": 2020, "trafo": 1960, "door": 1960, "kept": 1960}
    assert workspace.rows(
        "SELECT age_years, is_predecessor FROM component_grades "
        "WHERE (station_id, component) = ('trafo', 'transformer') ORDER BY inspected_on"
    ) == [(56, True), (4, False)]
    assert workspace.issues("changed_year") == []


def test_work_that_cannot_count_is_named_by_row_and_closes_nothing(workspace):
    workspace.inspections("0815,2024-05-01,1990,4,1,1,1,1,1", "B,2024-05-01,1990,4,1,1,1,1,1")
    workspace.work_done(
        "816,2025-01-01,repair",
        "815,2027-01-01,repair",
        "815,1985-01-01,renew",
        "815,,repair",
        "B,2025-01-01,repair",
    )
    workspace.work_done("B,2025-01-01,repair", file="work2.txt")
    told = workspace.cli("check")
    workspace.ingest()
    assert workspace.issues("unknown_station") == [(2, "816")]
    assert workspace.issues("future_work") == [(3, "2027-01-01")]
    assert workspace.issues("work_before_build_year") == [(4, "0815")]
    assert all(f"work.txt, row {row}" in told for row in (2, 3, 4))
    assert workspace.rows("SELECT station_id FROM open_findings") == [("0815",)]
    assert workspace.rows("SELECT year_built FROM fleet_stations") == [(1990,), (1990,)]
    assert workspace.rows(
        "SELECT * EXCLUDE (utility, file, mapping, role) FROM input_files WHERE role = 'work_done'"
    ) == [(5, 1, 1, 1, 2), (1, 1, 0, 0, 0)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2025-01-01,painted", 'unknown kind of work "painted"'),
        ("A,2025-01-01,", "no kind of work"),
        ("A,soon,repair", '"soon" is no date'),
        (",2025-01-01,repair", "no station"),
        ("A,2025-01-01,repair,attic", 'unknown component "attic"'),
        ("A,2025-01-01,repair,,attic", 'unknown point "attic"'),
        ("A,2025-01-01,repair,transformer,roof", "not of the row's component"),
    ],
)
def test_a_row_of_work_that_cannot_be_read_says_why(workspace, row, cause):
    error = workspace.inspections("A,2024-05-01,1990,4,,,,,").work_done(row).error("check")
    assert "work.txt, row 2" in error and cause in error


def test_a_utilitys_own_export_and_a_list_with_gridlifes_names_are_read_side_by_side(workspace):
    for utility in ("nord", "sued"):
        workspace.inspections(*(f"{x},2024-05-01,1990,4,,,,," for x in "ABC"), utility=utility)
    section = """
        [work_done]
        files = ["orders.csv", "list.csv"]
        keep = { Stand = "fertig" }
        columns = { station_id = "Ort", done_on = "Am", action = "Art" }
        actions = { repair = "Instandsetzung", ignore = "Schalten" }
        [columns]"""
    workspace.edit("inspections/nord/mapping.toml", "[columns]", section)
    orders = "Ort;Am;Art;Stand\nA;01.06.2024;instandsetzung;fertig\nB;01.06.2024;Schalten;fertig"
    workspace.write("inspections/nord/orders.csv", f"{orders}\nC;01.06.2024;Instandsetzung;offen")
    listed = "utility,station_id,action,done_on\nsued,B,maintain,2025-02-01\nnord,C,renew,"
    workspace.write("inspections/nord/list.csv", listed)
    workspace.ingest()
    assert workspace.rows("SELECT utility || station_id FROM open_findings") == [
        ("nordB",),
        ("nordC",),
        ("suedA",),
        ("suedC",),
    ]


def test_work_on_one_of_two_transformers_leaves_the_others_finding(workspace):
    workspace.inspections().write(
        "inspections/nord/a.csv", f"{HEADER},second\nA,2024-05-01,1990,,,,,4,,4"
    )
    second = '[points]\nsecond = { point = "transformer.housing", unit = 2 }'
    workspace.edit("inspections/nord/mapping.toml", "[points]", second)
    workspace.work_done("A,2025-01-01,repair,,second").ingest()
    assert workspace.rows("SELECT unit FROM open_findings") == [(1,)]
