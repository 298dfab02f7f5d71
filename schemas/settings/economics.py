"""[economics] and [planning] in gridlife.toml."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from schemas.reference import constants
from schemas.settings.sections import Section, as_list

_PAPER = constants()["economics"]
Amount = Annotated[float, Field(ge=0, le=1e13)]
Yearly = Annotated[list[Amount], BeforeValidator(as_list)]
Years = Annotated[int, Field(ge=1, le=100)]


def _paper(key: str, description: str) -> Any:
    return Field(_PAPER[key], description=description)


class TimeBased(Section):
    life_years: Years = Field(_PAPER["time_based"]["life_years"], description="A station's life.")
    inspection_cycle_years: Years = Field(
        _PAPER["time_based"]["inspection_cycle_years"], description="Years between inspections."
    )
    maintenance_cycle_years: Years = Field(
        _PAPER["time_based"]["maintenance_cycle_years"], description="And between maintenances."
    )


class ConditionBased(Section):
    life_years: Years = Field(
        _PAPER["condition_based"]["life_years"], description="A station's life."
    )
    inspection_cycle_years: Years = Field(
        _PAPER["condition_based"]["inspection_cycle_years"],
        description="Years between inspections. One that finds grade 3 or 4 brings a maintenance.",
    )


class EconomicSettings(Section):
    interest: float = Field(_PAPER["interest"], ge=0, le=0.3, description="0.06 is 6 % a year.")
    escalation: float = Field(
        _PAPER["escalation"], ge=-0.1, le=0.3, description="The yearly rise of all prices."
    )
    eur_per_kwh: Amount = _paper("eur_per_kwh", "The price of energy not supplied.")
    station_eur: Amount = _paper("station_eur", "A new station.")
    eur_per_hour: Amount = _paper("eur_per_hour", "An hour of work.")
    material_factor: Amount = _paper("material_factor", "Mending with material, over without.")
    inspection_min: Amount = _paper("inspection_min", "An inspection.")
    travel_min: Amount = _paper("travel_min", "The way to a station.")
    repair_eur: dict[str, Amount] = Field(
        {}, description="The repair after a failure, by component; by default the paper's."
    )
    interruption_kw: Amount = _paper(
        "interruption_kw", "Cut off by a station in no network, if the register gives no size."
    )
    kw_per_kva: Amount = Field(1, description="Cut off for each kVA that the register gives it.")
    kw_per_customer: Amount = Field(
        constants()["import"]["peak_kw_per_customer"], description="And for each of its customers."
    )
    interruption_min: Amount = _paper("interruption_min", "For how long.")
    life_years: Years = _paper("life_years", "A station's life.")
    cable_life_years: Years = Field(70, description="A cable's, for the plan.")
    inspection_cycle_years: Years = _paper("inspection_cycle_years", "Years between inspections.")
    maintenance_cycle_years: Years = _paper("maintenance_cycle_years", "And between maintenances.")
    compared_lives: list[Years] = _paper("compared_lives", "The lives in `strategy_costs`.")
    capped_share: float = Field(
        _PAPER["capped_share"],
        ge=0.01,
        le=1,
        description="Of the overdue stations, the share that a capped budget renews each year.",
    )
    no_maintenance_life_years: Years = _paper(
        "no_maintenance_life_years", "A station's life without any maintenance."
    )
    time_based: TimeBased = TimeBased()
    condition_based: ConditionBased = ConditionBased()

    @property
    def discount(self) -> float:
        """What a thing bought a year later costs in today's money, over its price today."""
        return (1 + self.escalation) / (1 + self.interest)

    @property
    def flat_kwh(self) -> float:
        return self.interruption_kw * self.interruption_min / 60

    def repair_of(self, component: str) -> float:
        """A component of the user's own checklist takes the mean of the paper's."""
        published = _PAPER["repair_eur"]
        mean = sum(published.values()) / len(published)
        return float((published | self.repair_eur).get(component, mean))

    def work_eur(self, other_min: Any, mending_min: Any) -> Any:
        return (other_min + self.material_factor * mending_min) * self.eur_per_hour / 60


class PlanningSettings(Section):
    years: int = Field(10, ge=1, le=30, description="The horizon, from the reference year.")
    budget_eur: Yearly = Field(
        [],
        description="One amount, or one for each year, in that year's money; the last holds on. "
        "By default what renewing each asset once in its life and maintaining it takes.",
    )
    crew_hours: Yearly = Field([], description="The same for hours of work; by default any.")
    saidi_target_min: Yearly = Field(
        [], description="The same for the SAIDI of the networks that have planned assets."
    )
    station_renewal_h: Amount = Field(40, description="Crew hours to renew a station.")
    cable_renewal_h_per_km: Amount = Field(100, description="And a kilometre of cable.")
    overdue_value: float = Field(
        1,
        ge=0,
        le=1,
        description="How much of the interest that is saved by running an asset past its life does "
        "not count as a gain. With 0, renewal must pay for itself by risk.",
    )
    tail_years: int = Field(
        20, ge=0, le=50, description="Risk counts for so many years after the horizon."
    )
    gap: float = Field(
        0.002, ge=0, le=0.1, description="The search stops this close to its proven bound."
    )
    sensitivities: bool = Field(
        True, description="Whether to plan again with other budgets, prices and ageing."
    )
    consequence_eur: tuple[Amount, Amount] = Field(
        (10_000, 30_000), description="From these costs of a fault it is medium, and high."
    )

    @field_validator("consequence_eur")
    @classmethod
    def _rising(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] >= limits[1]:
            raise ValueError("the second amount must be the larger")
        return limits
