"""The settings in fleet.toml: how a breaker fleet's records are read and modelled."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from schemas.reference import constants
from schemas.settings.coverage import ObservedTime
from schemas.settings.groups import GroupPrices
from schemas.settings.sections import FileFormat, Section, Texts

_FEDERLEIN = constants()["breakers"]


class DamageGrowth(Section):
    growth_per_year: float = Field(
        0,
        ge=-50,
        le=5,
        description="Federlein's b: a damage that is left fails after x years with the density a "
        "(exp(b x) − 1). 0 is the worst case, a triangle; far below 0 a failure is as "
        "likely at any time.",
    )
    longest_years: float = Field(
        _FEDERLEIN["longest_years"],
        ge=0.1,
        le=100,
        description="Federlein's c: the years by which a damage that is left has become a failure.",
    )
    own_cycle_years: float | None = Field(
        None,
        ge=0.5,
        le=100,
        description="Years between the maintenances that look for the damage, under every cycle. "
        "It changes what a maintenance contains. By default each one looks.",
    )


class FleetSettings(ObservedTime, FileFormat):
    observed_until: date = Field(description="The last day that the failure list covers.")
    observed_from: date | None = Field(
        None,
        description="The first day that the failure list covers; by default the first "
        "commissioning, unless the failures begin too late for that.",
    )
    cycle_years: float = Field(ge=0.5, le=50, description="Years between maintenances today.")
    cycles: list[float] = Field(
        [], max_length=20, description="Longer maintenance cycles to compare, in years."
    )
    limit_per_year: float = Field(
        _FEDERLEIN["limit_per_year"],
        gt=0,
        description="The failure rate at which a breaker's life ends.",
    )
    least_share: float = Field(
        _FEDERLEIN["least_share"],
        ge=0,
        le=1,
        description="A damage counts if found at over this share of maintenances.",
    )
    excluded: Texts = Field(
        [], description="Damages that do not count, because inspections catch them anyway."
    )
    damages_keep_arising: bool = Field(
        True, description="Whether new damages arise while a maintenance is put off."
    )
    date_format: str | None = Field(
        None,
        description='The format of dates, such as "%d.%m.%Y"; by default found from each file.',
    )
    utility: str | None = Field(None, description="The utility that owns the breakers.")
    prices: GroupPrices = GroupPrices()
    damage: DamageGrowth = DamageGrowth()
    damages: dict[str, DamageGrowth] = Field(
        {}, description="The keys of [damage], for one damage by its name."
    )

    @model_validator(mode="after")
    def _cycles_are_longer(self) -> Self:
        own = (each.own_cycle_years for each in (self.damage, *self.damages.values()))
        if any(not self.cycle_years <= x <= 100 for x in (*self.cycles, *filter(None, own))):
            raise ValueError(
                f"cycles must lie between cycle_years ({self.cycle_years:g}) and 100. The findings "
                "say nothing about a shorter cycle"
            )
        return self
