import polars as pl
import pytest
from pandera.errors import SchemaError

from flows.engine.drive import suppliers
from flows.engine.partitions import Part, partitions_of
from schemas.networks import NetworkLoads, Networks
from schemas.reliability import ReliabilityIndices
from tasks.pipeline import STEPS
from tasks.step import STAGES, Step


def test_a_variant_reads_its_own_parts_and_those_of_its_network():
    step = Step(
        len, "reliability", (), reads=(Networks, NetworkLoads), partition_by=("network", "variant")
    )
    variants = [("a", "x"), ("a", "y"), ("b", "x")]
    tables = {
        "networks": [Part({"network": name}, [name]) for name in "ab"],
        "network_loads": [Part({"network": n, "variant": v}, [n + v]) for n, v in variants],
    }
    partitions = partitions_of(step, None, tables, None, None)
    assert [each.reads for each in partitions] == [[[n], [n + v]] for n, v in variants]
    assert len({each.key for each in partitions}) == 3


def test_a_step_follows_all_that_give_its_tables_or_name_its_partitions(monkeypatch):
    names, loads, more_loads, unrelated = (
        Step(len, "ingest", (table,))
        for table in (Networks, NetworkLoads, NetworkLoads, ReliabilityIndices)
    )
    monkeypatch.setattr("flows.engine.drive.STEPS", [names, loads, more_loads, unrelated])
    step = Step(len, "ingest", (), reads=(NetworkLoads,), partitions_from=Networks)
    assert suppliers(step) == [names, loads, more_loads]


def test_each_table_is_given_before_it_is_read():
    given = []
    for step in STEPS:
        assert set(step.reads) <= set(given), step.name
        later = {table for each in STEPS[STEPS.index(step) :] for table in each.gives}
        assert later.isdisjoint(step.reads), step.name
        given += step.gives
    assert list(STEPS) == sorted(STEPS, key=lambda step: STAGES.index(step.stage))


@pytest.mark.parametrize("values", [[-1.0], [float("nan")], [float("inf")], [None], [1.0, 2.0]])
def test_a_table_that_breaks_its_schema_is_not_published(workspace, monkeypatch, values):
    def faulty():
        row = {"network": "n", "variant": "base", "method": "analytic"}
        frame = ReliabilityIndices.from_rows([row] * len(values))
        return {ReliabilityIndices: frame.with_columns(ens_mwh=pl.Series(values))}

    monkeypatch.setattr("flows.engine.drive.STEPS", [Step(faulty, "models", (ReliabilityIndices,))])
    with pytest.raises(SchemaError):
        workspace.run()
    assert not list(workspace.path.glob("store/versions/*"))
