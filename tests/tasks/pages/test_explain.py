from tests.workspaces import good_rows


def test_the_story_has_the_reason_the_cell_and_the_work_done(workspace):
    workspace.inspections(
        *good_rows(3),
        "0815,2020-05-01,1990,2,1,1,1,1,1",
        "0815,2024-06-02,1990,1,1,mangelhaft,1,1,1",
    )
    workspace.register("0815,1990,,,,120,400").work_done(
        "0815,2021-01-04,repair,building"
    ).publish()
    [risk] = workspace.sql("FROM asset_risks WHERE station_id = '0815'")
    told = " ".join(workspace.cli("explain", "815").split())
    for part in (
        "Station 0815 (nord) == Planned work, and why",
        "Grade 4 was found at MV switchgear on 2024-06-02.",
        f"Failures a year {risk['rate_per_year']:.4f} That rate is assumed",
        "Its size is from the register's customers and rating",
        "kVA 400 Customers 120 Source inspections/nord/register.txt, row 2",
        "4 mangelhaft inspections/nord/a.csv, row 6",
        "2021-01-04 repair Building inspections/nord/work.txt, row 2",
        "== Forecast",
    ):
        assert part in told, told

    workspace.inspections(*good_rows(1), utility="sued").rbts().publish()
    assert '"S0" --utility "nord"\n  "S0" --utility "sued"' in workspace.error("explain", "S0")
    assert workspace.cli("explain", "S0", "--utility", "sued").startswith("Station S0 (sued)")
    assert workspace.cli("explain", "S0", "--at", "1").startswith("Station S0 (nord)")
    assert 'Did you mean "0815"?' in workspace.error("explain", "08155")
    assert 'Did you mean "sued"?' in workspace.error("explain", "S0", "--utility", "sud")
    # As published for RBTS bus 2.
    assert "Interruptions a year 0.239" in " ".join(workspace.cli("explain", "LP1").split())
