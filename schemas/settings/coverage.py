"""The keys that state which time a set of records covers."""

from datetime import date
from typing import Self

from pydantic import Field, field_validator, model_validator

from schemas.settings.sections import Section

_EARLIEST, _LATEST = date(1800, 1, 1), date(2300, 12, 31)


class StatedGaps(Section):
    gaps: list[tuple[date, date]] | None = Field(
        None,
        description="The time that the records lack, as [[first day, last day], ...]; [] if there "
        "is none. By default, any stretch with too few rows for chance.",
    )

    @field_validator("gaps")
    @classmethod
    def _each_in_order(cls, gaps: list[tuple[date, date]] | None) -> list[tuple[date, date]] | None:
        if any(first > last for first, last in gaps or ()):
            raise ValueError("write each gap as [first day, last day]")
        return gaps and [(max(first, _EARLIEST), min(last, _LATEST)) for first, last in gaps]


class ObservedTime(StatedGaps):
    observed_from: date | None = Field(
        None,
        ge=_EARLIEST,
        description="The first day that the records cover; by default where their rows begin.",
    )
    observed_until: date | None = Field(
        None, description="The last day that the records cover; by default where their rows end."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.observed_from and self.observed_until and self.observed_from > self.observed_until:
            raise ValueError("observed_from must not be after observed_until")
        return self
