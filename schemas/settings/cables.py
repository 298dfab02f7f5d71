"""[cables] in network.toml."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.problems import quoted, suggestion
from schemas.reference import cables
from schemas.settings.sections import Section

_PAPER = cables()
XLPE, NEW_XLPE, OLD_XLPE = "xlpe", "xlpe_new", "xlpe_old"


class CableType(Section):
    based_on: str | None = Field(
        None, description="The shipped type that its other keys come from; by default its namesake."
    )
    family: Literal["plastic", "paper"] = Field(
        "plastic", description="plastic or paper, for its fittings and repairs."
    )
    tripping_per_km_year: float = Field(ge=0, le=100, description="Faults from wear, when new.")
    delayed_per_km_year: float = Field(
        ge=0, le=100, description="The same for those that are switched off by hand."
    )
    growth_per_year: float = Field(0, ge=0, le=1, description="Their exponential growth with age.")
    external_per_km_year: float = Field(0, ge=0, le=100, description="Faults caused by others.")
    normal_faults: float = Field(0, ge=0, description="So many past faults are normal.")
    high_faults: float = Field(1, gt=0, description="So many are high.")

    @model_validator(mode="after")
    def _high_is_higher(self) -> Self:
        if self.high_faults <= self.normal_faults:
            raise ValueError("high_faults must be above normal_faults")
        return self


class CableWeights(Section):
    age: float = Field(1, ge=0, le=100, description="Weight of the rate by age (Eq. 5 and 6).")
    susceptibility: float = Field(2, ge=0, le=100, description="Of the fault history.")
    special: float = Field(1, ge=0, le=100, description="Of the column `special`.")
    external: float = Field(1, ge=0, le=100, description="Of faults caused by others.")


class Susceptibility(Section):
    short_years: float = Field(
        _PAPER["short_interval_years"], ge=0, description="Faults this close follow soon."
    )
    long_years: float = Field(
        _PAPER["long_interval_years"], gt=0, description="Faults this far apart do not."
    )
    raised: float = Field(
        0.5, ge=0, le=1, description="Susceptibility with many faults that lie far apart."
    )

    @model_validator(mode="after")
    def _long_is_longer(self) -> Self:
        if self.long_years <= self.short_years:
            raise ValueError("long_years must be above short_years")
        return self


def _price(default: float, description: str) -> Any:
    return Field(default, ge=0, le=1e9, description=description)


class RepairPrices(Section):
    least_eur: float = Field(ge=0, le=1e9, description="A repair without digging.")
    mean_eur: float = Field(ge=0, le=1e9, description="A mean one.")
    most_eur: float = Field(ge=0, le=1e9, description="One that is hard to reach, in high traffic.")
    follow_on_eur: float = Field(ge=0, le=1e9, description="The damage to other equipment.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.least_eur < self.mean_eur <= self.most_eur:
            raise ValueError("least_eur, mean_eur and most_eur must rise")
        return self


class DiggingPrices(Section):
    unsealed: float = _price(_PAPER["digging_eur_per_m"]["unsealed"], "A trench in open ground.")
    sealed_low: float = _price(_PAPER["digging_eur_per_m"]["sealed_low"], "Under a quiet street.")
    sealed_high: float = _price(_PAPER["digging_eur_per_m"]["sealed_high"], "Under a busy one.")
    mean: float = Field(_PAPER["digging_eur_per_m"]["mean"], gt=0, le=1e9, description="The mean.")


class CableSettings(Section):
    interruption: Literal["paper", "network"] | None = Field(
        None,
        description="What a fault interrupts: by the paper, the feeder's installed_kva for a fixed "
        "time; by the network, the reliability engine's energy. By default paper, if the loads "
        "have installed_kva.",
    )
    interruption_min: float = Field(
        _PAPER["interruption_min"], ge=0, le=1e6, description="That fixed time."
    )
    paper_rise: list[tuple[float, float]] = Field(
        [],
        description="Support points for paper cable past 55 years: [[70, 1]] doubles its rates "
        "from wear by age 70.",
    )
    highest_rate_per_km_year: float = Field(
        1, gt=0, le=1000, description="A type's tripping rate grows with age no further than this."
    )
    list_all_up_to: int = Field(
        4,
        ge=0,
        le=12,
        description="Cables of so many segments get all options listed, others the efficient ones.",
    )
    cable_eur_per_m: float = _price(_PAPER["cable_eur_per_m"], "New cable, without digging.")
    joint_eur: float = _price(0, "A joint between new and old cable.")
    exposed_eur: float = _price(_PAPER["exposed_eur"], "A repair of cable that lies open.")
    weights: CableWeights = CableWeights()
    susceptibility: Susceptibility = Susceptibility()
    digging_eur_per_m: DiggingPrices = DiggingPrices()
    plastic_repair: RepairPrices = RepairPrices(**_PAPER["repair"]["plastic"])
    paper_repair: RepairPrices = RepairPrices(**_PAPER["repair"]["paper"])
    types: dict[str, CableType] = Field(
        {}, description="Your own types, or changes to xlpe_new, xlpe_old, paper, pe and pvc."
    )

    @property
    def all_types(self) -> dict[str, CableType]:
        return {name: CableType(**row) for name, row in _PAPER["types"].items()} | self.types

    @field_validator("plastic_repair", "paper_repair", mode="before")
    @classmethod
    def _with_the_papers_prices(cls, given: Any, info: Any) -> Any:
        defaults = _PAPER["repair"][info.field_name.removesuffix("_repair")]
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
        ages = [_PAPER["last_known_paper_age"], *(age for age, _ in points)]
        if any(a >= b for a, b in pairwise(ages)) or any(not -1 <= x <= 1e4 for _, x in points):
            raise ValueError(f"ages must rise from above {ages[0]}, and no rise be below -1")
        return points


def _with_base(name: str, keys: Any) -> Any:
    if name == XLPE:
        raise ValueError(f"{XLPE} goes by its year. Change {NEW_XLPE} or {OLD_XLPE}")
    if not isinstance(keys, dict):
        return keys
    base = str(keys.get("based_on") or name)
    if keys.get("based_on") and base not in _PAPER["types"]:
        hint = suggestion(base, _PAPER["types"]).removesuffix(".")
        raise ValueError(f"based_on names {quoted(base)}, which is no shipped type.{hint}")
    return _PAPER["types"].get(base, {}) | keys
