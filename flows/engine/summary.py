"""The short account of a run. Its lines on input and results come from the domains."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from flows.engine.run import Run, StepRun
from schemas.problems import Problem, counted, printable
from schemas.runs import DataIssues
from tasks.pipeline import INPUT_SUMMARIES, RESULT_SUMMARIES
from tasks.support.binding import Supplies, parameters_of, tables_read


@dataclass(frozen=True)
class Summary:
    """What the console and the artifacts say of a run.

    `counts` are the lines on what was read, and `results` those on what came of it. `issues` has
    the first data issue of each kind in each file, with how many there are, worst first.
    """

    steps: list[StepRun]
    counts: list[str]
    results: list[str]
    issue_totals: str
    issues: list[tuple[Problem, int]]

    def text(self, *, all_issues: bool = False) -> str:
        """The summary for the console, with a line for each kind of error and warning.

        It ends with the results, and so with the answer. With `all_issues` there is a line for
        each file and kind, and notes are shown too.
        """
        shown: dict[object, tuple[Problem, int]] = {}
        for problem, count in self.issues:
            if all_issues or problem.severity != "info":
                place = problem.file if all_issues else None
                kind = problem.severity, place, problem.code if problem.file else problem.message
                first, so_far = shown.get(kind, (problem, 0))
                shown[kind] = first, so_far + count
        lines = [*self.counts, self.issue_totals]
        for problem, count in shown.values():
            more = f" [{count:,} of this kind]" if count > 1 else ""
            lines.append(f"  {problem.severity}: {problem}{more}")
        if len(shown) < sum(count for _, count in self.issues):
            lines.append('  For each of them: gridlife sql "FROM data_issues"')
        return "\n".join(map(printable, [*lines, *self.results]))


def summarise(run: Run) -> Summary:
    """Gather the domains' lines on what was read and what came of it, and the data issues."""
    issues = run.frame(DataIssues).collect()
    return Summary(
        steps=run.step_runs,
        counts=[line for summary in INPUT_SUMMARIES for line in _lines(summary, run)],
        results=[line for summary in RESULT_SUMMARIES for line in _lines(summary, run)],
        issue_totals=_issue_totals(issues),
        issues=_kinds(issues),
    )


def _lines(summary: Callable[..., list[str]], run: Run) -> list[str]:
    """A domain's lines, or none if it lacks a table. Its parameters are bound as a step's are."""
    parameters = parameters_of(summary)
    reads = tables_read(parameters)
    if not all(run.has(table) for table, is_needed in reads.items() if is_needed):
        return []
    tables = {table: run.frame(table) for table in reads if run.has(table)}
    return summary(*(each.value(Supplies(tables, run.settings)) for each in parameters))


def _issue_totals(issues: pl.DataFrame) -> str:
    errors, warnings, notes = (
        (issues["severity"] == severity).sum() for severity in ("error", "warning", "info")
    )
    return (
        f"Data issues: {counted(int(errors), 'row')} rejected, "
        f"{counted(int(warnings), 'warning')}, {counted(int(notes), 'note')}."
    )


def _kinds(issues: pl.DataFrame) -> list[tuple[Problem, int]]:
    """The first issue of each kind in each file, and how many there are, worst first."""
    # An issue with no file, such as a missing model, is one of a kind.
    kind = pl.when(pl.col("file").is_null()).then("message").otherwise("code").alias("kind")
    kinds: list[dict[str, Any]] = (
        issues.group_by("severity", "file", kind, maintain_order=True)
        .agg(pl.all().first(), count=pl.len())
        .sort(pl.col("severity").cast(pl.Enum(["error", "warning", "info"])), maintain_order=True)
        .drop("kind")
        .to_dicts()
    )
    counts = [row.pop("count") for row in kinds]
    return [(Problem(**row), count) for row, count in zip(kinds, counts, strict=True)]
