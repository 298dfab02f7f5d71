"""Which rows are of one station, and which files are of one fleet."""

import pytest

from tests.workspaces import good_rows

FLEET = "SELECT station_id, status, year_built, retired_on FROM fleet_stations ORDER BY ALL"


@pytest.mark.parametrize("old_file", ["register-1.txt", "register-3.txt"])
def test_a_number_used_again_is_another_station_whichever_file_comes_last(workspace, old_file):
    workspace.inspections("A,2018-05-01,1955,4,,,,,")
    workspace.register("A,1955,gone,2020-05-01,,90", "B,1960,gone", file=old_file)
    workspace.register("A,2021,on", "B,2019,on", file="register-2.txt").ingest()
    assert workspace.rows(FLEET) == [
        ("A", "in_service", 2021, None),
        ("B", "in_service", 2019, None),
    ]
    assert workspace.value("SELECT count(customers) FROM fleet_stations") == 0
    assert not workspace.rows("FROM open_findings")


def test_a_later_file_still_retires_the_same_station(workspace):
    workspace.register("A,1990,on", "B,2020,on", file="register-1.txt")
    workspace.register("A,1989,gone", "B,2020,gone,2020-11-01", file="register-2.txt").ingest()
    assert [row[1] for row in workspace.rows(FLEET)] == ["retired", "retired"]


def test_a_successor_is_known_by_its_inspections_or_by_a_row_without_a_year(workspace):
    workspace.inspections("A,2023-05-01,2021,1,,,,,", "B,2018-05-01,1955,4,,,,,")
    workspace.register("A,1955,gone,2020-05-01", "B,1955,gone,2020-05-01", "B,,on").ingest()
    assert workspace.rows(FLEET) == [
        ("A", "in_service", 2021, None),
        ("B", "in_service", 2020, None),
    ]
    assert not workspace.rows("FROM open_findings")


def test_rows_of_one_station_that_disagree_stop_the_run(workspace):
    workspace.register("A,1970,,,,,400", "A,1970,,,,50,", "B,1965").ingest()
    error = workspace.register("A,1970,,,,,400", "B,1965", "A,2020,,,,,630").error("check")
    assert 'row 4: the station "A" has "2020" as its year_built here, and "1970" in row 2' in error
    assert "[equipment]" in error


def test_another_prefix_stops_the_run_and_the_pattern_that_it_names_mends_it(workspace):
    rows = (f"{1000 + n},2020-05-01,1990,1,,,,," for n in range(5))
    workspace.inspections(*rows).register(*(f"SWM-ON-{1000 + n},1990" for n in range(6)))
    error = workspace.error("check")
    assert '"1000" where inspections/nord/register.txt has "SWM-ON-1000"' in error
    line = error[error.index("station_id = {") :].removesuffix(".").replace("...", "id")
    assert line == r"""station_id = { column = "id", pattern = 'SWM-ON-(\d+)' }"""
    old = '[master_data.columns]\nstation_id = "id"'
    workspace.edit("inspections/nord/mapping.toml", old, f"[master_data.columns]\n{line}")
    workspace.ingest()
    assert [row[0] for row in workspace.rows(FLEET)] == [str(1000 + n) for n in range(6)]


@pytest.mark.parametrize(
    ("pattern", "said"), [("'ON-.+'", "needs brackets"), ("'(ON'", "no regular expression")]
)
def test_a_pattern_that_takes_nothing_is_refused(workspace, pattern, said):
    part = f'station_id = {{ column = "id", pattern = {pattern} }}'
    workspace.register("ON-1").edit("inspections/nord/mapping.toml", 'station_id = "id"', part)
    assert said in workspace.error("check")


def test_files_that_share_few_identifiers_stop_the_run(workspace):
    names = [f"Am Markt {x}" for x in "abcdefghijkl"]
    error = workspace.inspections(*good_rows(12)).register(*names).error("check")
    assert "only 0 of 12 identifiers" in error and '"S0"' in error and '"Am Markt a"' in error
    workspace.register("S0").work_done(*(f"ON-S{n},2021-01-01,repair" for n in range(4)))
    assert 'work.txt: has "ON-S0" where' in workspace.error("check")


def test_exports_without_a_register_must_spell_their_stations_alike(workspace):
    workspace.inspections(*good_rows(5))
    workspace.inspections(*(f"{n},2024-05-01,1990,1,,,,," for n in range(5)), file="b.csv")
    assert 'b.csv: has "0" where inspections/nord/a.csv has "S0"' in workspace.error("check")


def test_a_register_of_a_part_or_of_the_retired_stations_is_of_the_same_fleet(workspace):
    workspace.inspections(*good_rows(60)).register(*(f"S{n}" for n in range(12))).ingest()
    workspace.register(*(f"S{n},1950,gone" for n in range(100, 120))).ingest()
    assert workspace.value("SELECT count(*) FROM fleet_stations WHERE in_service") == 60


def test_swapping_the_only_transformer_renews_the_component_and_one_of_two_only_that(workspace):
    workspace.inspections(*(f"{x},2020-05-01,1960,1,{y},1,1,1,1" for x, y in ("A?", "B1", "C?")))
    mapping = "inspections/nord/mapping.toml"
    workspace.edit(mapping, '"building.cleanliness"', '{ point = "transformer.housing", unit = 2 }')
    rows = [f"{x},2024-06-01,renew,transformer,1" for x in "ABC"] + [
        "C,2021-06-01,repair,transformer,2"
    ]
    workspace.work_done(*rows).edit(
        mapping, '"work*"', '"work*"\ncolumns = { unit = "point", point = "" }'
    )
    workspace.ingest()
    actions = "SELECT action, unit FROM work_done WHERE year(done_on) = 2024 ORDER BY station_id"
    assert workspace.rows(actions) == [("renew", None), ("renew", 1), ("renew", 1)]
    years = (
        "SELECT year_built FROM assets WHERE component = 'transformer' ORDER BY station_id, unit"
    )
    assert workspace.rows(years) == [(2024,), (2024,), (1960,), (2024,), (1960,)]


def test_a_rebuilt_station_loses_its_old_make_until_the_register_shows_the_new(workspace):
    columns = 'station_id = "id", year_built = "built", manufacturer = "make"'
    workspace.write(
        "inspections/nord/mapping.toml",
        f'[master_data]\nfiles = "r.csv"\ncolumns = {{ {columns}, switchgear_insulation = "gas" }}',
    )
    workspace.write(
        "inspections/nord/r.csv", "id,built,make,gas\nA,1970,E,air\nB,2024,F,gas\nC,1970,E,air"
    )
    workspace.work_done(
        "A,2024-06-01,renew", "B,2024-06-01,renew", "C,2024-06-01,renew,transformer"
    ).ingest()
    makes = "SELECT manufacturer, switchgear_insulation FROM fleet_stations ORDER BY station_id"
    assert workspace.rows(makes) == [(None, None), ("F", "gas"), ("E", "air")]
