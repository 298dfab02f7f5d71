"""The one graph of steps and tables. Order, skipping, Prefect's arrows and the manual's diagram
all come from it."""

from collections import Counter
from collections.abc import Collection, Sequence

import networkx as nx

from schemas.table import DeclarationError, Table
from tasks.pipeline import STEPS
from tasks.step import STAGES, Stage, Step


class StepGraph:
    """An edge leads from a step to each table that it gives, and from a table to each step that
    reads it or takes its partitions from it. There `is_needed` says whether the step must have it.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        self._graph = graph = nx.DiGraph()
        for step in steps:
            graph.add_node(step)
            graph.add_edges_from((step, table) for table in step.gives)
            for table in step.reads:
                graph.add_edge(table, step, is_needed=table not in step.optional)
            if step.partitions_from:
                graph.add_edge(step.partitions_from, step, is_needed=True)
        self._refuse_faults(steps)
        # Stage by stage, and as declared wherever the tables leave a choice. A table has no rank:
        # it is there as soon as its steps have run.
        ranks = {step: (STAGES.index(step.stage), place) for place, step in enumerate(steps)}
        nodes = nx.lexicographical_topological_sort(graph, lambda node: ranks.get(node, (-1, 0)))
        self.steps: tuple[Step, ...] = tuple(node for node in nodes if isinstance(node, Step))

    def named(self, name: str) -> Step:
        return next(step for step in self.steps if step.name == name)

    def in_stage(self, stage: Stage) -> list[Step]:
        return [step for step in self.steps if step.stage == stage]

    def suppliers(self, step: Step) -> list[Step]:
        """The steps that give rows to a table which `step` depends on, in their order."""
        givers = {x for table in self._graph.pred[step] for x in self._graph.pred[table]}
        return [each for each in self.steps if each in givers]

    def downstream(self, step: Step) -> set[Step]:
        """All steps that depend on it, directly or through others."""
        return {node for node in nx.descendants(self._graph, step) if isinstance(node, Step)}

    def upstream(self, tables: Collection[type[Table]]) -> list[Step]:
        """All steps that these tables depend on, in their order.

        A step comes with the earlier steps that give rows to any of its tables. So each table has
        its rows in the order of a whole run, whichever steps follow later.
        """
        wanted, needed = set(tables), []
        for step in reversed(self.steps):
            if not wanted.isdisjoint(step.gives):
                needed.append(step)
                wanted.update(self._graph.pred[step], step.gives)
        return needed[::-1]

    def lacks_input(self, step: Step, skipped: Collection[Step]) -> bool:
        """Whether it needs a table that only skipped steps would have given."""
        return any(
            is_needed and all(giver in skipped for giver in self._graph.pred[table])
            for table, _, is_needed in self._graph.in_edges(step, data="is_needed")
        )

    def between_steps(self) -> nx.DiGraph:
        """The graph without its tables: an edge leads from each supplier to its reader."""
        return nx.bipartite.projected_graph(self._graph, self.steps)

    def _refuse_faults(self, steps: Sequence[Step]) -> None:
        for name, count in Counter(step.name for step in steps).items():
            if count > 1:
                raise DeclarationError(f"{count} steps are called {name}. Rename all but one.")
        if not nx.is_directed_acyclic_graph(self._graph):
            circle = " → ".join(_name(start) for start, _ in nx.find_cycle(self._graph))
            raise DeclarationError(f"These steps and tables wait for each other: {circle}.")
        for step in steps:
            for table in self._graph.pred[step]:
                reads = f"The step {step.name} reads {table.__name__}"
                if not self._graph.pred[table]:
                    raise DeclarationError(f"{reads}, which no step gives.")
                for giver in self._graph.pred[table]:
                    if STAGES.index(giver.stage) > STAGES.index(step.stage):
                        raise DeclarationError(
                            f"{reads} in the stage {step.stage}, but {giver.name} gives it only "
                            f"in {giver.stage}."
                        )


def _name(node: Step | type[Table]) -> str:
    return node.name if isinstance(node, Step) else node.__name__


GRAPH = StepGraph(STEPS)
