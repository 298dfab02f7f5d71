"""The settings under [loading] in gridlife.toml: growth of load, and transformers' sizes."""

from typing import Annotated

from pydantic import Field

from schemas.reference import constants
from schemas.settings.sections import Section

MOST_GROWTH = 0.2


class LoadingSettings(Section):
    highest_share: float = Field(
        1.0,
        ge=0.1,
        le=2,
        description="A transformer is overloaded once its peak passes this share of its rating.",
    )
    growth_per_year: float | None = Field(
        None,
        ge=-MOST_GROWTH,
        le=MOST_GROWTH,
        description="The yearly growth of the peak at a station that has no `load_growth` and no "
        "trend: 0.02 is 2 %. By default its network's `load_growth_per_year`, or else 0.",
    )
    growth_years: int = Field(
        25,
        ge=1,
        le=100,
        description="A new transformer is sized for a peak that grows for so many years from "
        "the reference year, and then stays level for the rest of its life.",
    )
    sizes_kva: list[Annotated[float, Field(gt=0, le=1e6)]] = Field(
        constants()["components"]["sizes_kva"],
        min_length=1,
        description="The ratings that a larger transformer is chosen from.",
    )
