import json

import duckdb
import pytest
from pytest import approx

from flows.engine.queries import built_in_queries
from tests.workspaces import good_rows


@pytest.mark.parametrize("recipe", built_in_queries("cookbook"), ids=lambda each: each.name)
def test_every_query_of_the_cookbook_finds_something(demo, recipe):
    assert json.loads(demo.cli("sql", "--format", "json", recipe.text))


def test_the_views_by_hand(workspace):
    workspace.inspections(
        "A,2010-05-01,1990,4,,4,,,",
        "A,2020-05-01,1990,3,,1,,3,",
        "A,2021-05-01,1990,,,,,,",
        "B,2020-05-01,,1,,1,,,",
        "C,2020-05-01,,1,,4,,,",
    ).rbts().publish()
    latest = "SELECT station_id, inspected_on, worst_grade, worst_components FROM latest_condition"
    assert workspace.rows(latest) == [
        ("A", "2020-05-01", 3, "building, transformer"),
        ("B", "2020-05-01", 1, None),
        ("C", "2020-05-01", 4, "switchgear"),
    ]
    assert workspace.rows("SELECT rank, station_id FROM worst_stations") == [(1, "C"), (2, "A")]
    issues = "SELECT code, issue_count, first_row FROM issues_by_file WHERE file IS NOT NULL"
    assert workspace.rows(issues) == [("unknown_age", 2, 5)]
    loads = "SELECT first(load_id), sum(saidi_share), sum(ens_mwh) FROM weakest_load_points"
    assert workspace.rows(loads) == [approx(("LP12", 1, 8.843829))]


def test_without_a_query_the_tables_are_listed(demo):
    listed = {row["table"] for row in json.loads(demo.cli("sql", "--format", "json"))}
    assert {"inspections", "versions", "worst_stations"} <= listed


def test_a_wrong_name_suggests_the_right_one(demo):
    assert 'Did you mean "ageing_models"?' in demo.error("sql", "FROM aging_models")
    assert "saidi_min" in demo.error("sql", "SELECT saidi FROM reliability_indices")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM inspections",
        "DROP VIEW inspections",
        "CREATE TABLE t AS SELECT 1",
        "COPY (SELECT 1) TO '{store}/objects/x.parquet'",
        "SELECT 1; COPY (SELECT 1) TO '{store}/objects/x.parquet'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{store}/objects/x.parquet'",
        "COPY (PIVOT versions ON kind) TO '{store}/objects/x.parquet'",
        "FROM query('COPY (SELECT 1) TO ''{store}/objects/x.parquet''')",
        "FROM enable_logging(storage = 'file', storage_path = '{store}/objects/log')",
        "ATTACH '{store}/objects/x.db'",
        "EXPORT DATABASE '{store}/objects'",
    ],
)
def test_sql_cannot_change_the_store(workspace, statement):
    workspace.publish("inspections", catalog=True)
    before = sorted(workspace.path.rglob("*"))
    assert workspace.error("sql", statement.format(store=workspace.path / "store"))
    assert sorted(workspace.path.rglob("*")) == before


@pytest.mark.parametrize(
    "query",
    ["PIVOT versions ON kind;", "DESCRIBE versions", "EXPLAIN FROM versions", "SHOW TABLES"],
)
def test_other_ways_of_reading_work(demo, query):
    assert json.loads(demo.cli("sql", query, "--format", "json"))


def test_a_workspaces_queries_become_views(workspace, capsys):
    workspace.inspections(*good_rows(3)).publish(catalog=True)
    workspace.write("queries/a total.sql", "SELECT count(*) AS n FROM größe; -- builds on the next")
    workspace.write("queries/größe.sql", "-- Mine.\r\nFROM inspections -- all".encode("utf-16"))
    workspace.write("queries/broken.sql", "SELECT nothing FROM inspections")
    workspace.write("queries/writes.sql", "DROP VIEW inspections")
    assert workspace.value('FROM "a total"') == 3
    assert capsys.readouterr().err.count("gives no view") == 2
    assert "queries/broken.sql gives no view" in workspace.error("sql", "FROM broken")
    (workspace.path / "queries/a total.sql").unlink()
    workspace.cli("versions")
    with duckdb.connect(workspace.path / "warehouse.duckdb", read_only=True) as client:
        views = dict(client.sql("SELECT view_name, comment FROM duckdb_views()").fetchall())
        assert client.sql("SELECT count(*) FROM größe").fetchall() == [(3,)]
    assert views["größe"] == "Mine."
    assert "a total" not in views
