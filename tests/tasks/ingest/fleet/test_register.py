import pytest

from tests.workspaces import MAPPING, REGISTER

FLEET = "SELECT station_id, status FROM fleet_stations"


def visit(station, year=2024, built=1980, roof=1):
    return f"{station},{year}-05-01,{built},{roof},1,1,1,1,1"


def test_every_station_is_in_service_or_says_why_not(workspace):
    workspace.inspections(*map(visit, ("gone", "dated", "filtered", "both", "unlisted", "later")))
    workspace.register(
        "gone,1980,Gone",
        "dated,1980,,2025",
        "filtered,1980,sold",
        "both,1950,gone,1979-12-01",
        "both,1980,on",
        "unseen,1960,on,31.12.9999",
        "later,1980,on,2030-06-30",
        "planned,2028,on",
    )
    keep = 'keep = { status = ["on", "gone", ""] }\nretired ='
    workspace.edit("inspections/nord/mapping.toml", 'retired = ["gone"]', f'{keep} ["gone"]')
    told = workspace.cli("check")
    workspace.ingest()
    assert dict(workspace.rows(FLEET)) == {
        **dict.fromkeys(("both", "unlisted", "unseen", "later"), "in_service"),
        **dict.fromkeys(("gone", "dated"), "retired"),
        "filtered": "left_out",
        "planned": "not_built",
    }
    assert workspace.rows("SELECT station_id FROM latest_condition") == [
        ("both",),
        ("later",),
        ("unlisted",),
    ]
    assert workspace.value("SELECT count(*) FROM inspections") == 6
    assert workspace.issues("no_master_data") == [(6, "unlisted")]
    assert workspace.issues("never_inspected") == [(7, "unseen")]
    assert workspace.issues("bad_date") == []
    assert "4 stations planned, of which 1 never inspected" in told
    assert "3 retired or left out, 1 not built yet" in told and "assumed rates" in told


def test_a_later_register_retires_a_station_or_brings_it_back(workspace):
    workspace.register("A,1980,on", "B,1980,gone,2020", "C,1980,gone", file="register-1.txt")
    workspace.register("A,,gone", "B,,on", "C,,", file="register-2.txt").ingest()
    assert workspace.rows("SELECT in_service, year_built FROM fleet_stations") == [
        (False, 1980),
        (True, 1980),
        (False, 1980),
    ]


@pytest.mark.parametrize(
    ("seen_built", "registered", "year_built", "is_open", "code"),
    [
        (1954, 2025, 2025, False, "rebuilt"),
        ("", 2025, 2025, False, "rebuilt"),
        (1954, 2024, 2024, False, "rebuilt"),
        (1954, 2021, 2021, True, "years_differ"),
        (2010, 1954, 2010, True, "years_differ"),
        (1954, 2052, 1954, True, "future_year"),
        ("", "", None, True, "unknown_age"),
    ],
)
def test_the_later_build_year_counts_and_one_since_the_visit_closes_its_findings(
    workspace, seen_built, registered, year_built, is_open, code
):
    workspace.inspections(visit("R", built=seen_built, roof=4)).register(f"R,{registered}").ingest()
    assert workspace.value("SELECT year_built FROM fleet_stations") == year_built
    assert workspace.value("SELECT count(*) FROM open_findings") == is_open
    assert workspace.value("SELECT worst_grade FROM latest_condition") == (4 if is_open else 1)
    assert workspace.issues(code) == [(2, "R")]


def test_former_numbers_and_lost_zeros_lead_to_todays_station(workspace):
    workspace.inspections(visit("007", 2012, ""), visit("B", 2016, "", 3), visit("0042", 2016, ""))
    workspace.inspections(visit("C", 2020, ""), visit("42", 2020, ""), file="b.csv")
    workspace.register("B,1950,gone,,7", "C,1961,on,,B", "42,1970,on,,42").ingest()
    assert workspace.rows(
        "SELECT station_id, list(age_years ORDER BY 1) FROM inspections GROUP BY 1 ORDER BY 1"
    ) == [
        ("0042", [46, 50]),
        ("C", [51, 55, 59]),
    ]
    assert workspace.rows(FLEET) == [("0042", "in_service"), ("C", "in_service")]
    assert len(workspace.issues("joined_zeros")) == 2


def test_a_file_with_both_spellings_keeps_them_apart(workspace):
    workspace.inspections(visit("1"), visit("02")).register("1,1950", "01,1960", "2,1970").ingest()
    assert [name for name, _ in workspace.rows(FLEET)] == ["01", "02", "1"]


def test_former_numbers_that_lead_to_no_one_station_are_named_by_row(workspace):
    workspace.inspections(visit("X"), visit("Y"))
    workspace.register("A,1980,,,X", "B,1980,,,X", "Y,1980", "Z,1980,,,Y").ingest()
    assert workspace.issues("shared_former_id") == [(2, "X"), (3, "X")]
    assert workspace.issues("former_id_in_use") == [(5, "Y")]
    assert [name for name, _ in workspace.rows(FLEET)] == ["A", "B", "X", "Z"]
    workspace.register("A,1980,,,B", "ok,1980,,,X", "B,1980,,,C", "C,1980,,,A")
    lines = workspace.error("check").splitlines()
    assert sorted(line.split(":")[0][-5:] for line in lines) == ["row 2", "row 4", "row 5"]
    assert all("circle" in line for line in lines)


