"""Lists of equipment: a row for each piece, as SAP PM exports them. All input is synthetic."""

import numpy as np
import pytest
from pytest import approx

PIECES = """
    SELECT station_id, component, unit, year_built, manufacturer, rating_kva FROM assets
    WHERE component IN ('switchgear', 'transformer') ORDER BY ALL
"""
RATE = """
    SELECT station_id, rate_per_year FROM station_failure_rates
    WHERE component = 'transformer' AND year = 2026 ORDER BY 1
"""


def test_each_piece_has_its_own_year_make_and_rating(workspace):
    workspace.register("1,1950", "2,2015", "3,1990").equipment(
        "ON-1-MSA,MS-Schaltanlage,1965,Alpha",
        "ON-1-TR2,Trafo,2020,Gamma,630",
        "ON-1-TR1,Trafo,1970,Beta,400",
        "ON-1-ZAE,Zähler,1999",
        "ON-2-MSA,MS-Schaltanlage,,Alpha,630 A",
    ).ingest()
    assert workspace.rows(PIECES) == [
        ("1", "switchgear", 1, 1965, "Alpha", None),
        ("1", "transformer", 1, 1970, "Beta", 400),
        ("1", "transformer", 2, 2020, "Gamma", 630),
        ("2", "switchgear", 1, 2015, "Alpha", None),
        ("3", "switchgear", 1, 1990, None, None),
        ("3", "transformer", 1, 1990, None, None),
    ]
    query = "SELECT year_built, installed_kva FROM fleet_stations WHERE station_id = '1'"
    assert workspace.rows(query) == [(1965, 1030)]
    assert workspace.issues("no_equipment") == [(4, "3")] and not workspace.issues("bad_number")
    query = (
        "SELECT row_count, loaded_count, filtered_count FROM input_files WHERE role = 'equipment'"
    )
    assert workspace.rows(query) == [(5, 4, 1)]


def test_equipment_alone_is_a_register_and_pieces_without_a_unit_are_numbered(workspace):
    workspace.equipment("ON-1,switchgear,1965", "ON-1,Trafo,1970,,400", "ON-1,Trafo,2020,,630")
    workspace.edit("inspections/nord/mapping.toml", "unit = ", "# unit = ")
    assert [row[1:4] for row in workspace.compute().rows(PIECES)] == [
        ("switchgear", 1, 1965),
        ("transformer", 1, 1970),
        ("transformer", 2, 2020),
    ]
    query = "SELECT unit, rating_kva FROM work_list WHERE component = 'transformer'"
    assert workspace.rows(query) == [(1, 400)]


def test_two_transformers_fail_twice_as_often_and_none_never(workspace):
    workspace.register("1,1990", "2,1990", "3,1990").equipment(
        *(f"ON-{number}-MSA,switchgear,1990" for number in "123"),
        *(f"ON-{place},Trafo,1990" for place in ("2-TR1", "3-TR1", "3-TR2")),
    ).compute()
    (_, one), (station, two) = workspace.rows(RATE)
    assert station == "3" and two == approx(2 * one) and one == approx(0.00124)
    risks = workspace.rows("SELECT rate_per_year FROM asset_risks ORDER BY station_id")
    assert np.diff(np.ravel(risks)) == approx([one, one])


def test_a_piece_of_an_unknown_station_is_named_and_a_later_file_corrects(workspace):
    workspace.register("1,1990", "02,1990")
    workspace.equipment("ON-1-TR1,Trafo,1990,A,400", "ON-9-TR1,Trafo,1990", "ON-2-TR1,Trafo,1991")
    workspace.equipment("ON-1-TR1,Trafo,2025,,630", file="equipment2.txt").ingest()
    assert workspace.issues("unknown_station") == [(3, "9")]
    assert [row for row in workspace.rows(PIECES) if row[1] == "transformer"] == [
        ("02", "transformer", 1, 1991, None, None),
        ("1", "transformer", 1, 2025, "A", 630),
    ]
    counts = "SELECT loaded_count, merged_count, rejected_count FROM input_files"
    assert workspace.rows(f"{counts} WHERE role = 'equipment' ORDER BY file") == [
        (2, 0, 1),
        (0, 1, 0),
    ]


def test_two_pieces_in_one_place_are_named_by_row(workspace):
    rows = ["ON-1-TR1,Trafo,1970,,400", "ON-1-MSA,switchgear,1970"]
    workspace.equipment(*rows, rows[0]).ingest()
    assert workspace.issues("duplicate") == [(4, "1")]
    message = workspace.equipment(*rows, "ON-1-TR1,Trafo,2020,,630").error("check")
    assert "row 4" in message and "another piece in row 2" in message


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("ON-1-X,Kondensator,1990", "[equipment.components]"),
        ("ON-1-X,,1990", "no kind of equipment"),
        ("ON-1-TR0,Trafo,1990", "is no unit"),
        ("UW-1-TR1,Trafo,1990", "UW-1-TR1"),
    ],
)
def test_a_row_that_is_no_piece_is_named(workspace, row, cause):
    message = workspace.equipment("ON-1-TR1,Trafo,1990", row).error("check")
    assert "row 3" in message and cause in message


