from tests.workspaces import good_rows
from warehouse.store import Store


def test_unchanged_tables_are_shared_between_versions(workspace):
    workspace.inspections(*good_rows(2)).rbts().run()
    first = workspace.results()
    workspace.edit("networks/rbts/loads.csv", "1150", "1200")
    workspace.run()
    changed = {name for name, parts in workspace.results().items() if parts != first[name]}
    assert changed == {"network_loads", "reliability_indices"}


def test_a_version_records_its_input_settings_and_release(workspace):
    workspace.write("gridlife.toml", "")
    workspace.run()
    store = Store(workspace.path)
    manifest = store.latest()
    # The SHA-256 of no bytes.
    assert store.record(manifest.inputs)["gridlife.toml"].startswith("e3b0c44298fc1c14")
    assert manifest.settings["reference_year"] >= 2026
    assert (manifest.settings["seed"], manifest.release) == (0, "0.1.0")


def test_a_newer_store_format_is_refused(workspace):
    workspace.run()
    workspace.write("store/format.json", '{"format": 99}')
    for command in (["run", "--direct"], ["sql", "SELECT 1"], ["versions"]):
        assert "Upgrade gridlife" in workspace.error(*command)
