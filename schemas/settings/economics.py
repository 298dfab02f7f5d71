"""The settings under [economics] and [planning] in gridlife.toml: prices, lives and limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.reference import constants
from schemas.settings.sections import Section, as_list

_DALAMARAS = constants()["economics"]
_GAP, _STEADY_GAP = 0.002, 0.01
Amount = Annotated[float, Field(ge=0, le=1e13)]
Price = Annotated[float, Field(gt=0, le=1e13)]
Yearly = Annotated[list[Amount], BeforeValidator(as_list)]
Years = Annotated[int, Field(ge=1, le=100)]


def _published(key: str, description: str) -> Any:
    """A setting whose default is the figure of Dalamaras."""
    return Field(_DALAMARAS[key], description=description)


class TimeBased(Section):
    life_years: Years = Field(
        _DALAMARAS["time_based"]["life_years"],
        description="A station's life under time-based maintenance.",
    )
    inspection_cycle_years: Years = Field(
        _DALAMARAS["time_based"]["inspection_cycle_years"], description="Years between inspections."
    )
    maintenance_cycle_years: Years = Field(
        _DALAMARAS["time_based"]["maintenance_cycle_years"],
        description="Years between maintenances.",
    )


class ConditionBased(Section):
    life_years: Years = Field(
        _DALAMARAS["condition_based"]["life_years"],
        description="A station's life under condition-based maintenance.",
    )
    inspection_cycle_years: Years = Field(
        _DALAMARAS["condition_based"]["inspection_cycle_years"],
        description="Years between inspections. One that finds grade 3 or 4 brings a maintenance.",
    )


class StationPrices(Section):
    station_eur: Amount | None = Field(None, description="Cost of a new station of this type.")
    life_years: Years | None = Field(None, description="The service life of this type's building.")


class EconomicSettings(Section):
    interest: float = Field(
        _DALAMARAS["interest"], ge=0, le=0.3, description="The interest rate: 0.06 is 6 % a year."
    )
    escalation: float = Field(
        _DALAMARAS["escalation"], ge=-0.1, le=0.3, description="The yearly rise of all prices."
    )
    eur_per_kwh: Amount = _published("eur_per_kwh", "The price of energy not supplied.")
    station_eur: Amount = _published("station_eur", "Cost of a new station.")
    eur_per_hour: Amount = _published("eur_per_hour", "Cost of an hour of work.")
    material_factor: Amount = _published(
        "material_factor", "What the labour cost of repairs is multiplied by to include material."
    )
    inspection_min: Amount = _published("inspection_min", "Minutes that an inspection takes.")
    travel_min: Amount = _published("travel_min", "Minutes of travel for a visit to a station.")
    repair_eur: dict[str, Amount] = Field(
        {},
        description="Cost of the repair after a failure, by component; by default that of "
        "Dalamaras.",
    )
    harm_eur: dict[str, Amount] = Field(
        {},
        description="Expected harm to people and the environment from one failure, by component. "
        "It counts in the risks and the plan.",
    )
    renewal_eur: dict[str, Price] = Field(
        {},
        description="Cost of renewing one unit of a component alone, like for like and with its "
        "visit. By default an assumed share of `station_eur`. A component of your own checklist "
        "that has no price is renewed only with its station.",
    )
    transformer_eur: dict[Annotated[int, Field(gt=0, le=10**6)], Price] = Field(
        {},
        description="Rating in kVA = cost of renewing a transformer with one of that size. It "
        "takes the place of the transformer's `renewal_eur`.",
    )
    component_life_years: dict[str, Years] = Field(
        {}, description="A component's service life; by default `life_years`."
    )
    interruption_kw: Amount = _published(
        "interruption_kw",
        "Power that a failure cuts off at a station in no network, if the register gives no size.",
    )
    kw_per_kva: Amount = Field(
        1,
        description="Power that a station's failure cuts off for each kVA that the register gives "
        "it.",
    )
    kw_per_customer: Amount = Field(
        constants()["import"]["peak_kw_per_customer"],
        description="Power that a station's failure cuts off for each customer that the register "
        "gives it.",
    )
    interruption_min: Amount = _published(
        "interruption_min", "Minutes that a failure interrupts for at a station in no network."
    )
    life_years: Years = _published(
        "life_years", "The service life of a station and its components."
    )
    cable_life_years: Years = Field(70, description="A cable's service life, for the plan.")
    inspection_cycle_years: Years = _published(
        "inspection_cycle_years", "Years between inspections."
    )
    maintenance_cycle_years: Years = _published(
        "maintenance_cycle_years", "Years between maintenances."
    )
    compared_lives: list[Years] = _published(
        "compared_lives", "The service lives that `strategy_costs` compares."
    )
    capped_share: float = Field(
        _DALAMARAS["capped_share"],
        ge=0.01,
        le=1,
        description="Share of the overdue stations that a capped budget renews each year.",
    )
    no_maintenance_life_years: Years = _published(
        "no_maintenance_life_years", "A station's life without any maintenance."
    )
    station_type: dict[str, StationPrices] = Field(
        {}, description="The plan's price and life for one type of station, by its name."
    )
    time_based: TimeBased = TimeBased()
    condition_based: ConditionBased = ConditionBased()

    @model_validator(mode="after")
    def _one_price_for_transformers(self) -> Self:
        if self.transformer_eur and "transformer" in self.renewal_eur:
            raise ValueError(
                "give transformers their price under renewal_eur or transformer_eur, not both"
            )
        return self

    @property
    def discount(self) -> float:
        """What a thing bought a year later costs in today's money, over its price today."""
        return (1 + self.escalation) / (1 + self.interest)

    @property
    def flat_kwh(self) -> float:
        """The energy that a failure cuts off at a station of unknown size."""
        return self.interruption_kw * self.interruption_min / 60

    def repair_of(self, component: str) -> float:
        """The cost of a repair. A component that has no price takes the mean of Dalamaras's."""
        published = _DALAMARAS["repair_eur"]
        mean = sum(published.values()) / len(published)
        return float((published | self.repair_eur).get(component, mean))

    def work_eur(self, other_min: Any, repair_min: Any) -> Any:
        """The cost of minutes of work, as numbers or arrays. Only repairs need material."""
        return (other_min + self.material_factor * repair_min) * self.eur_per_hour / 60


