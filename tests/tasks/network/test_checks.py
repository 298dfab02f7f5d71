import pytest


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("nodes.csv", "F1.1,false,", "F1.1,false,\nF1.1,false,", 'row 4, column "node_id": "F1.1"'),
        ("nodes.csv", "bus 2,true", "bus 2,false", "no node is a source"),
        ("nodes.csv", "bus 2,true", "bus 2,maybe", "Write true or false"),
        ("nodes.csv", "bus 2,true", "bus 2,", 'row 2, column "is_source": is blank'),
        ("branches.csv", "F1.1,line,0.75", "F1.1,lines,0.75", 'Did you mean "line"?'),
        ("branches.csv", "F1.1,line,0.75", "F1.1,line,", 'row 2, column "length_km": is blank'),
        ("branches.csv", "F1.1,line,0.75", "F1.1,line,0,75", "row 2: has more cells"),
        ("branches.csv", "F1.1,line,0.75", "F1.1,line,NaN", '"NaN" is not allowed'),
        ("branches.csv", "bus 2,F1.1", "F1.1,F1.1", "starts and ends at"),
        ("switches.csv", "to F1.1,bus 2", "to F1.1,F1.2", 'does not touch "F1.2"'),
        ("switches.csv", "bus 2,breaker", "bus 2,recloser", "one of breaker, fuse, disconnector"),
        ("switches.csv", "F1.1,bus 2,breaker,false", "F1.1,bus 2,breaker,true", 'reaches "LP7"'),
        ("loads.csv", "LP1,LP1,210", "LP1,LP1,2.5", "a whole number"),
        ("loads.csv", "LP1,LP1", "LP1,LP99", 'loads.csv, row 2, column "node_id": "LP99"'),
        ("loads.csv", "kw\nLP1,LP1,210,535", "kw,installed_kva\nLP1,LP1,210,535,630", "for none"),
        ("component_types.csv", "0.065", "-0.065", "a number of 0 or more"),
        ("component_types.csv", "0,0.065", ",", "both failure rates are blank"),
        ("network.toml", "switching_h = 1.0", "switching_h = 0.5", "below isolation_h"),
        ("network.toml", "switching_h = 1.0", "switching_h = true", "switching_h cannot be"),
        ("network.toml", "switching_h = 1.0", "", '"switching_h" is missing'),
    ],
)
def test_a_fault_in_a_network_is_named(workspace, file, old, new, message):
    workspace.rbts().edit(f"networks/rbts/{file}", old, new)
    assert message in workspace.error("check")


def test_a_missing_table_is_named(workspace):
    (workspace.rbts().path / "networks/rbts/loads.csv").unlink()
    assert workspace.error().startswith("networks/rbts/loads.csv: is missing")


def test_a_misspelt_optional_column_gets_a_warning(workspace):
    workspace.rbts().edit("networks/rbts/loads.csv", "mean_kw", "mean_kw,instaled_kva")
    assert 'does not use this column. Did you mean "installed_kva"?' in workspace.run()


def test_a_number_with_two_readings_asks_for_the_decimal_mark(workspace):
    loads = "load_id;node_id;customers;mean_kw\nLP8;LP8;1;1.000"
    workspace.rbts().write("networks/rbts/loads.csv", loads)
    assert 'Set decimal = "."' in workspace.error()
    workspace.edit("networks/rbts/network.toml", "isolation_h", 'decimal = ","\nisolation_h')
    workspace.run()
    assert workspace.value("SELECT mean_kw FROM network_loads") == 1000
