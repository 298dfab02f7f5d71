"""What a run leaves in Prefect's UI. All are tables, whose cells the UI shows as plain text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prefect.artifacts import create_table_artifact
from prefect.exceptions import PrefectHTTPStatusError

from flows.engine.drive import Outcome
from flows.engine.report import next_work
from flows.service.stages import log_and_tell
from schemas.problems import GridlifeError, InputError, Problem
from warehouse.diff import Difference, differences
from warehouse.store import Store

_LISTED_ROWS = 200


def leave_artifacts(workspace: Path, outcome: Outcome) -> None:
    """Leave a finished run's headline results, next year's work, changes and data issues."""
    summary = outcome.summary
    # The UI shows ten rows at a time, so the plan comes first and the models' detail last.
    results_first = [*reversed(summary.results), *summary.counts]
    places = (f"{topic}: {path}" for topic, path in outcome.places())
    lines = [f"Run: {outcome.headline()}", *places, summary.issue_totals, *results_first]
    results = [dict(zip(("topic", "result"), line.split(": ", 1), strict=True)) for line in lines]
    _leave("results", "The headline results", results)
    if outcome.version is not None:
        store = Store(workspace)
        if work := next_work(store, store.at(outcome.version)):
            _leave("next-work", "The work of the plan's first year, by what it avoids", work)
        rows = [each._asdict() for each in _changes(store, outcome)]
        _leave("changes", "What differs from the latest version before this run", rows)
    _leave_issues(summary.issues)


def leave_problems(error: GridlifeError) -> None:
    """Leave the reasons why a run failed."""
    problems = error.problems if isinstance(error, InputError) else [Problem("failed", str(error))]
    _leave_issues([(problem, 1) for problem in problems])


def _changes(store: Store, outcome: Outcome) -> list[Difference]:
    if outcome.previous is None:
        return [Difference("version", str(outcome.version), "there was none before it")]
    try:
        found = differences(store, store.at(outcome.previous), store.at(outcome.version))
    except GridlifeError as error:
        return [Difference("version", str(outcome.previous), f"cannot be compared: {error}")]
    return found or [Difference("version", str(outcome.version), "nothing has changed")]


def _leave_issues(issues: Sequence[tuple[Problem, int]]) -> None:
    rows: list[dict[str, Any]] = [
        {"severity": problem.severity, "count": count, "first": str(problem)}
        for problem, count in issues
    ]
    none = [{"severity": "info", "count": 0, "first": "There are no data issues."}]
    _leave("data-issues", "Data issues, by file and kind", rows or none)


def _leave(key: str, description: str, rows: list[dict[str, Any]]) -> None:
    if len(rows) > _LISTED_ROWS:
        description += f" (the first {_LISTED_ROWS} of {len(rows):,})"
    try:
        create_table_artifact(rows[:_LISTED_ROWS], f"gridlife-{key}", description)
    except PrefectHTTPStatusError as error:
        log_and_tell(
            f"Warning: the server refused the artifact {key} ({error.response.status_code})."
        )
