from datetime import date

from tests.formats import xlsx
from tests.workspaces import HEADER, MAPPING

MASTER = """
[master_data]
files = "{}"
{}
[master_data.columns]
station_id = "Nr"
year_built = "Bj"
station_type = "Art"
component_years = {{ switchgear = "Bj MS", transformer = "Bj Trafo" }}
[names.station_type]
compact = ["K", "Kompakt"]
"""
AGES = "SELECT component, age_years FROM component_grades WHERE station_id = '4711'"


def with_master(workspace, *stations):
    mapping = f'files = "*.csv"\n{MAPPING}{MASTER.format("master.csv", "")}'
    workspace.write("inspections/nord/mapping.toml", mapping)
    workspace.write(
        "inspections/nord/master.csv", "\n".join(["Nr;Bj;Bj MS;Bj Trafo;Art", *stations])
    )
    workspace.compute(until="models")


def test_each_component_has_its_own_age_and_the_station_its_switchgears(workspace):
    workspace.inspections(
        "4711,2020-05-01,,1,,1,,1,1", "B,2020-05-01,1980,1,,1,,1,1", "C,2020-05-01,,1,,,,,"
    )
    with_master(workspace, "4711.0;1960;2000;01.03.2010;kompakt", "B;1950;;2015;Turm", "B;;;;")
    assert dict(workspace.rows(AGES)) == {
        "building": 60,
        "lv_board": 60,
        "switchgear": 20,
        "transformer": 10,
    }
    assert workspace.rows("SELECT station_id, age_years, station_type FROM inspections") == [
        ("4711", 20, "compact"),
        ("B", 40, "Turm"),
        ("C", None, None),
    ]
    assert workspace.rows("SELECT value FROM data_issues WHERE code = 'no_master_data'") == [("C",)]
    counts = "SELECT role, loaded_count, merged_count FROM input_files"
    assert workspace.rows(counts) == [("inspections", 3, 0), ("master_data", 2, 1)]


def test_a_renewal_that_only_master_data_shows_is_no_transition(workspace):
    workspace.inspections(*(f"A,{2000 + i}-05-01,,,,,,{4 if i < 6 else 1}," for i in range(13)))
    with_master(workspace, "A;1960;;2006;")
    assert workspace.rows(
        "SELECT from_state, to_state, pair_count FROM transition_matrices "
        "WHERE component = 'transformer' AND pair_count > 0 AND group_by = 'all'"
    ) == [(1, 1, 6), (4, 4, 5)]


def test_master_data_on_a_sheet_beside_the_inspections(workspace):
    sheets = {
        "Stamm": [["Nr", "Bj", "Bj MS", "Bj Trafo", "Art"], [4711, 1960, 2000]],
        "2020": [HEADER.split(","), [4711, date(2020, 5, 1), None, 1, None, 1]],
    }
    workspace.write("inspections/nord/all.xlsx", xlsx(sheets))
    master = MASTER.format("all.xlsx", 'sheet = "stamm"')
    workspace.write("inspections/nord/mapping.toml", f'files = "*.xlsx"\n{MAPPING}{master}')
    workspace.ingest()
    assert dict(workspace.rows(AGES)) == {"building": 60, "switchgear": 20}