class LimitSettings(Section):
    budget_eur: Yearly = Field(
        [],
        description="The yearly budget: one amount, or one for each year, in that year's money; "
        "the last holds on. By default what renewing each asset once in its life and "
        "maintaining it takes.",
    )
    investment_budget_eur: Yearly = Field(
        [], description="The yearly budget for renewals alone, beside or in place of budget_eur."
    )
    maintenance_budget_eur: Yearly = Field(
        [], description="The yearly budget for maintenance alone."
    )
    crew_hours: Yearly = Field(
        [],
        description="The yearly limit on hours of work: one figure, or one for each year; by "
        "default none.",
    )
    saidi_target_min: Yearly = Field(
        [],
        description="The SAIDI that the networks with planned assets must keep to: one figure, or "
        "one for each year.",
    )


class PlanLimitSettings(LimitSettings):
    """The limits for all assets together, and for single utilities."""

    utilities: dict[str, LimitSettings] = Field(
        {}, description="Limits for one utility's assets, by its name. Those for all hold too."
    )
    when_unmet: Literal["stop", "nearest"] = Field(
        "stop",
        description="What happens if no plan keeps the limits: stop the run, or publish the "
        "nearest plan with its shortfall.",
    )


class WorkSettings(Section):
    """The years that work is planned and valued for, and the hours that it takes."""

    years: int = Field(
        10,
        ge=1,
        le=30,
        description="The plan's horizon: the years that it covers, from the reference year.",
    )
    station_renewal_h: Amount = Field(40, description="Crew hours to renew a station.")
    cable_renewal_h_per_km: Amount = Field(
        100, description="Crew hours to renew a kilometre of cable."
    )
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


class SearchSettings(Section):
    """How near to the best a plan must be."""

    gap: float = Field(
        _GAP,
        ge=0,
        le=0.1,
        description="The search stops when the plan's cost is within this share of its proven "
        "bound.",
    )
    steady_gap: float | None = Field(
        None,
        ge=0,
        le=0.1,
        description="The steady plan stands if its cost is within this share of the bound; 0 never "
        "tries it. By default 0.01, or `gap` if that is changed.",
    )

    @property
    def gaps(self) -> tuple[float, float]:
        """The gap of a search, and that of the steady plan."""
        usual = _STEADY_GAP if self.gap == _GAP else self.gap
        return self.gap, usual if self.steady_gap is None else self.steady_gap


class SensitivitySettings(SearchSettings):
    sensitivities: bool = Field(
        True, description="Whether to plan again with other budgets, prices and ageing."
    )


class RiskSettings(Section):
    consequence_eur: tuple[Amount, Amount] = Field(
        (10_000, 30_000),
        description="The costs of a fault from which its consequence counts as medium, and as "
        "high.",
    )

    @field_validator("consequence_eur")
    @classmethod
    def _rising(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] >= limits[1]:
            raise ValueError("the second amount must be the larger")
        return limits


class PlanningSettings(RiskSettings, SensitivitySettings, WorkSettings, PlanLimitSettings):
    """Each step takes only the base classes that it needs, and is reused if the rest changes."""
