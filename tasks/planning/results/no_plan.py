"""What the steps of the plan give where there is nothing to plan."""

from collections.abc import Iterable

from schemas.problems import Problem
from schemas.runs import DataIssues
from schemas.settings.economics import LimitSettings, PlanLimitSettings
from schemas.table import Table
from tasks.planning.inputs import PlanInputs
from tasks.step import Outputs


def no_rows(tables: Iterable[type[Table]]) -> Outputs:
    return {table: table.from_rows() for table in tables}


def no_plan(
    tables: Iterable[type[Table]], inputs: PlanInputs, limits: PlanLimitSettings
) -> Outputs:
    """The tables without rows, and a warning if the user will have expected a plan."""
    has_stations = not inputs.stations.stations.head(1).collect().is_empty()
    has_limits = any(getattr(limits, x) for x in (*LimitSettings.model_fields, "utilities"))
    message = "There is no plan: it needs stations in service, cables with segments, or prices."
    problems = (
        [Problem("no_model", message, severity="warning")] if has_stations or has_limits else []
    )
    return {**no_rows(tables), DataIssues: DataIssues.of(problems)}
