"""The settings under [variants] and [costs] in network.toml: changes, and their prices."""

from typing import Any, Literal

from pydantic import Field

from schemas.reference import constants
from schemas.settings.sections import Section, Texts

_THIES = constants()["costs"]


class GridChanges(Section):
    cable: Texts = Field([], description="Branches to lay anew as cable.")
    cable_share: float = Field(
        0,
        ge=0,
        le=1,
        description="In place of `cable`, the share of the km of `cable_from` to lay as cable, in "
        "the zones with the most customers first.",
    )
    cable_from: Texts = Field(
        ["fnn_20kv_overhead_line"], description="The component types that `cable_share` replaces."
    )
    cable_type: str = Field("fnn_20kv_cable", description="The type of the new cable.")
    remote_nodes: Texts = Field([], description="Stations whose switches get remote control.")
    remove_branches: Texts = Field([], description="Branches to take down, with their switches.")
    open_switches: Texts = Field([], description="Switches to open in the normal state.")
    close_switches: Texts = Field([], description="Switches to close in the normal state.")
    maintenance_interval: float = Field(
        1,
        ge=0.1,
        le=10,
        description="The new maintenance interval divided by the present one (Thies, Eq. 10.1).",
    )
    unmaintainable_share: float = Field(
        _THIES["unmaintainable_share"],
        ge=0,
        le=1,
        description="Share of faults that maintenance does not touch.",
    )


class Variant(GridChanges):
    crews: dict[str, Any] = Field({}, description="Keys of [crews] with other values.")
    investment_eur: float = Field(
        0, description="Investment beyond what [costs] gives for the variant's changes."
    )
    cost_eur_per_year: float = Field(
        0,
        description="Yearly cost beyond what [costs] gives for the variant's changes, or below 0 "
        "a saving.",
    )


class QualitySettings(Section):
    measure: Literal["asidi_min", "saidi_min"] = Field(
        "asidi_min",
        description="The index that the quality element goes by: asidi_min for medium voltage, "
        "saidi_min for low.",
    )
    reference_min: float | None = Field(
        None,
        ge=0,
        description="The regulator's reference value of the index; by default the base's own, or "
        "the mean of the log's years.",
    )
    eur_per_customer_min: float = Field(
        _THIES["eur_per_customer_min"],
        ge=0,
        description="Bonus or penalty for each customer and each minute away from `reference_min`. "
        "The default is the regulator's price of 2009.",
    )
    revenue_cap_eur: float | None = Field(
        None,
        ge=0,
        description="The adjusted revenue cap, which limits bonus and penalty; by default no "
        "limit.",
    )
    cap_share: float = Field(
        _THIES["cap_share"],
        ge=0,
        le=1,
        description="The most that bonus or penalty can be, as a share of `revenue_cap_eur`.",
    )

    def bonus_eur(self, minutes_better: float, customers: float) -> float:
        """The yearly bonus: minutes × customers × price, within its cap (Thies, Eq. 2.6)."""
        bonus = minutes_better * customers * self.eur_per_customer_min
        if self.revenue_cap_eur is None:
            return bonus
        cap = self.cap_share * self.revenue_cap_eur
        return min(max(bonus, -cap), cap)


class CostSettings(Section):
    life_years: float = Field(
        _THIES["life_years"], ge=1, le=200, description="Years over which an investment is spread."
    )
    interest: float = Field(_THIES["interest"], ge=0, le=0.5, description="Interest: 0.07 is 7 %.")
    cable_eur_per_km: float = Field(
        _THIES["cable_eur_per_km"], ge=0, description="Cost of laying a kilometre of cable."
    )
    remote_eur: float = Field(
        _THIES["remote_eur"], ge=0, description="Cost of giving a station remote control."
    )
    remote_eur_per_year: float = Field(
        _THIES["remote_eur_per_year"], ge=0, description="Upkeep of a station's remote control."
    )
    on_call_eur_per_year: float = Field(
        _THIES["on_call_eur_per_year"], ge=0, description="Cost of one on-call post."
    )
    staff_eur_per_year: float = Field(
        0,
        ge=0,
        description="Cost of one member of the regular staff; 0 if they have planned work "
        "otherwise.",
    )
    quality: QualitySettings = QualitySettings()
