"""fleet.toml."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from schemas.reference import constants
from schemas.settings.sections import FileFormat, Section, Texts

_PAPER = constants()["breakers"]


class DamageGrowth(Section):
    growth_per_year: float = Field(
        0,
        ge=-50,
        le=5,
        description="The paper's b. 0 is its worst case, a triangle; far below 0 a failure is as "
        "likely at any time.",
    )
    longest_years: float = Field(
        _PAPER["longest_years"],
        ge=0.1,
        le=100,
        description="The paper's c: by then a damage that is left has become a failure.",
    )


class FleetSettings(FileFormat):
    observed_until: date = Field(description="The last day that the failure list covers.")
    observed_from: date | None = Field(
        None, description="Its first day; by default it covers each breaker's whole life."
    )
    cycle_years: float = Field(ge=0.5, le=50, description="Years between maintenances today.")
    cycles: list[float] = Field([], max_length=20, description="Longer cycles to compare.")
    limit_per_year: float = Field(
        _PAPER["limit_per_year"], gt=0, description="The failure rate at which a life ends."
    )
    least_share: float = Field(
        _PAPER["least_share"],
        ge=0,
        le=1,
        description="A damage counts if found at over this share of maintenances.",
    )
    excluded: Texts = Field([], description="Damages that inspections catch anyway.")
    damages_keep_arising: bool = Field(
        True, description="Whether new damages arise while a maintenance is put off."
    )
    date_format: str | None = Field(None, description='As "%d.%m.%Y"; by default found.')
    damage: DamageGrowth = DamageGrowth()
    damages: dict[str, DamageGrowth] = Field({}, description="The same keys for one damage.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.observed_from and self.observed_from >= self.observed_until:
            raise ValueError("observed_from must be before observed_until")
        if any(not self.cycle_years <= cycle <= 100 for cycle in self.cycles):
            raise ValueError(
                f"cycles must lie between cycle_years ({self.cycle_years:g}) and 100. The findings "
                "say nothing about a shorter cycle"
            )
        return self
