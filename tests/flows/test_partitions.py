import polars as pl
import pytest
from pandera.errors import SchemaError

from flows.engine.partitions import TablePart, calls_of
from schemas.grid.networks import NetworkLoads, Networks
from schemas.grid.reliability import ReliabilityIndices
from tasks.step import Step
from tests.steps import run_only


def test_a_variant_reads_its_own_parts_and_those_of_its_network():
    step = Step(
        len, "reliability", (), reads=(Networks, NetworkLoads), partition_by=("network", "variant")
    )
    variants = [("a", "x"), ("a", "y"), ("b", "x")]
    tables = {
        "networks": [TablePart({"network": name}, [name]) for name in "ab"],
        "network_loads": [TablePart({"network": n, "variant": v}, [n + v]) for n, v in variants],
    }
    calls = calls_of(step, None, tables, None, None)
    assert [each.reads for each in calls] == [
        {"networks": [n], "network_loads": [n + v]} for n, v in variants
    ]
    assert len({each.key for each in calls}) == 3


@pytest.mark.parametrize("values", [[-1.0], [float("nan")], [float("inf")], [None], [1.0, 2.0]])
def test_a_table_that_breaks_its_schema_is_not_published(workspace, monkeypatch, values):
    def faulty():
        row = {"network": "n", "variant": "base", "method": "analytic"}
        frame = ReliabilityIndices.from_rows([row] * len(values))
        return {ReliabilityIndices: frame.with_columns(ens_mwh=pl.Series(values))}

    run_only(monkeypatch, Step(faulty, "models", (ReliabilityIndices,)))
    with pytest.raises(SchemaError):
        workspace.run()
    assert not list(workspace.path.glob("store/versions/*"))
