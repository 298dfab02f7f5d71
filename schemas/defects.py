"""Tables of defects and clusters. A defect is a grade of 2, 3 or 4, which is also its urgency."""

from schemas import columns
from schemas.inspections import CLUSTERS
from schemas.models import MODEL_KEY, OfGroup
from schemas.table import Table, column


class _Counted(Table):
    grade: int = column("Urgency of the defect, 2 to 4.", in_range=(2, 4))
    graded_count: int = column("Gradings, with or without a defect.", ge=1)
    defect_count: int = column("Those with this grade.", ge=0)
    defect_rate: float = column("defect_count / graded_count.", in_range=(0, 1))


class DefectRates(_Counted, OfGroup):
    """How often each component is found at each grade."""

    _key = (*MODEL_KEY, "grade")
    standardised_rate: float = column(
        "The rate if the group had the whole fleet's ages; null if it has no known age.",
        nullable=True,
        ge=0,
    )
    standard_coverage: float = column(
        "Share of the fleet whose decade of age the group has. Compare rates only near 1.", ge=0
    )
    defect_share: float = column(
        "Its share of the group's defects on all components.", nullable=True, in_range=(0, 1)
    )


class DefectRatesByAge(_Counted, OfGroup):
    """Defect rates at each age, for the whole fleet and by strategy."""

    _key = (*MODEL_KEY, "age_years", "grade")
    age_years: int = column("Age at inspection.", "years", ge=0)
    cumulative_share: float = column("Share of these defects found up to this age.", nullable=True)
    standardised_cumulative_share: float = column(
        "The same if the group had the whole fleet's ages.", nullable=True
    )


class _OfPoint(Table):
    point: str = columns.point("Checklist point.")


class PointDefectRates(_Counted, _OfPoint):
    """How often each checklist point is found at each grade, ageing-relevant or not."""

    _key = ("point", "grade")
    defect_share: float = column("Its share of all points' defects.", nullable=True)


class PointDefectRatesByAge(_Counted, _OfPoint):
    """The same at each age of the point's component."""

    _key = ("point", "age_years", "grade")
    age_years: int = column("Age at inspection.", "years", ge=0)


class ClusterShares(Table):
    """The share of green, yellow and red stations at each age."""

    _key = ("group_by", "group_value", "age_years", "cluster")
    group_by: str = columns.group_by("What the fleet is split by; all for the whole fleet.")
    group_value: str = columns.group_value("The group; all for the whole fleet.")
    age_years: int = column("Age at inspection.", "years", ge=0)
    cluster: str = column("green, yellow or red.", isin=CLUSTERS)
    inspection_count: int = column("Inspections in this cluster.", ge=0)
    share: float = column("Their share of those at this age.", in_range=(0, 1))