def test_stations_that_no_one_sees_any_more_get_a_warning(workspace):
    visits = visit("far", 2014, 1970), visit("OLD", 2016, 1955), visit("NEW", 2024, 1955)
    workspace.inspections(*visits, visit("near", 2020), visit("tended", 2014, 1990))
    workspace.work_done("tended,2022-01-01,maintain").ingest()
    assert workspace.issues("long_unseen") == [(2, "far")]
    assert workspace.issues("maybe_renumbered") == [(3, "OLD")]
    assert workspace.issues("no_longer_inspected") == [(6, "tended"), (None, "nord")]
    assert '"NEW" has the same' in workspace.value(
        "SELECT message FROM data_issues WHERE value = 'OLD'"
    )


def test_cells_and_names_that_say_nothing_usable_are_named(workspace):
    workspace.register("A,1980,on,soon,,many,2x400", "B,1980,off,,,120,630 kVA")
    workspace.write("gridlife.toml", "[failure_rates.station_type.Kompact]\nswitchgear = 0.05")
    workspace.edit(
        "inspections/nord/mapping.toml",
        'status = "status"',
        'status = "status"\nstation_type = "status"',
    )
    workspace.ingest()
    assert workspace.rows("SELECT customers, installed_kva FROM fleet_stations") == [
        (None, None),
        (120, 630),
    ]
    assert workspace.issues("bad_number") == [(2, "2x400"), (2, "many")]
    assert workspace.issues("bad_date") == [(2, "soon")]
    of_types, of_statuses = workspace.rows(
        "SELECT message FROM data_issues WHERE code = 'unmatched_name' ORDER BY file"
    )
    assert '"Kompact"' in of_types[0] and '"off", "on"' in of_types[0]
    assert '"gone"' in of_statuses[0] and '"off" (1)' in of_statuses[0]


def test_inspections_may_be_yet_to_come_but_not_lie_unread(workspace):
    workspace.write("inspections/nord/mapping.toml", f'files = "*.csv"\n{MAPPING}{REGISTER}')
    assert "1 never inspected" in workspace.register("A,1980,on").ingest().summary()
    workspace.write("inspections/nord/a.cvs", "id,date")
    assert "no file in inspections/nord matches" in workspace.error("check")


def test_a_survey_without_dates_may_share_its_file_with_the_register(workspace):
    mapping = MAPPING.replace('inspected_on = "date"\n', "")
    register = '[master_data]\nfiles = "a.csv"\ncolumns.station_id = "id"'
    workspace.inspections(visit("A"))
    workspace.write("inspections/nord/mapping.toml", f'files = "a.csv"\n{mapping}{register}')
    assert "survey_date" in workspace.error("check")
    workspace.edit(
        "inspections/nord/mapping.toml", "[columns]", "survey_date = 2016-07-01\n[columns]"
    )
    workspace.ingest()
    assert workspace.rows("SELECT last_inspected_on, is_registered FROM fleet_stations") == [
        ("2016-07-01", True)
    ]


def test_the_console_shows_every_kind_of_warning_once(workspace):
    for number in range(12):
        workspace.inspections(visit(f"S{number}", built="x"), file=f"{number}.csv")
    workspace.register("N,1960,on,soon,,many", "N,1960").work_done("Q,2020-01-01,repair")
    lines = [
        line
        for line in workspace.ingest().summary().splitlines()
        if line.startswith(("  warning", "  error"))
    ]
    kinds = workspace.value("SELECT count(DISTINCT code) FROM data_issues WHERE severity <> 'info'")
    assert len(lines) == kinds > 8


def test_a_footer_is_no_station_and_a_thousand_is_not_one(workspace):
    workspace.register(
        "A-1,1980,on,,,1.000,1.000", "B-2", "Page 1 of 3", "As of: 2025-01-01"
    ).ingest()
    fleet = "SELECT station_id, customers, installed_kva FROM fleet_stations"
    assert workspace.rows(fleet) == [("A-1", 1000, None), ("B-2", None, None)]
    assert [row for row, _ in workspace.issues("skipped_row")] == [4, 5]
    assert workspace.issues("bad_number") == [(2, "1.000")]


def test_a_rating_with_a_thousands_mark_is_read_among_others_in_kva(workspace):
    workspace.register("A,1980,on,,,1,1.250", "B,1980,on,,,1,630", "C,1980,on,,,1,37.500").ingest()
    ratings = workspace.rows("SELECT installed_kva FROM fleet_stations ORDER BY station_id")
    assert (ratings, workspace.issues("bad_number")) == ([(1250,), (630,), (37.5,)], [])
