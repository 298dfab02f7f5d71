from tests.workspaces import HEADER, MAPPING, good_rows

ISSUES = (
    "SELECT row_number, code FROM data_issues WHERE severity = 'warning' AND file NOT NULL "
    "ORDER BY ALL"
)


def test_every_row_is_loaded_merged_filtered_or_rejected(workspace):
    odd = [
        "S1,2020-05-01,1990,3,,,,,",
        "X,2020-05-01,1900,1,,,,,",
        "Y,,1990,1,,,,,",
        "",
        "Summe,,,9",
    ]
    workspace.inspections(*good_rows(30), *odd)
    workspace.inspections(
        *good_rows(31)[28:], file="b.csv", settings="keep = { built = [1990, ''] }"
    )
    workspace.run()
    assert workspace.rows("SELECT * EXCLUDE (utility, mapping, role) FROM input_files") == [
        ("inspections/nord/a.csv", 34, 30, 1, 2, 1),
        ("inspections/nord/b.csv", 3, 1, 2, 0, 0),
    ]
    assert workspace.value("SELECT count(*) FROM inspections") == 31
    assert (32, "duplicate") in workspace.rows(ISSUES)
    assert "inspections/nord/b.csv" in (workspace.path / "report.html").read_text(encoding="utf-8")


def test_odd_dates_years_and_identifiers_get_warnings(workspace):
    workspace.inspections(
        "A,2062-05-01,1990,1,,,,,",
        "B,2016-05-01,1990,1,,,,,",
        "B,2020-05-01,1909,1,,,,,",
        "0815,2016-05-01,1990,1,,,,,",
        "815,2020-05-01,1990,1,,,,,",
    ).ingest()
    assert workspace.rows(ISSUES) == [(2, "future_date"), (4, "changed_year"), (6, "lost_zeros")]


def test_unmapped_columns_and_unread_files_are_listed(workspace):
    workspace.inspections().write(
        "inspections/nord/a.csv", f"{HEADER},doors,street\nA,2020-05-01,1990,1,1,1,1,1,1,gut,Weg"
    )
    for name in ("2024.xlsx", "~$2024.xlsx", ".~lock.a.csv#", "_old/a.csv"):
        workspace.write(f"inspections/nord/{name}", "x")
    workspace.ingest()
    listed = (
        "SELECT severity, coalesce(column_name, file) FROM data_issues WHERE code ^@ 'un' "
        "ORDER BY ALL"
    )
    assert workspace.rows(listed) == [
        ("info", "street"),
        ("warning", "doors"),
        ("warning", "inspections/nord/2024.xlsx"),
    ]


def test_a_reversed_scale_stands_out_and_an_honest_fleet_does_not(demo, demo_copy):
    outliers = "SELECT value FROM data_issues WHERE code = 'unlike_others'"
    assert demo.rows(outliers) == []
    demo_copy.edit(
        "inspections/synthetic_tal/mapping.toml", '1 = ["i.O."]\n3 =', '3 = ["i.O."]\n1 ='
    )
    demo_copy.ingest()
    assert demo_copy.rows(outliers) == [("synthetic_tal",)]


def test_a_checklist_that_changed_has_a_mapping_for_each_period(workspace):
    workspace.inspections("A,2016-05-01,1990,gut,,,,,")
    later = MAPPING.replace('"gut"', '"ok"').replace('2 = ["2"]', '2 = ["gut"]')
    workspace.write("inspections/nord/mapping-2020.toml", f'files = "new/*.txt"\n{later}')
    workspace.write("inspections/nord/new/b.txt", f"{HEADER}\nA,2020-05-01,1990,gut,,,,,")
    workspace.ingest()
    assert workspace.rows("SELECT grade FROM component_grades") == [(1,), (2,)]


def test_adding_one_file_to_a_hundred_parses_only_that_file(workspace):
    for number in range(101):
        workspace.inspections(f"S{number},2020-05-01,1990,1,,,,,", file=f"{number}.csv")
        if number >= 99:
            workspace.publish("inspections")
    step = "SELECT partition_count, ran_count FROM step_runs WHERE step = 'read_inspections'"
    assert workspace.rows(step) == [(101, 1)]


def test_a_million_bad_rows_give_a_short_message(workspace):
    workspace.inspections(*(f"S,2020-05-01,1990,bad {n % 5000},,,,," for n in range(1_000_000)))
    lines = workspace.error().splitlines()
    assert len(lines) == 11
    assert "1,000,000 of 1,000,000 rows rejected" in lines[-1]


def test_an_unknown_folder_is_named_but_not_a_python_environment(workspace):
    workspace.inspections(*good_rows(2))
    for name in ("netwerks/a.csv", "_old/a.csv", "env/pyvenv.cfg"):
        workspace.write(name, "")
    workspace.ingest()
    [(file, message)] = workspace.rows(
        "SELECT file, message FROM data_issues WHERE code = 'unread_folder'"
    )
    assert file == "netwerks/" and 'Did you mean "networks"' in message
