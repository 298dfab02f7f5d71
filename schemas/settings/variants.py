"""[variants] and [costs] in network.toml."""

from typing import Any, Literal

from pydantic import Field

from schemas.reference import constants
from schemas.settings.sections import Section, Texts

_PAPER = constants()["costs"]


class GridChanges(Section):
    cable: Texts = Field([], description="Branches to lay anew as cable.")
    cable_share: float = Field(
        0,
        ge=0,
        le=1,
        description="Or this share of the km of `cable_from`, in the fullest zones first.",
    )
    cable_from: Texts = Field(["fnn_20kv_overhead_line"], description="The types that it replaces.")
    cable_type: str = Field("fnn_20kv_cable", description="The type of the new cable.")
    remote_nodes: Texts = Field([], description="Stations whose switches get remote control.")
    remove_branches: Texts = Field([], description="Branches to take down, with their switches.")
    open_switches: Texts = Field([], description="Switches to open in the normal state.")
    close_switches: Texts = Field([], description="Switches to close.")
    maintenance_interval: float = Field(
        1, ge=0.1, le=10, description="The new interval over the present one (Eq. 10.1)."
    )
    unmaintainable_share: float = Field(
        _PAPER["unmaintainable_share"],
        ge=0,
        le=1,
        description="Share of faults that maintenance does not touch.",
    )


class Variant(GridChanges):
    crews: dict[str, Any] = Field({}, description="Keys of [crews] with other values.")
    investment_eur: float = Field(0, description="Further investment.")
    cost_eur_per_year: float = Field(0, description="Further yearly cost, or below 0 a saving.")


class QualitySettings(Section):
    measure: Literal["asidi_min", "saidi_min"] = Field(
        "asidi_min", description="asidi_min for medium voltage, saidi_min for low."
    )
    reference_min: float | None = Field(
        None, ge=0, description="The regulator's value; by default the base's own."
    )
    eur_per_customer_min: float = Field(
        _PAPER["eur_per_customer_min"],
        ge=0,
        description="Bonus or penalty for each minute from it.",
    )
    revenue_cap_eur: float | None = Field(
        None, ge=0, description="The adjusted revenue cap; without it no limit."
    )
    cap_share: float = Field(
        _PAPER["cap_share"], ge=0, le=1, description="The limit, as a share of it."
    )


class CostSettings(Section):
    life_years: float = Field(
        _PAPER["life_years"], ge=1, le=200, description="Over which investment is spread."
    )
    interest: float = Field(_PAPER["interest"], ge=0, le=0.5, description="Interest: 0.07 is 7 %.")
    cable_eur_per_km: float = Field(_PAPER["cable_eur_per_km"], ge=0, description="Laying cable.")
    remote_eur: float = Field(
        _PAPER["remote_eur"], ge=0, description="Remote control of a station."
    )
    remote_eur_per_year: float = Field(
        _PAPER["remote_eur_per_year"], ge=0, description="Its upkeep."
    )
    on_call_eur_per_year: float = Field(
        _PAPER["on_call_eur_per_year"], ge=0, description="One on-call post."
    )
    staff_eur_per_year: float = Field(
        0, ge=0, description="One of the regular staff; 0 if they have planned work otherwise."
    )
    quality: QualitySettings = QualitySettings()
