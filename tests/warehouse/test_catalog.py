import contextlib
import subprocess
import sys

import duckdb
import pytest

from tests.workspaces import Workspace, good_rows

TABLES = "inspections", "networks"
COUNT = "SELECT count(*) FROM inspections"
CLIENT = """
import duckdb, sys
client = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(client.execute(line).fetchall(), flush=True)
"""


@pytest.fixture
def published(workspace):
    workspace.inspections(*good_rows(2)).publish(*TABLES, catalog=True)
    return workspace


def ask(workspace, query, read_only=True):
    with duckdb.connect(workspace.path / "warehouse.duckdb", read_only=read_only) as client:
        return client.execute(query).fetchall()


@contextlib.contextmanager
def other_program(workspace, read_only):
    command = [sys.executable, "-c", CLIENT, workspace.path / "warehouse.duckdb", str(read_only)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as client:

        def query(text):
            print(text, file=client.stdin, flush=True)
            return client.stdout.readline().strip()

        assert query(COUNT) == "[(2,)]"
        yield client, query


def test_the_catalog_has_the_latest_tables_and_their_history(published):
    published.inspections(*good_rows(3)).rbts().publish(*TABLES, "load_reliability", catalog=True)
    published.inspections(*good_rows(4)).publish(*TABLES, "load_reliability", catalog=True)
    assert ask(published, COUNT) == [(4,)]
    counts = "SELECT version, count(*) FROM history.{} GROUP BY 1 ORDER BY 1"
    assert ask(published, counts.format("inspections")) == [(1, 2), (2, 3), (3, 4)]
    assert ask(published, counts.format("load_reliability")) == [(2, 22), (3, 22)]


def test_every_table_and_column_has_a_comment(demo):
    comments = ask(
        demo,
        "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal UNION ALL "
        "SELECT table_name || '.' || column_name, comment FROM duckdb_columns() WHERE NOT internal",
    )
    assert {"worst_stations.cluster", "versions.kind"} <= dict(comments).keys()
    assert [name for name, text in comments if not text or text.startswith("See ")] == []


def test_the_catalog_is_in_the_format_of_duckdb_1(published):
    published.inspections(*good_rows(3)).publish(*TABLES, catalog=True)
    tags = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE NOT internal"
    assert ask(published, tags) == [("v1.0.0+",)]


def test_a_reader_neither_blocks_a_refresh_nor_loses_its_view(published):
    ask(published, "CREATE TABLE mine AS SELECT 42", read_only=False)
    with other_program(published, read_only=True) as (_, query):
        published.inspections(*good_rows(3)).publish(*TABLES, catalog=True)
        assert query(COUNT) == "[(2,)]"
        assert (ask(published, COUNT), ask(published, "FROM mine")) == ([(3,)], [(42,)])


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_writer_keeps_its_tables_and_the_next_command_catches_up(published, capsys, is_killed):
    with other_program(published, read_only=False) as (client, query):
        query("CREATE TABLE mine AS SELECT 42")
        assert "Published version 2" in published.inspections(*good_rows(3)).publish(
            *TABLES, catalog=True
        )
        assert "another program has it open" in capsys.readouterr().err
        assert published.value(COUNT) == 3
        query("CREATE VIEW my_view AS FROM inspections")
        if is_killed:
            client.kill()
    published.cli("versions")
    assert (ask(published, COUNT), ask(published, "FROM mine")) == ([(3,)], [(42,)])
    assert ask(published, "SELECT count(*) FROM my_view") == [(3,)]


def test_a_users_table_under_one_of_our_names_is_kept(published, capsys):
    ask(published, "DROP VIEW networks; CREATE TABLE networks AS SELECT 42", read_only=False)
    published.inspections(*good_rows(3)).publish(*TABLES, catalog=True)
    assert (ask(published, COUNT), ask(published, "FROM networks")) == ([(3,)], [(42,)])
    assert "is called networks, and keeps that name" in capsys.readouterr().err


def test_a_deleted_catalog_is_rebuilt(published):
    (published.path / "warehouse.duckdb").unlink()
    published.cli("versions")
    assert ask(published, COUNT) == [(2,)]


@pytest.mark.parametrize("length", [0, 100, 20_000])
def test_a_damaged_catalog_is_set_aside_and_rebuilt(published, length):
    remains = (published.path / "warehouse.duckdb").read_bytes()[:length]
    published.write("warehouse.duckdb", remains)
    published.cli("versions")
    assert ask(published, COUNT) == [(2,)]
    assert [path.read_bytes() for path in published.path.glob("*.damaged-*")] == [remains]


def test_a_moved_workspace_answers_on_every_version(published, tmp_path_factory):
    place = tmp_path_factory.mktemp("moved") / "Größe der Netze" / "it's [a] copy" / "version=7"
    place.parent.mkdir(parents=True)
    published.inspections(*good_rows(3)).publish(*TABLES, catalog=True)
    moved = Workspace(published.path.rename(place), is_empty=True)
    assert [moved.value(COUNT, "--at", version) for version in "12"] == [2, 3]
    assert ask(moved, "SELECT count(*), max(version) FROM history.inspections") == [(5, 2)]
    assert "0 steps ran" in moved.publish(*TABLES, catalog=True)
    moved.inspections(*good_rows(4), file="b.csv").publish(*TABLES, catalog=True)
    assert moved.value(COUNT) == 4


def test_history_follows_a_table_that_goes_and_comes_back_past_studies_and_pruning(workspace):
    for count in (2, 2, 3, 2, 2):
        workspace.inspections(*good_rows(count)).publish(*TABLES, force=True, catalog=True)
    workspace.publish(*TABLES, label="aside", catalog=True)
    workspace.cli("prune", "2", "--yes")
    query = "SELECT version, count(*) FROM {}history.inspections GROUP BY 1 ORDER BY 1"
    with duckdb.connect() as client:
        client.execute(f"ATTACH '{workspace.path / 'warehouse.duckdb'}' AS other (READ_ONLY)")
        attached = client.sql(query.format("other.")).fetchall()
    assert attached == workspace.rows(query.format("")) == [(1, 2), (3, 3), (4, 2), (5, 2)]


def test_what_a_user_has_named_like_a_table_of_ours_keeps_its_name(workspace, capsys):
    with duckdb.connect(workspace.path / "warehouse.duckdb") as client:
        client.execute("CREATE TABLE Fleet_Stations AS SELECT 42")
    workspace.write("queries/open_findings.sql", "SELECT 7 AS mine")
    workspace.inspections("A,2020-05-01,1990,4,,,,,").publish(catalog=True)
    assert "gridlife's own is gridlife.open_findings." in capsys.readouterr().err
    assert ask(workspace, "FROM fleet_stations, open_findings") == [(42, 7)]
    assert workspace.value("FROM open_findings") == 7
    ours = "SELECT worst_grade, grade FROM worst_stations, gridlife.open_findings"
    assert ask(workspace, ours) == workspace.rows(ours) == [(4, 4)]
    workspace.cli("export", "--format", "csv", "-o", str(workspace.path / "out"))
    assert "building.roof" in (workspace.path / "out/gridlife.open_findings.csv").read_text()


@pytest.mark.parametrize("is_query", [False, True])
def test_our_views_read_our_tables_whatever_names_the_user_takes(workspace, capsys, is_query):
    for name in ("latest_condition", "worst_stations"):
        if is_query:
            workspace.write(f"queries/{name}.sql", "SELECT 7 AS mine")
        else:
            ask(workspace, f"CREATE TABLE {name} AS SELECT 7 AS mine", read_only=False)
    workspace.inspections("A,2020-05-01,1990,2,,,,,", "B,2020-05-01,1990,4,,,,,").publish(
        "latest_condition", catalog=True
    )
    assert capsys.readouterr().err.count("keeps that name") == 2
    assert ask(workspace, "FROM latest_condition, worst_stations") == [(7, 7)]
    ours = "SELECT station_id, worst_grade FROM {}worst_stations"
    in_command = workspace.rows(ours.format("gridlife." if is_query else ""))
    assert ask(workspace, ours.format("gridlife.")) == in_command == [("B", 4), ("A", 2)]
