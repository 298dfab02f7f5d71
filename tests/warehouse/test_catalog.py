import duckdb

from tests.workspaces import good_rows


def test_the_catalog_has_the_latest_tables_and_their_history(workspace, tmp_path, monkeypatch):
    workspace.inspections(*good_rows(2)).rbts().run()
    workspace.inspections(*good_rows(3)).run()
    monkeypatch.chdir(tmp_path)
    with duckdb.connect(workspace.path / "warehouse.duckdb", read_only=True) as client:
        assert client.sql("SELECT count(*) FROM inspections").fetchall() == [(3,)]
        for table, counts in (("inspections", [2, 3]), ("load_reliability", [22, 22])):
            query = f"SELECT version, count(*) FROM history.{table} GROUP BY 1 ORDER BY 1"
            assert client.sql(query).fetchall() == list(enumerate(counts, 1))
