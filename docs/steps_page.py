"""Writes docs/steps.md from the graph of steps: a diagram and a table for each stage."""

import inspect
from collections.abc import Iterable

import networkx as nx

from flows.engine.graph import GRAPH
from schemas.table import Table
from tasks.step import STAGES, Stage, Step

_INTRODUCTION = """\
# Steps

A refresh runs these steps, stage by stage. An arrow leads from a step to one that reads a table of
it. Arrows that follow from others are left out, as are those from earlier stages. Tables without a
link are internal, and a step runs without those marked ?. [Architecture](architecture.md#steps)
says how steps are declared and run.
"""


def steps_page() -> str:
    return "\n".join([_INTRODUCTION, *map(_stage, STAGES)])


def _stage(stage: Stage) -> str:
    steps = GRAPH.in_stage(stage)
    rows = (f"| {' | '.join(_cells(step))} |\n" for step in steps)
    return (
        f"## {stage}\n\n{_diagram(steps)}\n"
        "| Step | Purpose | Once for each | Reads | Gives |\n|---|---|---|---|---|\n"
        f"{''.join(rows)}"
    )


def _diagram(steps: list[Step]) -> str:
    """In Mermaid, with a box around the steps of each domain."""
    lines = ["```mermaid", "flowchart LR"]
    for domain in dict.fromkeys(map(_domain, steps)):
        names = (f"    {step.name}" for step in steps if _domain(step) == domain)
        lines += [f'  subgraph {domain.replace("/", "_")} ["{domain}"]', *names, "  end"]
    arrows = nx.transitive_reduction(GRAPH.between_steps().subgraph(steps))
    lines += sorted(f"  {supplier.name} --> {reader.name}" for supplier, reader in arrows.edges)
    return "\n".join([*lines, "```", ""])


def _domain(step: Step) -> str:
    return "/".join(step.function.__module__.split(".")[1:-1])


def _cells(step: Step) -> list[str]:
    purpose = (inspect.getdoc(step.function) or "").partition("\n\n")[0]
    return [
        f"`{step.name}`",
        " ".join(purpose.split()).replace("|", "\\|"),
        ", ".join(step.partition_by),
        _tables(step.reads, step.optional),
        _tables(step.gives, ()),
    ]


def _tables(tables: Iterable[type[Table]], optional: tuple[type[Table], ...]) -> str:
    def shown(table: type[Table]) -> str:
        name = table.table_name()
        text = f"[{name}](tables.md#{name})" if table.is_published() else name
        return f"{text}?" if table in optional else text

    return ", ".join(map(shown, tables))
