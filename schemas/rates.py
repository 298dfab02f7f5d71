"""What passes between the steps that turn condition into failure rates."""

from schemas import columns
from schemas.table import Table, column


class ConditionScales(Table):
    """The Wupper rule of each component, as fitted to today's fleet."""

    _internal = True
    _key = ("component",)
    component: str = columns.component()
    mean_rate: float = column("Mean failures of one such component in the fleet.", "1/year", ge=0)
    floor: float = column("The least condition index that counts towards a rate.", ge=0)
    mean_index: float = column("The fleet's mean condition index, with the floor applied.", ge=0)
    hidden_per_year: float = column("What the lab adds to the index with age.", "1/year", ge=0)