@pytest.mark.parametrize(
    ("unit", "listed", "expected"),
    [
        ("2", (1970, 1975), [(1970, 400), (2024, 800)]),
        ("", (1970, 2023), [(1970, 400), (2024, 800)]),
        ("", (1970, 1975), [(2024, 800), (2024, 800)]),
    ],
)
def test_work_done_renews_the_unit_that_it_names_or_that_the_list_shows(
    workspace, unit, listed, expected
):
    workspace.equipment(*(f"ON-1-TR{1 + x},Trafo,{year},,400" for x, year in enumerate(listed)))
    workspace.work_done()
    rating = 800 if unit or listed[1] > 2000 else 1600
    workspace.write(
        "inspections/nord/work.txt",
        f"station_id,done_on,action,component,unit,rating_kva\n1,2024-02-01,renew,transformer,{unit},{rating}",
    )
    rows = workspace.ingest().rows(PIECES)
    assert [(row[3], row[5]) for row in rows if row[1] == "transformer"] == expected


def test_equipment_rows_and_one_row_a_station_give_the_same_plan(workspace):
    random = np.random.default_rng(0)
    built = random.integers(1950, 2020, 80)
    gear, trafo = (
        np.where(random.random(80) < 0.6, built, random.integers(built, 2025)) for _ in "ab"
    )
    kva, make = random.choice([0, 250, 400, 630], 80), random.choice(["A", "B"], 80)
    workspace.inspections(
        *(
            f"{x},{year}-05-01,,{random.integers(1, 4)},,{random.integers(1, 5)},,"
            f"{'2' * bool(kva[x])},1"
            for x in range(80)
            for year in (2021, 2025)
        )
    )
    mapping = "inspections/nord/mapping.toml"
    plain = (workspace.path / mapping).read_text()
    rows = (
        ",".join(map(str, each))
        for each in zip(range(80), built, gear, trafo, kva, make, strict=True)
    )
    workspace.write("inspections/nord/r.txt", "\n".join(["id,built,gear,trafo,kva,make", *rows]))
    register = '[master_data]\nfiles = "r.txt"\n[master_data.columns]\n'
    register += 'station_id = "id"\nyear_built = "built"\n'
    one_row = 'component_years = { switchgear = "gear", transformer = "trafo" }\n'
    one_row += 'installed_kva = "kva"\nmanufacturer = "make"\n'
    query = """
        SELECT year, asset_key, action, driver, round(cost_eur, 4), round(avoided_eur, 4),
            rating_kva
        FROM work_list ORDER BY ALL
    """
    workspace.write(mapping, plain + register + one_row)
    expected = workspace.compute().rows(query)
    workspace.write(mapping, plain + register)
    workspace.equipment(
        *(f"ON-{x}-MSA,switchgear,{gear[x]},{make[x]}" for x in range(80)),
        *(f"ON-{x}-TR1,Trafo,{trafo[x]},{make[x]},{kva[x]}" for x in range(80) if kva[x]),
    )
    assert workspace.compute().rows(query) == expected
    assert {row[1].count("/") for row in expected if row[2] == "renew"} == {2, 3}


def test_a_transformer_that_a_station_lacks_never_fails_in_its_network(workspace):
    workspace.equipment("ON-1-MSA,switchgear,1990", "ON-2-TR1,Trafo,1990").rbts()
    header, *rows = (workspace.path / "networks/rbts/nodes.csv").read_text().splitlines()
    query = "SELECT saifi FROM reliability_indices WHERE method = 'analytic' AND variant = 'base'"
    saifis = [workspace.compute().value(query)]
    for station in "12":
        linked = [*(x + ",,," for x in rows[:-1]), f"{rows[-1]}line,nord,{station},transformer"]
        text = "\n".join([header + ",utility,station_id,station_component", *linked])
        workspace.write("networks/rbts/nodes.csv", text.replace(",line,nord", ",transformer,nord"))
        saifis.append(workspace.compute().value(query))
    assert saifis[0] == approx(saifis[1], rel=1e-9) and saifis[2] > saifis[0]


def test_a_visit_to_the_predecessor_keeps_its_own_year(workspace):
    visits = (
        f"{x},{year}-05-01,1972,1,1,{1 + x % 2},1,2,1" for x in (1, 2) for year in (2014, 2018)
    )
    workspace.inspections(*visits).equipment(
        *("ON-1-MSA,switchgear,2025,A", "ON-1-TR1,Trafo,2025,B"),
        *("ON-2-MSA,switchgear,1980,A", "ON-2-TR1,Trafo,1972,A"),
    )
    query = "SELECT age_years, is_predecessor FROM inspections ORDER BY station_id, inspected_on"
    assert workspace.ingest().rows(query) == [(42, True), (46, True), (34, False), (38, False)]
    assert workspace.rows("SELECT year_built FROM fleet_stations ORDER BY 1") == [(1980,), (2025,)]
