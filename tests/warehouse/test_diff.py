import json

from tests.workspaces import good_rows


def test_diff_names_inputs_settings_and_results(workspace):
    workspace.inspections(*good_rows(3)).rbts().publish()
    workspace.inspections(*good_rows(2)).inspections("T,2020-05-01,,1,,,,,", file="b.csv")
    workspace.edit("gridlife.toml", "2026", "2026\n[reliability]\nswitching_h = 2")
    workspace.publish()
    found = {
        tuple(x.values()) for x in json.loads(workspace.cli("diff", "1", "2", "--format", "json"))
    }
    assert found >= {
        ("input", "inspections/nord/a.csv", "changed"),
        ("input", "inspections/nord/b.csv", "added"),
        ("setting", "reliability.switching_h", "none -> 2"),
        ("table", "inspections", "1 row added, 1 row removed"),
        ("table", "data_issues", "1 row added"),
        ("value", "reliability_indices.saidi_min", "45.93448 -> 47.72699 (rbts, base, analytic)"),
    }
    assert not {name for _, name, _ in found} & {"network_loads", "reliability_indices.saifi"}
    assert "removed" in workspace.cli("diff", "2", "1").split("b.csv")[1].splitlines()[0]


def test_a_forced_run_differs_in_nothing(workspace):
    workspace.rbts().publish()
    workspace.cli("run", "--direct", "--force")
    assert "same input, settings and results" in workspace.cli("diff", "1", "2")


def test_rows_with_a_null_in_their_key_are_matched(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    workspace.register("A,1990,,,,10", "B,1990,,,,10").publish("asset_risks", "plan_limits")
    workspace.edit("gridlife.toml", "false", "false\neconomics.station_eur = 90_000")
    workspace.register("A,1990,,,,10", "B,1990,,,,20").publish("asset_risks", "plan_limits")
    found = json.loads(workspace.cli("diff", "1", "2", "--format", "json"))
    changes = {each["name"]: each["change"] for each in found}
    assert changes["asset_risks"] == "1 row changed"
    assert changes["asset_risks.consequence_eur"].endswith("(station/nord/B)")
    # The assumed budget is for no one utility.
    assert changes["plan_limits"] == "50 rows changed"
