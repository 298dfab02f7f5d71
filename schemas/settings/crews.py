"""The settings under [crews] in network.toml: who restores supply, when, and by which rules."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.reference import constants
from schemas.settings.sections import Section, Texts

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
ONE_TEAM = "all"
_THIES = constants()["crews"]
_A_YEAR_H = 8760


def _month_and_day(text: str) -> str:
    try:
        date.fromisoformat(f"2000-{text}")
    except ValueError:
        raise ValueError('write the month and day, as in "12-25"') from None
    return text


def _hours(default: float, description: str) -> float:
    return Field(default, ge=0, le=_A_YEAR_H, description=description)


class Team(Section):
    staff: int = Field(0, ge=0, le=1000, description="People on duty in regular hours.")
    on_call: int = Field(0, ge=0, le=1000, description="People on duty at all other times.")
    staff_per_post: int = Field(
        _THIES["staff_per_post"],
        ge=0,
        le=100,
        description="Staff that it takes to fill one on-call post in turns; 0 if others fill it.",
    )
    bases: Texts = Field(
        [],
        description="Where the team's members set out from, in turn; by default anywhere in their "
        "areas.",
    )
    on_call_bases: Texts = Field(
        [], description="Where the team's members set out from when on call; by default `bases`."
    )
    areas: Texts = Field([], description="The areas that the team serves; by default all.")
    on_call_areas: Texts = Field(
        [], description="The areas that the team serves when on call; by default `areas`."
    )
    helps: Texts = Field([], description="Areas beyond its own that the team may be sent to.")
    qualifications: Texts | None = Field(
        None, description="The qualifications that the team has for repairs; by default all."
    )

    @property
    def is_staffable(self) -> bool:
        """Whether the team has the staff to fill its on-call posts in turns."""
        return self.staff >= self.staff_per_post * self.on_call


class Calendar(Section):
    days: list[Weekday] = Field(["mon", "tue", "wed", "thu", "fri"], description="Working days.")
    from_hour: float = Field(
        7, ge=0, le=24, description="The hour of the day at which regular hours begin."
    )
    to_hour: float = Field(
        15, ge=0, le=24, description="The hour of the day at which regular hours end."
    )
    holidays: list[Annotated[str, AfterValidator(_month_and_day)]] = Field(
        [], description='Days without regular hours, as "12-25".'
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_hour <= self.from_hour:
            raise ValueError("to_hour must lie after from_hour")
        return self


class TaskTimes(Section):
    call_out_h: float = _hours(0.1, "Hours until someone sets out, in regular hours.")
    on_call_out_h: float = _hours(0.25, "Hours until someone who is on call sets out.")
    find_h: float = _hours(_THIES["find_h"], "Hours to find an earth fault.")
    remote_find_h: float = _hours(
        _THIES["remote_find_h"], "Hours to find an earth fault between remote switches."
    )
    isolate_h: float = _hours(
        _THIES["switching_h"], "Hours to open one switch, or to secure the site."
    )
    reclose_h: float = _hours(
        _THIES["switching_h"], "Hours to close a tripped breaker or fuse by hand."
    )
    switch_h: float = _hours(_THIES["switching_h"], "Hours to close one tie.")
    analysis_share: float = Field(
        _THIES["analysis_share"],
        ge=0,
        le=1,
        description="Share of an outage that is spent on analysing the fault.",
    )
    longest_analysis_h: float = _hours(
        _THIES["longest_analysis_h"], "The most hours that analysing a fault takes."
    )
    included_travel_h: float = _hours(
        _THIES["included_travel_h"],
        "Hours of travel that the types' outage times contain (Thies, Eq. 4.1).",
    )


class Rules(Section):
    one_isolates: bool = Field(True, description="One person does all of a fault's isolating.")
    one_switches: bool = Field(False, description="One person closes all of a fault's ties.")
    isolators_switch: bool = Field(
        False, description="Only those who isolated a fault may close its ties."
    )
    isolators_repair: bool = Field(
        False, description="Only those who isolated a fault may repair it."
    )
    check_remote_isolation: bool = Field(
        True, description="After remote isolation, the site is secured before ties close by hand."
    )
    switch_before_repair: bool = Field(
        True, description="A repair waits for its own fault's ties and generator."
    )
    repairs_last: bool = Field(
        True, description="Analysis and repair get only those whom no other task needs."
    )
    interrupt_repairs: bool = Field(
        True, description="If no one is free, a repair is left for a more efficient task."
    )
    help_everywhere: bool = Field(False, description="Every team may be sent to every area.")
    wait_for_duty: bool = Field(
        False, description="A task with no one on duty waits for the next shift, and is no error."
    )


class Storms(Section):
    per_year: float = Field(0, ge=0, le=50, description="Storm days a year.")
    hours: float = Field(
        12, gt=0, le=240, description="The time over which a storm's faults strike."
    )


class CrewSettings(Team):
    years: int | None = Field(
        None, ge=1, le=10_000_000, description="Years to simulate with crews."
    )
    teams: dict[str, Team] = Field(
        {}, description="Several teams by name, in place of one team's keys directly under [crews]."
    )
    dispatch: Literal["best", "first_come"] = Field(
        "best",
        description="How people are given tasks. best: the most power restored for the time "
        "(Thies, Eq. 4.9). first_come: the oldest fault first.",
    )
    speed_kmh: float = Field(
        30, ge=0.1, description="Speed as the crow flies, where there is no travel.csv."
    )
    has_travel: bool = Field(
        True, description="Whether travel takes time; false puts everyone at every site at once."
    )
    people_for: dict[str, Annotated[int, Field(ge=1, le=20)]] = Field(
        {},
        description="How many people a task takes at once, if not one: under a qualification for "
        "its repairs, `repair` for all other repairs, or `generator`.",
    )
    timeline_of: str | None = Field(
        None, description="The asset whose fault `fault_timelines` shows."
    )
    calendar: Calendar = Calendar()
    times: TaskTimes = TaskTimes()
    rules: Rules = Rules()
    storms: Storms = Storms()

    @property
    def all_teams(self) -> dict[str, Team]:
        return self.teams or {ONE_TEAM: self}

    @model_validator(mode="after")
    def _one_way_to_name_teams(self) -> Self:
        given = [
            name
            for name, field in Team.model_fields.items()
            if getattr(self, name) != field.default
        ]
        if self.teams and given:
            raise ValueError(
                f"{given[0]} belongs under one of the teams, as in "
                f"[crews.teams.{next(iter(self.teams))}]"
            )
        return self
