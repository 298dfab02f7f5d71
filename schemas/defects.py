"""Tables of defects and clusters. A defect is a grade of 2, 3 or 4, which is also its urgency."""

from schemas import columns
from schemas.inspections import CLUSTERS
from schemas.models import MODEL_KEY, OfGroup
from schemas.table import Table, column


class _DefectCounts(Table):
    grade: int = column("The defect's grade, which is its urgency: 2 to 4.", in_range=(2, 4))
    graded_count: int = column("Number of gradings, with or without a defect.", ge=1)
    defect_count: int = column("Number of gradings that gave this grade.", ge=0)
    defect_rate: float = column(
        "Share of the gradings that gave this grade: defect_count / graded_count.", in_range=(0, 1)
    )


class DefectRates(_DefectCounts, OfGroup):
    """How often each component is found at each grade."""

    _key = (*MODEL_KEY, "grade")
    standardised_rate: float = column(
        "The defect rate if the group had the whole fleet's ages; null if it has no known age.",
        nullable=True,
        ge=0,
    )
    standard_coverage: float = column(
        "Share of the fleet in those decades of age that the group has too. Compare "
        "standardised rates only where this is near 1.",
        ge=0,
    )
    defect_share: float = column(
        "Share of this component and grade in all of the group's defects.",
        nullable=True,
        in_range=(0, 1),
    )


class DefectRatesByAge(_DefectCounts, OfGroup):
    """Defect rates at each age, for the whole fleet and by strategy."""

    _key = (*MODEL_KEY, "age_years", "grade")
    age_years: int = column("Age at inspection.", "years", ge=0)
    cumulative_share: float = column(
        "Share of the defects of this component and grade that were found up to this age.",
        nullable=True,
    )
    standardised_cumulative_share: float = column(
        "Share of the defects that would be found up to this age if the group had the whole "
        "fleet's ages.",
        nullable=True,
    )


class _OfPoint(Table):
    point: str = columns.point()


class PointDefectRates(_DefectCounts, _OfPoint):
    """How often each checklist point is found at each grade, ageing-relevant or not."""

    _key = ("point", "grade")
    defect_share: float = column(
        "Share of this point and grade in the defects of all points.", nullable=True
    )


class PointDefectRatesByAge(_DefectCounts, _OfPoint):
    """How often each checklist point is found at each grade, by the age of its component."""

    _key = ("point", "age_years", "grade")
    age_years: int = column("Age at inspection.", "years", ge=0)


class ClusterShares(Table):
    """The share of green, yellow and red stations at each age."""

    _key = ("group_by", "group_value", "age_years", "cluster")
    group_by: str = columns.group_by()
    group_value: str = columns.group_value()
    age_years: int = column("Age at inspection.", "years", ge=0)
    cluster: str = column("The stations' class of condition: green, yellow or red.", isin=CLUSTERS)
    inspection_count: int = column(
        "Number of inspections at this age that found this cluster.", ge=0
    )
    share: float = column(
        "Share of the group's inspections at this age that found this cluster.", in_range=(0, 1)
    )
