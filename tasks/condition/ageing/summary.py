"""What a run's summary says of ageing."""

from schemas.models import WHOLE_FLEET, AgeingModels
from tasks.step import Rows
from tasks.support.wording import figure


def describe_ageing(ageing_models: Rows[AgeingModels]) -> list[str]:
    """Give each component's straight ageing line, over the whole fleet."""
    models = ageing_models.filter(group_by=WHOLE_FLEET, form="linear").collect()
    return [
        f"Ageing of {row['component']}: index {row['intercept']:.4f} "
        f"{row['slope_per_year']:+.5f} a year (r {figure(row['r'], '.3f')})."
        for row in models.iter_rows(named=True)
    ]
