"""The settings under [lives], [renewal] and [double_outages] in network.toml: failures by age."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.settings.sections import Section, Texts, Year, as_list

OLDEST_AGE = 150
Points = list[tuple[float, float]]
Age = Annotated[int, Field(ge=1, le=OLDEST_AGE)]


class Life(Section):
    group: str | None = Field(
        None, description="The file in lifetimes/ whose fitted distribution the type takes."
    )
    distribution: Literal["weibull", "gompertz", "log_logistic"] | None = Field(
        None,
        description="Which of the group's fits to take; by default the one with the lowest AIC.",
    )
    mean_years: float | None = Field(
        None,
        ge=1,
        le=1000,
        description="In place of a group, the mean of a normally distributed life.",
    )
    deviation_years: float | None = Field(
        None, ge=0.1, le=1000, description="Standard deviation of the normally distributed life."
    )
    fleet: str | None = Field(
        None,
        description="In place of `group` or `mean_years`, the folder in breakers/ whose bathtub "
        "curve the type takes.",
    )
    model: Literal["hazard", "renewal"] | None = Field(
        None,
        description="hazard if a repair leaves the asset as old as it was, renewal if it is then "
        "new. By default hazard for a group and renewal for a normal life.",
    )
    maintenance_cycle_years: float | None = Field(
        None,
        ge=0.5,
        le=100,
        description="Years between maintenances; for a fleet, which of its cycles to take.",
    )
    maintenance_gain_years: float = Field(
        0, ge=0, description="How much younger each maintenance makes the asset."
    )
    replacement_age_years: Age | None = Field(
        None, description="The age at which assets of this type have always been replaced."
    )
    built: Points = Field(
        [],
        description="The construction function, for assets without year_built: [[1960, 1], "
        "[1990, 3]] has three times as many built in 1990 as in 1960.",
    )
    random_share: float = Field(
        0, ge=0, le=1, description="The share of the type's own rate that is added at every age."
    )
    pieces: int | None = Field(
        None,
        ge=1,
        le=10_000,
        description="For repair joints: the number of pieces that repairs can cut the asset into.",
    )
    joint_mean_years: float | None = Field(
        None, ge=1, le=1000, description="Mean of a repair joint's normally distributed life."
    )
    joint_deviation_years: float | None = Field(
        None, ge=0.1, le=1000, description="Standard deviation of a repair joint's life."
    )
    joints_per_repair: float | Points = Field(
        1.0,
        description="Joints that one repair leaves (Theil's q): a number, or points by age as "
        "[[0, 2], [60, 1]].",
    )

    @property
    def is_renewal(self) -> bool:
        return self.model == "renewal" or (not self.model and bool(self.mean_years or self.pieces))

    @field_validator("built", "joints_per_repair")
    @classmethod
    def _points_rise(cls, points: float | Points) -> float | Points:
        pairs = points if isinstance(points, list) else [(0, points)]
        if any(a[0] >= b[0] for a, b in pairwise(pairs)) or any(y < 0 for _, y in pairs):
            raise ValueError("the first figures of the points must rise, and no second be below 0")
        return points

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        joints = (self.pieces, self.joint_mean_years, self.joint_deviation_years)
        cycle, gain = self.maintenance_cycle_years, self.maintenance_gain_years
        faults = {
            "give one of group, mean_years and fleet": (
                sum(map(bool, (self.group, self.mean_years, self.fleet))) != 1
            ),
            "mean_years and deviation_years need each other": (
                bool(self.mean_years) != bool(self.deviation_years)
            ),
            "distribution needs a group": self.distribution and not self.group,
            "repair joints need pieces, joint_mean_years and joint_deviation_years": (
                any(joints) and not all(joints)
            ),
            'repair joints need model = "renewal"': self.pieces and not self.is_renewal,
            "joints_per_repair is empty": self.joints_per_repair == [],
            "a fleet's bathtub takes no model, maintenance_gain_years or pieces": (
                self.fleet and (self.is_renewal or gain)
            ),
            "maintenance_gain_years needs a maintenance_cycle_years at least as long": (
                gain > (cycle or 0)
            ),
            "maintenance_cycle_years has no effect without maintenance_gain_years": (
                cycle and not (gain or self.fleet)
            ),
            "built needs whole years from 1850 to 2300, and a weight above 0": (
                any(year % 1 or not 1850 <= year <= 2300 for year, _ in self.built)
                or (self.built and not any(weight for _, weight in self.built))
            ),
        }
        if found := [fault for fault, applies in faults.items() if applies]:
            raise ValueError(found[0])
        return self


class RenewalSettings(Section):
    ages: Annotated[list[Age], BeforeValidator(as_list)] = Field(
        [],
        max_length=10,
        description="Ages of renewal. Each gives a forecast in which assets are renewed at that "
        "age.",
    )
    component_types: Texts = Field(
        [], description="The types that are renewed; by default all that age."
    )


class DoubleOutageSettings(Section):
    per_year: float | None = Field(
        None, ge=0, le=1e6, description="Double outages seen a year; by default none are modelled."
    )
    calibration_year: Year | None = Field(
        None, description="The year that `per_year` holds for; by default the reference year."
    )
    first_year: Year | None = Field(
        None,
        description="The year from which lines gather stress; by default 50 years before the "
        "calibration year.",
    )
    first_by: Literal["rate", "length"] = Field(
        "rate",
        description="What makes a line the first to fail in a double outage: its failure rate, or "
        "its length as in Theil, Eq. 10.",
    )
    current_weight: float = Field(
        0.1, ge=0, le=1e6, description="Weight of fault currents in a line's stress (Theil's cI)."
    )
    voltage_weight: float = Field(
        1, ge=0, le=1e6, description="Weight of overvoltages in a line's stress (Theil's cU)."
    )
    self_healing: float = Field(
        0.05, ge=0, le=1, description="The share of the stress that fades in a year."
    )
    sensitivity: dict[str, Annotated[float, Field(ge=0, le=1e6)]] = Field(
        {},
        description="How readily a line fails under stress, by component type (Theil's rb); by "
        "default 1.",
    )
    three_phase_share: float = Field(
        0.2, ge=0, le=1, description="Share of three-phase short circuits in all faults."
    )
    two_phase_share: float = Field(
        0.2,
        ge=0,
        le=1,
        description="Share of two-phase short circuits in all faults. What both shares leave is "
        "earth faults.",
    )
    least_current: float = Field(
        1, gt=0, description="Fault currents up to this multiple of the rating have no effect."
    )
    least_voltage: float = Field(
        0.1, gt=0, description="Voltages up to this far above nominal, in p.u., have no effect."
    )
    short_circuit_mva: float = Field(
        250, ge=1, le=1e6, description="Short-circuit power at each busbar that feeds lines."
    )
    earth_fault_a: float = Field(
        60, ge=0.1, le=1e5, description="Earth fault current at each busbar that feeds lines."
    )

    @property
    def shares(self) -> dict[str, float]:
        earth = round(1 - self.three_phase_share - self.two_phase_share, 9)
        return {
            "three_phase": self.three_phase_share,
            "two_phase": self.two_phase_share,
            "earth": earth,
        }

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.shares["earth"] < 0:
            raise ValueError("three_phase_share and two_phase_share add up to more than 1")
        if self.first_year and self.first_year > (self.calibration_year or self.first_year):
            raise ValueError("first_year is after calibration_year")
        return self
