import duckdb
import pytest

from tests.workspaces import good_rows
from warehouse.catalog import update_catalog
from warehouse.store import Store


def test_unchanged_tables_are_shared_between_versions(workspace):
    workspace.inspections(*good_rows(2)).rbts().publish()
    first = workspace.results()
    workspace.edit("networks/rbts/loads.csv", "1150", "1200")
    workspace.publish()
    changed = {name for name, parts in workspace.results().items() if parts != first[name]}
    assert {"network_loads", "reliability_indices"} <= changed
    assert changed.isdisjoint({"network_nodes", "network_branches", "inspections", "point_grades"})


def test_a_version_records_its_input_settings_and_release(workspace):
    workspace.write("gridlife.toml", "")
    workspace.publish("inspections")
    store = Store(workspace.path)
    manifest = store.latest()
    # The SHA-256 of no bytes.
    assert store.record(manifest.inputs)["gridlife.toml"].startswith("e3b0c44298fc1c14")
    assert manifest.settings["reference_year"] >= 2026
    assert (manifest.settings["seed"], manifest.release) == (0, "0.1.0")


def test_a_newer_store_format_is_refused(workspace):
    workspace.publish("inspections")
    workspace.write("store/format.json", '{"format": 99}')
    for command in (["run", "--direct"], ["sql", "SELECT 1"], ["versions"]):
        assert "Upgrade gridlife" in workspace.error(*command)


def test_a_damaged_file_is_named_and_the_next_run_mends_it(workspace):
    workspace.inspections(*good_rows(2)).rbts().publish("inspections", "network_loads")
    [name] = workspace.results()["inspections"]
    path = Store(workspace.path).path(name)
    data = bytearray(path.read_bytes())
    data[40] ^= 1
    path.write_bytes(data)
    workspace.write("queries/mine.sql", "FROM inspections")
    for table in ("inspections", "history.inspections", "mine"):
        assert f"store/objects/{name} is damaged" in workspace.error("sql", f"FROM {table}")
    assert workspace.value("SELECT count(*) FROM network_loads") == 22
    assert "none was published" in workspace.publish("inspections", "network_loads")
    assert workspace.value("SELECT count(*) FROM inspections") == 2


def test_a_run_recovers_from_the_loss_of_every_object(workspace):
    workspace.rbts().publish("networks", "network_loads")
    for path in Store(workspace.path).objects.iterdir():
        path.unlink()
    assert "is missing" in workspace.error("sql", "FROM networks")
    workspace.publish("networks", "network_loads")
    assert workspace.value("SELECT count(*) FROM network_loads") == 22


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"next": "7"}', '{"next": 2.5}', b"\xff"])
def test_a_damaged_counter_is_named(workspace, text):
    workspace.write("store/counter.json", text)
    assert workspace.error().startswith("store/counter.json is damaged.")


def test_a_damaged_journal_of_a_dead_run_does_not_stop_the_next(workspace):
    workspace.write("store/draft/publishing", '{"vers')
    assert "Published version 1" in workspace.publish("inspections")


def test_a_bad_block_is_not_taken_for_a_lock(workspace, monkeypatch):
    def fail(*_):
        raise duckdb.IOException("Could not read block 7 of /srv/lock/warehouse.duckdb")

    workspace.publish("inspections")
    monkeypatch.setattr("warehouse.catalog._update", fail)
    told = []
    update_catalog(Store(workspace.path), [], told.append)
    assert "Could not read block 7" in told[0]
