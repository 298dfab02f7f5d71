"""gridlife.toml, and what the other TOML files share."""

import string
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from schemas.problems import suggestion

Year = Annotated[int, Field(ge=1900, le=2300)]
Rate = Annotated[float, Field(ge=0)]


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list) else [value]
    return [str(each) if isinstance(each, int | float) else each for each in values]


# A single value stands for a list of one, and a number for its text.
Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class Section(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_for_a_number(cls, value: Any, info: Any) -> Any:
        kind = cls.model_fields[info.field_name].annotation
        if isinstance(value, bool) and kind not in (bool, bool | None):
            raise ValueError("true and false have no meaning here")
        return value


class IngestSettings(Section):
    max_rejected_share: float = Field(
        0.05, ge=0, le=1, description="The run stops if a file loses a larger share of its rows."
    )


class FailureRateSettings(Section):
    floor_share: float = Field(
        0.1,
        ge=0,
        le=1,
        description="A failure rate is held at no less than this share of its mean.",
    )
    fleet: dict[str, Rate] = Field(
        {},
        description="Mean failures a year by component, in place of those in `components`. "
        "The station's is their sum unless given.",
    )
    station_type: dict[str, dict[str, Rate]] = Field(
        {}, description="The same for one station type. `compact` and `building` have defaults."
    )
    switchgear_insulation: dict[str, dict[str, Rate]] = Field(
        {}, description="The same for one insulation. `air` and `gas` have defaults."
    )


class AgeingSettings(Section):
    bootstrap_samples: int = Field(
        400, ge=40, le=5000, description="Resamplings of the stations, for slopes and lives."
    )
    lab_share: float = Field(
        0.7, ge=0, le=1, description="Weight of the lab's slope against the inspections'."
    )
    cycle_margin: float = Field(
        0.3,
        ge=0,
        lt=1,
        description="Share of the life without maintenance that a cycle leaves unused.",
    )


class CohortSettings(Section):
    stations: int = Field(1800, ge=1, le=10**9, description="Stations in the simulated cohort.")
    runs: int = Field(1000, ge=2, le=100_000, description="Runs of the simulation.")


class ForecastSettings(Section):
    years: list[Year] = Field(
        [],
        description="Years to forecast; by default the reference year, +5 and +10.",
    )

    def horizon(self, reference_year: int) -> range:
        """Every year from the reference year to the last forecast."""
        return range(reference_year, max(reference_year, *self.years) + 1)


class ComputeSettings(Section):
    engine: Literal["threads", "dask"] = Field(
        "threads", description="Where networks, variants and simulated years run: threads or dask."
    )
    threads: int | None = Field(
        None, ge=1, le=1024, description="Partitions that run at once; by default one per core."
    )
    address: str | None = Field(
        None,
        description='A Dask scheduler, as "tcp://host:8786"; by default a local cluster.',
    )

    @model_validator(mode="after")
    def _address_needs_dask(self) -> Self:
        if self.address and self.engine != "dask":
            raise ValueError('address has no effect without engine = "dask"')
        return self


class ReliabilitySettings(Section):
    isolation_h: float | None = Field(None, ge=0, description="In place of every network's own.")
    switching_h: float | None = Field(None, ge=0, description="In place of every network's own.")


class ReportSettings(Section):
    note: str | None = Field(None, description="A line of your own at the top of the report.")


class ScheduleSettings(Section):
    cron: str | None = Field(
        None, description='When `gridlife serve` runs a refresh: "0 5 * * *" is daily at 05:00.'
    )
    timezone: str = Field("UTC", description='The zone that cron counts in, as in "Europe/Berlin".')

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        try:
            next(CronSim(cron, datetime.now()))
        except (CronSimError, StopIteration):
            pass
        else:
            if len(cron.split()) == 5:
                return cron
        raise ValueError('write minute, hour, day, month and weekday, as in "0 5 * * *"')

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone not in (zones := available_timezones()):
            raise ValueError(f"no such time zone.{suggestion(zone, zones)}".removesuffix("."))
        return zone


class Settings(Section):
    reference_year: Year = Field(
        default_factory=lambda: date.today().year,
        description="The year that results refer to; by default this year.",
    )
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of all random numbers.")
    ingest: IngestSettings = IngestSettings()
    ageing: AgeingSettings = AgeingSettings()
    cohort: CohortSettings = CohortSettings()
    failure_rates: FailureRateSettings = FailureRateSettings()
    forecast: ForecastSettings = ForecastSettings()
    reliability: ReliabilitySettings = ReliabilitySettings()
    report: ReportSettings = ReportSettings()
    compute: ComputeSettings = ComputeSettings()
    schedule: ScheduleSettings = ScheduleSettings()

    @model_validator(mode="after")
    def _default_forecast_years(self) -> Self:
        if not self.forecast.years:
            years = [self.reference_year + ahead for ahead in (0, 5, 10)]
            self.forecast = ForecastSettings.model_construct(years=years)
        return self


class FileFormat(Section):
    """How a folder's tables are written. What is not given is found from each file."""

    encoding: str | None = Field(None, description='Text encoding, such as "cp1250".')
    delimiter: str | None = Field(None, min_length=1, max_length=1, description="Cell separator.")
    quote: str | None = Field(None, max_length=1, description='Quote character; "" for none.')
    sheet: Texts = Field([], description="Sheets to read; by default all that have the columns.")
    decimal: Literal[".", ","] | None = Field(
        None, description="Decimal mark, needed only if a file leaves 1.234 open."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except (LookupError, UnicodeError):
            raise ValueError('no such encoding; try "utf-8" or "cp1252"') from None
        return encoding

    @model_validator(mode="after")
    def _usable_characters(self) -> Self:
        for character in filter(None, (self.delimiter, self.quote)):
            if character not in string.punctuation + " \t":
                raise ValueError("delimiter and quote must be punctuation, a space or a tab")
        if self.delimiter == (self.quote or '"'):
            raise ValueError("delimiter and quote must differ")
        return self
