"""The order of steps, what is skipped, and what is held back by bad input."""

import random

import pytest

from flows.engine.graph import GRAPH, StepGraph
from schemas.grid.networks import NetworkBranches, NetworkLoads, NetworkNodes, Networks
from schemas.table import DeclarationError
from tasks.step import STAGES, Step


def named(name, gives=(), reads=(), stage="ingest", **options):
    def function(): ...

    function.__name__ = name
    return Step(function, stage, gives, reads, **options)


def test_a_step_follows_all_that_give_its_tables_or_name_its_partitions():
    last = named("last", reads=(NetworkLoads,), partitions_from=Networks)
    tables = {"a": Networks, "b": NetworkLoads, "c": NetworkLoads, "unrelated": NetworkNodes}
    a, b, c, unrelated = (named(name, (table,)) for name, table in tables.items())
    graph = StepGraph([last, a, b, c, unrelated])
    assert graph.suppliers(last) == [a, b, c]
    assert graph.steps == (a, b, c, last, unrelated)


@pytest.mark.parametrize("seed", range(5))
def test_in_whatever_order_steps_are_listed_a_table_is_whole_before_it_is_read(seed):
    steps = StepGraph(random.Random(seed).sample(GRAPH.steps, len(GRAPH.steps))).steps
    assert set(steps) == set(GRAPH.steps)
    for place, step in enumerate(steps):
        still_to_come = {table for later in steps[place:] for table in later.gives}
        assert still_to_come.isdisjoint((*step.reads, step.partitions_from)), step.name
    assert list(steps) == sorted(steps, key=lambda step: STAGES.index(step.stage))


def test_a_step_lacks_input_only_if_all_givers_of_a_needed_table_were_skipped():
    one, other = named("one", (Networks,)), named("other", (Networks,))
    extra = named("extra", (NetworkLoads,))
    reader = named("reader", (NetworkNodes,), (Networks, NetworkLoads), optional=(NetworkLoads,))
    further = named("further", reads=(NetworkNodes,))
    graph = StepGraph([one, other, extra, reader, further])
    assert not graph.lacks_input(reader, {one, extra})
    assert graph.lacks_input(reader, {one, other})
    assert graph.downstream(extra) == {reader, further}


def test_a_table_needs_its_suppliers_and_the_earlier_steps_that_share_their_tables():
    first = named("first", (NetworkLoads,))
    both = named("both", (NetworkLoads, Networks))
    later = named("later", (NetworkLoads,))
    wanted = named("wanted", (NetworkNodes,), (Networks,))
    further = named("further", (NetworkBranches,), (NetworkNodes,))
    graph = StepGraph([first, both, later, wanted, further])
    assert graph.upstream([NetworkNodes]) == [first, both, wanted]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([named("a"), named("a")], "2 steps are called a"),
        ([named("a", reads=(Networks,))], "a reads Networks, which no step gives"),
        (
            [named("a", (Networks,), stage="models"), named("b", reads=(Networks,))],
            "b reads Networks in the stage ingest, but a gives it only in models",
        ),
        (
            [
                named("a", (Networks,), (NetworkBranches,)),
                named("b", (NetworkBranches,), (Networks,)),
            ],
            "wait for each other: a → Networks → b → NetworkBranches",
        ),
    ],
)
def test_steps_that_cannot_run_together_are_refused(steps, message):
    with pytest.raises(DeclarationError, match=message):
        StepGraph(steps)
