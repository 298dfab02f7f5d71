"""The steps of this domain."""

from tasks.condition.defects import count_defects, count_point_defects
from tasks.condition.findings import list_findings
from tasks.condition.grades import grade_condition
from tasks.condition.observations import pair_inspections
from tasks.condition.outliers import compare_utilities
from tasks.condition.visits import classify_visits

__all__ = [
    "classify_visits",
    "compare_utilities",
    "count_defects",
    "count_point_defects",
    "grade_condition",
    "list_findings",
    "pair_inspections",
]
