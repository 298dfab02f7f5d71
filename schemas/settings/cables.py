"""The settings under [cables] in network.toml: the failure rates and prices of cables."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.problems import quoted, suggestion
from schemas.reference import cables
from schemas.settings.sections import Section

_BUEHLER = cables()
XLPE, NEW_XLPE, OLD_XLPE = "xlpe", "xlpe_new", "xlpe_old"


class CableType(Section):
    based_on: str | None = Field(
        None,
        description="The shipped type that this type's other keys come from; by default its "
        "namesake.",
    )
    family: Literal["plastic", "paper"] = Field(
        "plastic",
        description="plastic or paper, which decides the type's fittings and repair prices.",
    )
    tripping_per_km_year: float = Field(
        ge=0,
        le=100,
        description="Faults from wear that trip the protection, when the cable is new.",
    )
    delayed_per_km_year: float = Field(
        ge=0,
        le=100,
        description="Faults from wear that are switched off by hand, when the cable is new.",
    )
    growth_per_year: float = Field(
        0, ge=0, le=1, description="Exponent with which faults from wear grow with age."
    )
    external_per_km_year: float = Field(
        0, ge=0, le=100, description="Faults caused by third parties."
    )
    normal_faults: float = Field(
        0, ge=0, description="Up to this many past faults count as normal for a segment."
    )
    high_faults: float = Field(
        1, gt=0, description="From this many past faults on, a segment's count is high."
    )

    @model_validator(mode="after")
    def _high_is_higher(self) -> Self:
        if self.high_faults <= self.normal_faults:
            raise ValueError("high_faults must be above normal_faults")
        return self


class CableWeights(Section):
    age: float = Field(
        1,
        ge=0,
        le=100,
        description="Weight w₁ in a segment's rate, which is its wear rate × (w₁ + w₂·S + w₃·E) "
        "(Bühler, Eq. 5 and 6).",
    )
    susceptibility: float = Field(
        2,
        ge=0,
        le=100,
        description="Weight w₂ of S, the score of a segment's past faults, in its rate.",
    )
    special: float = Field(
        1, ge=0, le=100, description="Weight w₃ of E, a segment's column `special`, in its rate."
    )
    external: float = Field(
        1,
        ge=0,
        le=100,
        description="Weight of the faults caused by third parties in a segment's rate.",
    )


class Susceptibility(Section):
    short_years: float = Field(
        _BUEHLER["short_interval_years"],
        ge=0,
        description="Up to this many years between a segment's last two faults count as a short "
        "interval.",
    )
    long_years: float = Field(
        _BUEHLER["long_interval_years"],
        gt=0,
        description="From this many years on, the interval between a segment's last two faults is "
        "long.",
    )
    raised: float = Field(
        0.5,
        ge=0,
        le=1,
        description="Susceptibility of a segment with many faults that lie far apart.",
    )

    @model_validator(mode="after")
    def _long_is_longer(self) -> Self:
        if self.long_years <= self.short_years:
            raise ValueError("long_years must be above short_years")
        return self


def _price(default: float, description: str) -> Any:
    return Field(default, ge=0, le=1e9, description=description)


class RepairPrices(Section):
    least_eur: float = Field(ge=0, le=1e9, description="Cost of a repair without digging.")
    mean_eur: float = Field(ge=0, le=1e9, description="Cost of a mean repair.")
    most_eur: float = Field(
        ge=0, le=1e9, description="Cost of a repair that is hard to reach, in high traffic."
    )
    follow_on_eur: float = Field(
        ge=0, le=1e9, description="Cost of the damage that a fault does to other equipment."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.least_eur < self.mean_eur <= self.most_eur:
            raise ValueError("least_eur, mean_eur and most_eur must rise")
        return self


class DiggingPrices(Section):
    unsealed: float = _price(
        _BUEHLER["digging_eur_per_m"]["unsealed"], "Cost of a metre of trench in open ground."
    )
    sealed_low: float = _price(
        _BUEHLER["digging_eur_per_m"]["sealed_low"],
        "Cost of a metre of trench under a quiet street.",
    )
    sealed_high: float = _price(
        _BUEHLER["digging_eur_per_m"]["sealed_high"],
        "Cost of a metre of trench under a busy street.",
    )
    mean: float = Field(
        _BUEHLER["digging_eur_per_m"]["mean"],
        gt=0,
        le=1e9,
        description="Cost of a metre of trench at the mean site.",
    )


class CableSettings(Section):
    interruption: Literal["paper", "network"] | None = Field(
        None,
        description="What a fault interrupts. paper: the feeder's installed_kva for "
        "`interruption_min`, as in Bühler. network: the energy that the reliability "
        "engine finds. By default paper, if the loads have installed_kva.",
    )
    interruption_min: float = Field(
        _BUEHLER["interruption_min"],
        ge=0,
        le=1e6,
        description="Minutes that a fault interrupts for, where `interruption` is paper.",
    )
    paper_rise: list[tuple[float, float]] = Field(
        [],
        description="Support points for paper cable past 55 years: [[70, 1]] doubles its rates "
        "from wear by age 70.",
    )
    highest_rate_per_km_year: float = Field(
        1,
        gt=0,
        le=1000,
        description="Tripping faults from wear stay within this, whatever the age and history.",
    )
    list_all_up_to: int = Field(
        4,
        ge=0,
        le=12,
        description="Cables of up to this many segments get all renewal options listed, others "
        "the efficient ones.",
    )
    cable_eur_per_m: float = _price(
        _BUEHLER["cable_eur_per_m"], "Cost of a metre of new cable, without digging."
    )
    joint_eur: float = _price(0, "Cost of a joint between new and old cable.")
    exposed_eur: float = _price(
        _BUEHLER["exposed_eur"], "Cost of a repair of cable that lies open."
    )
    weights: CableWeights = CableWeights()
    susceptibility: Susceptibility = Susceptibility()
    digging_eur_per_m: DiggingPrices = DiggingPrices()
    plastic_repair: RepairPrices = RepairPrices(**_BUEHLER["repair"]["plastic"])
    paper_repair: RepairPrices = RepairPrices(**_BUEHLER["repair"]["paper"])
    types: dict[str, CableType] = Field(
        {}, description="Your own types, or changes to xlpe_new, xlpe_old, paper, pe and pvc."
    )

    @property
    def all_types(self) -> dict[str, CableType]:
        return {name: CableType(**row) for name, row in _BUEHLER["types"].items()} | self.types

    @field_validator("plastic_repair", "paper_repair", mode="before")
    @classmethod
    def _with_published_prices(cls, given: Any, info: Any) -> Any:
        defaults = _BUEHLER["repair"][info.field_name.removesuffix("_repair")]
        return defaults | given if isinstance(given, dict) else given

    @field_validator("types", mode="before")
    @classmethod
    def _with_their_bases(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {name.lower(): _with_base(name.lower(), keys) for name, keys in given.items()}

    @field_validator("paper_rise")
    @classmethod
    def _ages_rise(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        ages = [_BUEHLER["last_known_paper_age"], *(age for age, _ in points)]
        if any(a >= b for a, b in pairwise(ages)) or any(not -1 <= x <= 1e4 for _, x in points):
            raise ValueError(f"ages must rise from above {ages[0]}, and no rise be below -1")
        return points


def _with_base(name: str, keys: Any) -> Any:
    """A cable type's keys, filled up from the shipped type that it is based on."""
    if name == XLPE:
        raise ValueError(f"{XLPE} goes by its year. Change {NEW_XLPE} or {OLD_XLPE}")
    if not isinstance(keys, dict):
        return keys
    base = str(keys.get("based_on") or name)
    if keys.get("based_on") and base not in _BUEHLER["types"]:
        hint = suggestion(base, _BUEHLER["types"]).removesuffix(".")
        raise ValueError(f"based_on names {quoted(base)}, which is no shipped type.{hint}")
    return _BUEHLER["types"].get(base, {}) | keys
