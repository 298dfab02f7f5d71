import duckdb
import polars as pl
import pytest

from schemas import columns
from schemas.foreign_keys import ForeignKey, foreign_keys
from schemas.grid.networks import NetworkBranches, NetworkNodes, Networks
from schemas.runs import DataIssues
from schemas.table import DeclarationError, Table, column
from tasks.pipeline import PUBLISHED_TABLES
from warehouse.store import Store
from warehouse.views import scan

FROM_NODE = ForeignKey(
    "network_branches", ("network", "from_node"), "network_nodes", ("network", "node_id")
)


def test_every_declared_key_holds_in_the_demo(demo):
    store = Store(demo.path)
    records, connection = store.at(None).tables, duckdb.connect()

    def read(table, names):
        source = scan(store, store.record(records[table])["parts"])
        return connection.sql(f"SELECT DISTINCT {', '.join(names)} FROM {source}").pl()

    broken = {}
    for key in foreign_keys(PUBLISHED_TABLES):
        values = key.unmatched(read(key.table, key.columns), read(key.target, key.target_columns))
        if not values.is_empty():
            broken[key] = values.head(3).rows()
    assert broken == {}


def test_a_column_stands_for_the_last_of_the_targets_key():
    keys = foreign_keys(PUBLISHED_TABLES)
    assert FROM_NODE in keys
    assert [key for key in keys if key.table == "networks"] == []
    assert NetworkBranches.references()["to_node"] == "network_nodes"


def test_a_broken_key_is_found_and_a_null_refers_to_nothing():
    nodes = pl.DataFrame({"network": ["town", "land"], "node_id": ["A", "B"]})
    branches = pl.DataFrame({"network": ["town"] * 4, "from_node": ["A", "B", "B", None]})
    assert FROM_NODE.unmatched(branches, nodes).rows() == [("town", "B")]


class Misspelt(Table):
    network: str = columns.network(refers_to="netwroks")


class ToNoKey(Table):
    code: str = column("A code.", refers_to="data_issues")


class HalfAKey(Table):
    node_id: str = columns.node_id()


class TooEarly(Table):
    network: str = columns.network(refers_to="network_nodes")


class Numbered(Table):
    network: int = columns.network()


class Blanked(Table):
    network: str = column("A network.", refers_to="networks")


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (Misspelt, 'refers to netwroks, which is no table. Did you mean "networks"'),
        (ToNoKey, "has no key"),
        (HalfAKey, "also needs the column network"),
        (TooEarly, "key ends in node_id"),
        (Numbered, "network is Int64 and network String"),
        (Blanked, "differ in privacy"),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_reason(table, reason):
    with pytest.raises(DeclarationError, match=reason):
        foreign_keys([table, Networks, NetworkNodes, DataIssues])
