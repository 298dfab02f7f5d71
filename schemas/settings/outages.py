"""outages/<utility>/mapping.toml: how one utility's outage log is read and measured."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from schemas.reference import constants
from schemas.settings.coverage import ObservedTime
from schemas.settings.mapping import Files, Meanings, OwnNames
from schemas.settings.sections import Texts, Year
from schemas.settings.variants import QualitySettings

Served = Annotated[float, Field(gt=0)]


class OutageColumns(OwnNames):
    started_at: str = Field(
        "started_at", min_length=1, description="Column of the start: date and time, or the time."
    )
    started_on: str = Field("", description="Column of the start's date, if that stands apart.")
    ended_at: str = Field(
        "ended_at",
        description="Column of the end: date and time, or the time. Blank means not ended yet.",
    )
    ended_on: str = Field("", description="Column of the end's date, if that stands apart.")
    duration_min: str = Field(
        "duration_min", description="Column of the minutes, or of h:mm, in place of the end."
    )
    duration_h: str = Field("duration_h", description="Column of the hours, in place of the end.")
    customers: str = Field(
        "customers", min_length=1, description="Column of the customers interrupted."
    )
    cause: str = Field("cause", description="Column of the cause, in the utility's words.")
    is_planned: str = Field(
        "is_planned", description="Column of yes or no. Yes makes the cause `planned`."
    )
    outage_id: str = Field(
        "outage_id", description="Column of the identifier that an outage's stages share."
    )
    kva: str = Field("kva", description="Column of the installed power interrupted, for ASIDI.")
    voltage_level: str = Field(
        "voltage_level", description="Column of the voltage level at which the outage arose."
    )
    feeder: str = Field("feeder", description="Column of the feeder.")
    station_id: str = Field("station_id", description="Column of the station that failed.")
    component: str = Field("component", description="Column of its component that failed.")
    network: str = Field("network", description="Column of the folder under networks/.")
    branch_id: str = Field("branch_id", description="Column of the branch that failed.")
    switch_id: str = Field("switch_id", description="Column of the switch that tripped.")


class VoltageLevels(Meanings):
    high: Texts = Field([], description="Words for high voltage.")
    medium: Texts = Field([], description="Words for medium voltage.")
    low: Texts = Field([], description="Words for low voltage.")


class Causes(Meanings):
    asset: Texts = Field([], description="Words for a failure of the utility's own equipment.")
    planned: Texts = Field([], description="Words for planned work.")
    weather: Texts = Field([], description="Words for storm, lightning, trees and the like.")
    third_party: Texts = Field([], description="Words for digging, vehicles and the like.")
    upstream: Texts = Field([], description="Words for a fault in the network above.")
    force_majeure: Texts = Field([], description="Words for what the regulator accepts as that.")
    other: Texts = Field([], description="Words for any other cause.")


class MeasuredQualitySettings(QualitySettings):
    low_reference_min: float | None = Field(
        None,
        ge=0,
        description="The regulator's reference value of SAIDI at low voltage, where the log has "
        "both levels and `reference_min` is that of ASIDI at medium voltage.",
    )

    @model_validator(mode="after")
    def _one_reference_each(self) -> Self:
        if self.low_reference_min is not None and self.measure != "asidi_min":
            raise ValueError('with measure = "saidi_min", reference_min is that of low voltage')
        return self


class OutageFiles(Files):
    """The keys that say how files are read. A further mapping has only these."""

    columns: OutageColumns = OutageColumns()
    causes: Causes = Causes()
    voltage_levels: VoltageLevels = VoltageLevels()
    components: dict[str, Texts] = Field({}, description="Component = the utility's words for it.")


class OutageMapping(ObservedTime, OutageFiles):
    customers_served: Served | dict[Year, Served] = Field(
        description="All customers of the utility: a number, or one for each year."
    )
    kva_served: Served | dict[Year, Served] | None = Field(
        None,
        description="All installed power, for ASIDI: a number, or one for each year. By default "
        "the register's sum, if it has every station's.",
    )
    timezone: str | None = Field(
        None,
        description='The local time zone, such as "Europe/Berlin". Without it, the clocks never '
        "change.",
    )
    shortest_min: float = Field(
        constants()["reliability"]["longest_uncounted_min"],
        ge=0,
        description="Interruptions up to this long are in no index. IEEE 1366 takes 5.",
    )
    unplaced: Literal["like_the_rest", "other_assets"] | None = Field(
        None,
        description="What the faults are that name nothing: like_the_rest, more of those that do; "
        "or other_assets, to which no rate is fitted. It is asked for where it matters.",
    )
    quality: MeasuredQualitySettings = MeasuredQualitySettings()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('no such time zone; write it as in "Europe/Berlin"') from None


def served_in(year: int, served: float | dict[int, float] | None) -> float | None:
    """A year's customers or power, from a number or from a table by year."""
    return served.get(year) if isinstance(served, dict) else served
