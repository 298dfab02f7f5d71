"""The settings in network.toml: one network's switching times, and which analyses it gets."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.reference import constants
from schemas.settings.cables import CableSettings
from schemas.settings.crews import CrewSettings
from schemas.settings.lives import DoubleOutageSettings, Life, RenewalSettings
from schemas.settings.sections import FileFormat, Section, as_list
from schemas.settings.variants import CostSettings, Variant
from schemas.units import LengthUnit

FailureMode = Literal[
    "independent",
    "manual_disconnection",
    "earth_fault",
    "multiple_earth_fault",
    "common_mode",
    "protection_failure",
    "breaker_failure",
    "unwanted_tripping",
    "overlapping_outage",
    "outage_during_maintenance",
]
FAILURE_MODES: tuple[str, ...] = get_args(FailureMode)


Limits = Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(as_list)]
Positive = Annotated[float, Field(gt=0)]


class IndexLimits(Section):
    saifi: Limits = Field(
        [], description="Yearly values of SAIFI whose probability of being exceeded is wanted."
    )
    saidi_min: Limits = Field(
        [], description="Yearly values of SAIDI whose probability of being exceeded is wanted."
    )
    asidi_min: Limits = Field(
        [], description="Yearly values of ASIDI whose probability of being exceeded is wanted."
    )
    ens_mwh: Limits = Field(
        [],
        description="Yearly values of energy not supplied whose probability of being exceeded is "
        "wanted.",
    )


class MonteCarloSettings(Section):
    years: int | None = Field(
        None, ge=1, le=10_000_000, description="Years to simulate; by default none."
    )
    repair_time: Literal["exponential", "lognormal", "weibull", "fixed"] = Field(
        "exponential",
        description="The distribution of repair times, also with crews: exponential, lognormal, "
        "weibull or fixed.",
    )
    repair_variation: float = Field(
        0.5,
        ge=0.05,
        le=5,
        description="Standard deviation of the repair time divided by its mean, for lognormal and "
        "weibull.",
    )
    limits: IndexLimits = IndexLimits()


class LoadFlowSettings(Section):
    lowest_voltage_pu: float = Field(
        0.9, ge=0, lt=1, description="Ties pick up no load that takes a node below this voltage."
    )
    power_factor: float = Field(
        0.95, gt=0, le=1, description="Power factor of the loads that have no `mean_kvar`."
    )
    frequency_hz: float = Field(
        50, gt=0, le=1000, description="The grid's frequency, for the branches' capacitance."
    )
    load_levels: list[Positive] = Field(
        [1.0],
        min_length=1,
        max_length=24,
        description="The load duration curve, in any unit: it is scaled to each load's `mean_kw`.",
    )
    load_hours: list[Positive] = Field(
        [],
        description="The time at each of `load_levels`, in any unit; by default the same for all.",
    )

    @model_validator(mode="after")
    def _hours_fit_levels(self) -> Self:
        if self.load_hours and len(self.load_hours) != len(self.load_levels):
            raise ValueError("load_hours needs one value for each of load_levels")
        return self


class NetworkSettings(FileFormat):
    isolation_h: float = Field(ge=0, description="Hours from a fault until it is isolated.")
    switching_h: float = Field(ge=0, description="Hours from a fault until the ties are closed.")
    utility: str | None = Field(
        None, min_length=1, description="The utility whose budget pays for the network's cables."
    )
    remote_switching_h: float | None = Field(
        None,
        ge=0,
        description="Hours from a fault until remote switching is done; by default 0.1, or "
        "`isolation_h` if that is less.",
    )
    busbar_change_h: float = Field(
        constants()["reliability"]["busbar_change_h"],
        ge=0,
        description="Hours from a fault until a reserve busbar has taken over.",
    )
    overlapping_outages: bool | None = Field(
        None,
        description="Whether faults during other faults and during maintenance count; by default "
        "only if a component type has maintenance.",
    )
    load_growth_per_year: float = Field(
        0,
        ge=-0.2,
        le=0.2,
        description="Growth of every load after the reference year: 0.01 is 1 %.",
    )
    length_unit: LengthUnit | None = Field(
        None,
        description="The unit of the column `length_km`: m, km, ft, kft or mi. By default it is "
        "km, unless impedances or coordinates show another. A stated unit is not questioned.",
    )
    coordinates: Literal["km", "m", "degrees"] = Field(
        "km", description="The unit of the nodes' `x` and `y`: km, m or degrees."
    )
    crs: str | None = Field(
        None,
        description='The coordinate system of `x` and `y`, such as "EPSG:25832", for exports to '
        "a GIS. Degrees need none.",
    )
    load_flow: LoadFlowSettings = LoadFlowSettings()
    monte_carlo: MonteCarloSettings = MonteCarloSettings()
    cables: CableSettings = CableSettings()
    lives: dict[str, Life] = Field({}, description="Failures by age, for a component type.")
    renewal: RenewalSettings = RenewalSettings()
    double_outages: DoubleOutageSettings = DoubleOutageSettings()
    crews: CrewSettings = CrewSettings()
    combine: list[list[str]] = Field(
        [], description='Two lists of variants. Each pair of one from each is run too, as "a+b".'
    )
    variants: dict[str, Variant] = Field({}, description="Changes to the base, by name.")
    costs: CostSettings = CostSettings()

    @field_validator("combine")
    @classmethod
    def _two_lists(cls, lists: list[list[str]]) -> list[list[str]]:
        if len(lists) not in (0, 2):
            raise ValueError('give two lists, as in [["a", "b"], ["c", "d"]]')
        return lists

    @property
    def remote_h(self) -> float:
        if self.remote_switching_h is None:
            return min(float(constants()["reliability"]["remote_switching_h"]), self.isolation_h)
        return self.remote_switching_h

    @model_validator(mode="after")
    def _steps_follow_each_other(self) -> Self:
        if self.switching_h < self.isolation_h:
            raise ValueError(
                f"switching_h ({self.switching_h}) is below isolation_h ({self.isolation_h}). "
                "Both count from the fault, so include the isolation in switching_h"
            )
        if self.isolation_h < self.remote_h:
            raise ValueError(
                f"remote_switching_h ({self.remote_h}) is above isolation_h ({self.isolation_h}). "
                "Remote switching comes first, so lower it"
            )
        return self
