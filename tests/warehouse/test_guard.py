"""No query writes, however deeply the writing statement is nested."""

from itertools import product

import duckdb

from schemas.problems import GridlifeError
from tests.workspaces import good_rows
from warehouse.guard import require_reading

WRITERS = [
    "WITH w AS (COPY (SELECT 1) TO '{file}') FROM w",
    "WITH w AS (DELETE FROM notes RETURNING *) FROM w",
    "WITH w AS (INSERT INTO notes VALUES (2) RETURNING *) SELECT 1",
    "WITH w AS MATERIALIZED (UPDATE notes SET n = 3 RETURNING *) FROM w",
    "WITH w AS (TRUNCATE notes) SELECT 1",
    "WITH w AS (MERGE INTO notes USING (SELECT 1 n) s USING (n) WHEN MATCHED THEN DELETE) SELECT 1",
    "FROM enable_logging(storage = 'file', storage_path = '{file}.log')",
    "FROM system.main.\"ENABLE_PROFILING\"(save_location = '{file}')",
    "FROM json_execute_serialized_sql(json_serialize_sql('FROM checkpoint()'))",
    "SELECT nextval('numbers')",
]
NESTINGS = [
    "{}",
    "FROM ({})",
    "SELECT ({})",
    "SELECT ARRAY({})",
    "SELECT 1 WHERE EXISTS ({})",
    "SELECT 1 WHERE 1 IN ({})",
    "SELECT 1 ORDER BY ({})",
    "SELECT 1 LIMIT ({})",
    "SELECT CASE WHEN true THEN ({}) END",
    "SELECT count(*) FILTER (({}) > 0) OVER (PARTITION BY 1)",
    "SELECT 1 UNION ALL ({})",
    "VALUES (({}))",
    "FROM range(1) a JOIN range(1) b ON ({}) = 1",
    "FROM range(1), LATERAL ({})",
    "FROM range(({}))",
    "FROM summary(({}))",
    "WITH a AS ({}) FROM a",
    "WITH RECURSIVE a AS (SELECT 1 UNION ({})) FROM a",
    "DESCRIBE {}",
    "SUMMARIZE {}",
    "EXPLAIN ANALYZE {}",
    "EXPLAIN (ANALYZE /*) SELECT 1 --*/) {}",
    "PIVOT (SELECT ({}) AS a, 1 AS b) ON a",
    "PIVOT (SELECT ({}) AS a, 1 AS b) ON a IN (1)",
    "PIVOT (SELECT 1 AS a, 1 AS b) ON a IN ({})",
    "UNPIVOT ({}) ON COLUMNS(*)",
    "FROM query($q${}$q$)",
    "FROM query('' || $r${}$r$)",
    "FROM query_table($s$({})$s$)",
]


def is_refused(query):
    try:
        require_reading(query)
    except (GridlifeError, duckdb.ParserException):
        return True
    return False


def can_be_parsed(query):
    try:
        return bool(duckdb.extract_statements(query))
    except duckdb.Error:
        return False


def test_every_writer_is_refused_in_every_nesting_two_deep():
    queries = [x.format(y.format(z)) for x, y, z in product(NESTINGS, NESTINGS, WRITERS[:2])]
    queries += [outer.format(writer) for outer, writer in product(NESTINGS, WRITERS)]
    valid = [
        query
        for query in queries
        if "$q$" not in query.partition("$q$")[2][:-4] and can_be_parsed(query)
    ]
    assert len(valid) > 1000
    assert [query for query in valid if not is_refused(query)] == []


def test_reading_is_allowed_in_those_nestings_and_may_speak_of_writing():
    reading = [each.format("SELECT 1") for each in NESTINGS[:-2] if "/*" not in each]
    reading += ["SELECT 'COPY' AS \"delete\" -- update", "FROM query_table('versions')"]
    reading += ["FROM histogram(inspections, age_years)", "FROM my_macro(1)"]
    assert [query for query in reading if is_refused(query)] == []


def test_sql_export_and_saved_queries_leave_the_workspaces_bytes_unchanged(
    workspace, tmp_path, capsys
):
    def contents():
        files = (x for x in workspace.path.rglob("*") if x.is_file() and x.parent.name != "queries")
        return {path: path.read_bytes() for path in files}

    workspace.inspections(*good_rows(2)).publish(catalog=True)
    catalog = workspace.path / "warehouse.duckdb"
    with duckdb.connect(catalog) as client:
        client.execute("CREATE TABLE notes AS SELECT 1 AS n; CREATE SEQUENCE numbers")
    [name] = workspace.results()["inspections"]
    writers = [each.format(file=workspace.path / "store/objects" / name) for each in WRITERS]
    queries = [*filter(can_be_parsed, writers), *(each.format(writers[0]) for each in NESTINGS)]
    before = contents()
    for query in queries:
        assert "only read" in workspace.error("sql", query)
        assert "only read" in workspace.error(
            "export", "--query", query, "-o", str(tmp_path / "x.csv")
        )
    assert contents() == before
    for number, query in enumerate(queries):
        workspace.write(f"queries/q{number}.sql", query)
    assert "only read" in workspace.error("sql", "FROM q0")
    assert capsys.readouterr().err.count("gives no view") == len(queries)
    assert contents() | {catalog: None} == before | {catalog: None}
    with duckdb.connect(catalog) as client:
        assert client.sql("SELECT n, nextval('numbers') FROM notes").fetchall() == [(1, 1)]
