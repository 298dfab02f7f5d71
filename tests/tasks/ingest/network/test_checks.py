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
    assert (
        'does not use this column. Did you mean "installed_kva"?'
        in workspace.compute(until="reliability").summary()
    )


def test_a_number_with_two_readings_asks_for_the_decimal_mark(workspace):
    loads = "load_id;node_id;customers;mean_kw\nLP8;LP8;1;1.000"
    workspace.rbts().write("networks/rbts/loads.csv", loads)
    assert 'Set decimal = "."' in workspace.error()
    workspace.edit("networks/rbts/network.toml", "isolation_h", 'decimal = ","\nisolation_h')
    workspace.compute()
    assert workspace.value("SELECT mean_kw FROM network_loads") == 1000


def test_faults_of_every_kind_are_named_at_once(workspace):
    folder = "networks/rbts"
    workspace.rbts().edit(f"{folder}/component_types.csv", "0.065", "-0.065")
    workspace.edit(f"{folder}/loads.csv", "LP2,LP2", "LP1,LP2")
    workspace.edit(f"{folder}/switches.csv", "to F1.1,bus 2", "to F1.1,F1.2")
    workspace.edit(f"{folder}/switches.csv", "to LP9,F2.2,fuse,false", "to LP9,F2.2,fuse,true")
    places = [
        line.split(": ")[0].removeprefix(folder) for line in workspace.error("check").splitlines()
    ]
    assert places == [
        '/component_types.csv, row 2, column "failure_rate_per_km_year"',
        '/switches.csv, row 2, column "node_id"',
        '/loads.csv, row 3, column "load_id"',
        '/loads.csv, row 10, column "node_id"',
    ]


def with_column(workspace, file, column, value):
    """Only the first row gets a value."""
    header, first, *rest = (workspace.path / "networks/rbts" / file).read_text().splitlines()
    workspace.write(
        f"networks/rbts/{file}", "\n".join([f"{header},{column}", f"{first},{value}", *rest])
    )
    return workspace


@pytest.mark.parametrize(
    ("file", "column", "value", "message"),
    [
        ("component_types.csv", "earth_fault_rate_per_year", "-1", "a number of 0 or more"),
        ("component_types.csv", "breaker_failure_probability", "1.5", "a number from 0 to 1"),
        ("component_types.csv", "based_on", "fnn_20kv_kable", 'Did you mean "fnn_20kv_cable"?'),
        ("component_types.csv", "maintenance_h", "4", "Give both or neither"),
        ("switches.csv", "component_type", "fnn_20kv_braker", 'Did you mean "fnn_20kv_breaker"?'),
        ("switches.csv", "year_built", "95", "a year of four digits"),
        ("branches.csv", "rating_a", "300", 'nodes.csv, row 2, column "voltage_kv": is blank'),
    ],
)
def test_a_fault_in_an_optional_column_is_named(workspace, file, column, value, message):
    assert message in with_column(workspace.rbts(), file, column, value).error("check")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("m,to F1.1,0.1,5\nm,to F9,0.1,5", 'row 3, column "branch_id": "to F9" is not in'),
        ("m,to F1.1,0.1,5\nm,to F2.1,0.2,5", "share one rate"),
        ("m,to F1.1,0.1,5", "has only one branch"),
    ],
)
def test_a_fault_in_a_common_mode_is_named(workspace, rows, message):
    header = "common_mode_id,branch_id,failure_rate_per_year,outage_h"
    workspace.rbts().write("networks/rbts/common_modes.csv", f"{header}\n{rows}")
    assert message in workspace.error("check")


def test_what_would_silently_do_nothing_gets_a_warning(workspace):
    workspace.rbts().write("networks/rbts/common_mode.csv", "a,b")
    with_column(workspace, "switches.csv", "is_remote", "")
    workspace.edit(
        "networks/rbts/switches.csv", "F1.1,disconnector,false", "F1.1,disconnector,false,true"
    )
    printed = workspace.cli("check")
    assert 'Did you mean "common_modes"?' in printed
    assert 'row 5, column "is_remote": this shortens no outage' in printed


def test_shipped_types_have_the_figures_of_thies_tables(workspace):
    workspace.rbts().edit("networks/rbts/branches.csv", "F1.1,line", "F1.1,fnn_20kv_overhead_line")
    with_column(workspace, "switches.csv", "component_type", "fnn_110kv_breaker").compute()
    assert workspace.rows(
        "SELECT failure_rate_per_year + failure_rate_per_km_year, outage_h, earth_fault_outage_h, "
        "protection_failure_probability FROM network_component_types WHERE "
        "component_type LIKE 'fnn%' ORDER BY 1"
    ) == [(0.0003, 16.8, 23.96, 0.00387), (0.02563, 10.28, 6.5, 0)]


def test_an_unused_column_named_like_a_needed_one_stops_nothing(workspace):
    workspace.rbts().edit("networks/rbts/loads.csv", "mean_kw", "mean_kw,is_open")
    assert "The input can be run." in workspace.cli("check")
