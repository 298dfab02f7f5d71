"""Exports that go through Arrow, held against DuckDB's own writers."""

import codecs
import os
import shutil
import signal
import subprocess
import sys
import threading
from datetime import date
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from schemas.problems import GridlifeError
from tests.workspaces import ROOT, Workspace
from warehouse.catalog import update_catalog
from warehouse.export import export_arrow, export_csv, export_parquet
from warehouse.query import open_version
from warehouse.store import Store

WRITERS = {"csv": export_csv, "parquet": export_parquet, "arrow": export_arrow}
VALUES = [
    *(f"7::{sign}{size}" for sign in ("", "U") for size in ("TINYINT", "INTEGER", "BIGINT")),
    "true",
    "-1e-7::FLOAT",
    "1 / 3",
    "'nan'::DOUBLE",
    "''",
    "'ä \"b\",' || chr(10) || chr(13) || chr(0)",
    "'a\\xFF'::BLOB",
    "NULL",
    "DATE '2020-02-29'",
    "DATE 'infinity'",
    "TIMESTAMP '2020-02-29 01:02:03.456789'",
    "TIMESTAMP_S '2020-02-29 01:02:03'",
    "TIMESTAMPTZ '2020-02-29 01:02:03+02'",
    "TIMETZ '01:02:03+02'",
    "1180591620717411303425::HUGEINT",
    "-12.50::DECIMAL(9, 2)",
    "INTERVAL '1 month 2 days 3 seconds'",
    "'0f8fad5b-d9cb-469f-a165-70867728950e'::UUID",
    "'{\"a\": 1}'::JSON",
    "'101'::BIT",
    "'b'::ENUM('a', 'b')",
    "[1::HUGEINT, NULL]",
    "{'a b': 'x', 'c': [1.5]}",
    "MAP {'k': 1}",
]
QUERIES = [
    *(f"SELECT CASE WHEN range = 0 THEN {value} END AS x FROM range(2)" for value in VALUES),
    'SELECT 1 AS a, 2 AS a, 3 AS "A", 4 AS "b ""c"","',
    "SELECT 1 AS a, 'b' AS b WHERE false",
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(ROOT / "tests/stores/format_1.zip", folder)
    return Workspace(folder, is_empty=True)


@pytest.fixture
def session(stored):
    store = Store(stored.path)
    with open_version(store, store.at(None)) as session:
        yield session


def read_arrow(path):
    return pa.ipc.open_file(pa.py_buffer(path.read_bytes())).read_all()


@pytest.mark.parametrize("query", QUERIES)
def test_parquet_and_csv_hold_what_duckdb_itself_writes(session, tmp_path, query):
    def types_and_rows(path):
        rows = client.read_parquet(str(path))
        text = rows.select("COLUMNS(*)::VARCHAR").fetchall()
        return pq.read_schema(path).types, rows.columns, list(map(str, rows.types)), text

    export_parquet(session, query, tmp_path / "ours.parquet")
    export_csv(session, query, tmp_path / "ours.csv")
    with duckdb.connect() as client:
        rows = client.sql(query).select("*")
        rows.write_parquet(str(tmp_path / "peer.parquet"))
        rows.write_csv(str(tmp_path / "peer.csv"), header=True, quoting="all")
        assert types_and_rows(tmp_path / "ours.parquet") == types_and_rows(
            tmp_path / "peer.parquet"
        )
    expected = codecs.BOM_UTF8 + (tmp_path / "peer.csv").read_bytes()
    assert (tmp_path / "ours.csv").read_bytes() == expected


@pytest.mark.parametrize("query", QUERIES)
def test_an_arrow_file_gives_duckdb_the_same_values_back(session, tmp_path, query):
    export_arrow(session, query, tmp_path / "x.arrow")
    with duckdb.connect() as client:
        both = client.from_arrow(read_arrow(tmp_path / "x.arrow")), client.sql(query).select("*")
        ours, expected = (rows.select("COLUMNS(*)::VARCHAR") for rows in both)
        assert (ours.columns, ours.fetchall()) == (expected.columns, expected.fetchall())


def test_types_that_arrow_lacks_get_a_stand_in_at_any_depth(session, tmp_path):
    query = (
        "SELECT sum(2) AS n, {'a b': ['101'::BIT]} AS s, MAP {1::HUGEINT: '01'::BIT} AS m, "
        "['1'::BIT]::BIT[1] AS f, 5::BIGNUM AS b, DATE '2020-02-29' AS d"
    )
    export_arrow(session, query, tmp_path / "x.arrow")
    [row] = read_arrow(tmp_path / "x.arrow").to_pylist()
    expected = [Decimal(2), {"a b": ["101"]}, [(1, "01")], ["1"], "5", date(2020, 2, 29)]
    assert list(row.values()) == expected


def test_an_integer_that_arrow_cannot_hold_is_refused(stored, tmp_path):
    query = f"SELECT {2**127 + 1}::UHUGEINT"
    assert "DECIMAL" in stored.error("export", "--query", query, "-o", str(tmp_path / "x.arrow"))


def test_rows_are_written_batch_by_batch_and_in_order(session, tmp_path):
    query = "SELECT range AS n FROM range(300_000)"
    for form, write in WRITERS.items():
        write(session, query, tmp_path / form)
    for form, read in {
        "csv": pl.read_csv,
        "parquet": pl.read_parquet,
        "arrow": pl.read_ipc,
    }.items():
        assert read(tmp_path / form)["n"].to_list() == list(range(300_000))
    assert read_arrow(tmp_path / "arrow")["n"].num_chunks > 1
    assert pq.read_metadata(tmp_path / "parquet").num_row_groups > 1


def test_an_enum_keeps_its_values_over_several_batches(session, tmp_path):
    query = "SELECT (if(range < 200_000, 'a', 'b'))::ENUM('a', 'b') AS e FROM range(300_000)"
    export_arrow(session, query, tmp_path / "x.arrow")
    assert read_arrow(tmp_path / "x.arrow")["e"].to_pylist() == ["a"] * 200_000 + ["b"] * 100_000


@pytest.mark.parametrize("form", WRITERS)
def test_a_query_that_fails_midway_says_why_and_leaves_the_old_file(session, tmp_path, form):
    (path := tmp_path / "old").write_text("old")
    query = "SELECT if(range < 2_000_000, 1, error('too far')) FROM range(3_000_000)"
    with pytest.raises(GridlifeError, match="too far"):
        WRITERS[form](session, query, path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.skipif(os.name == "nt", reason="a process cannot send itself Ctrl-C")
@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("cells", ["sum(hash(range))", "1"], ids=["computing", "writing"])
def test_ctrl_c_stops_an_export_and_leaves_no_file(session, tmp_path, form, cells):
    query = f"SELECT ({cells})::DOUBLE FROM range(1_000_000_000_000_000)"
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    ctrl_c = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            ctrl_c.start()
            WRITERS[form](session, query, tmp_path / "x")
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, before)
    assert list(tmp_path.iterdir()) == []


def test_the_command_writes_arrow_by_ending_or_by_format(stored, tmp_path):
    stored.cli("export", "components", "-o", str(tmp_path / "x.arrow"))
    stored.cli("export", "components", "--format", "arrow", "-o", str(tmp_path / "out"))
    for path in (tmp_path / "x.arrow", tmp_path / "out/components.arrow"):
        assert pl.read_ipc(path).rows() == stored.rows("FROM components") != []


def test_a_client_of_the_catalog_gets_polars_frames_and_arrow_tables(stored):
    update_catalog(Store(stored.path), [], pytest.fail)
    expected = stored.sql("FROM components")
    with duckdb.connect(stored.path / "warehouse.duckdb", read_only=True) as client:
        assert client.sql("FROM components").pl().to_dicts() == expected != []
        assert client.sql("FROM components").arrow().read_all().to_pylist() == expected


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM components"]])
def test_light_commands_do_not_import_pyarrow(stored, arguments):
    command = [sys.executable, "-X", "importtime", *stored.command(*arguments)[1:]]
    log = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    modules = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "cyclopts" in modules
    assert not modules & {"pyarrow", "prefect", "numba", "pandera"}
