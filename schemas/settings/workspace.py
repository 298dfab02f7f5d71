"""The settings in gridlife.toml, which hold for the whole workspace."""

from datetime import date, datetime
from typing import Literal, Self
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, PrivateAttr, field_validator, model_validator

from schemas.problems import suggestion
from schemas.settings.economics import EconomicSettings, PlanningSettings
from schemas.settings.loading import LoadingSettings
from schemas.settings.sections import Rate, Section, Year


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
        {},
        description="Mean failures a year by component, for one station type. `compact` and "
        "`building` have defaults.",
    )
    switchgear_insulation: dict[str, dict[str, Rate]] = Field(
        {},
        description="Mean failures a year by component, for one insulation. `air` and `gas` have "
        "defaults.",
    )


class AgeingSettings(Section):
    bootstrap_samples: int = Field(
        400,
        ge=40,
        le=5000,
        description="Resamplings of the stations, for the intervals of slopes and lives.",
    )
    lab_share: float = Field(
        0.7,
        ge=0,
        le=1,
        description="Weight of the lab's ageing slope against that of the inspections.",
    )
    cycle_chance: float = Field(
        0.2,
        gt=0,
        lt=1,
        description="The accepted probability of reaching grade 4 between two maintenances. It "
        "sets the longest cycle in `fitted_lives`.",
    )
    cycle_margin: float = Field(
        0.3,
        ge=0,
        lt=1,
        description="Share of the life without maintenance that the longest maintenance cycle "
        "leaves unused, by the published method in `service_lives`.",
    )


class CohortSettings(Section):
    stations: int = Field(1800, ge=1, le=10**9, description="Stations in the simulated cohort.")
    runs: int = Field(1000, ge=2, le=100_000, description="Runs of the cohort's simulation.")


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
    isolation_h: float | None = Field(
        None,
        ge=0,
        description="Hours from a fault until it is isolated, in place of every network's own.",
    )
    switching_h: float | None = Field(
        None,
        ge=0,
        description="Hours from a fault until the ties are closed, in place of every network's "
        "own.",
    )


class ReportSettings(Section):
    language: Literal["en", "de"] = Field(
        "en",
        description="The language of the report, the explorer, `explain` and the crews' workbook: "
        "en, or de for German.",
    )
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


def _today() -> date:
    return date.today()


class Settings(Section):
    as_of: date | None = Field(
        None,
        ge=date(1900, 1, 1),
        le=date(2300, 12, 31),
        description="The day of planning. Nothing dated later has happened. By default today.",
    )
    reference_year: Year = Field(
        default_factory=lambda given: (given.get("as_of") or _today()).year,
        description="The year that results refer to; by default that of `as_of`. With an earlier "
        "one, the run looks back from the end of that year.",
    )
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of all random numbers.")
    ingest: IngestSettings = IngestSettings()
    ageing: AgeingSettings = AgeingSettings()
    cohort: CohortSettings = CohortSettings()
    failure_rates: FailureRateSettings = FailureRateSettings()
    forecast: ForecastSettings = ForecastSettings()
    reliability: ReliabilitySettings = ReliabilitySettings()
    economics: EconomicSettings = EconomicSettings()
    loading: LoadingSettings = LoadingSettings()
    planning: PlanningSettings = PlanningSettings()
    report: ReportSettings = ReportSettings()
    compute: ComputeSettings = ComputeSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    # Read once, so that a run which passes midnight keeps to one day.
    _run_on: date = PrivateAttr(default_factory=lambda: _today())

    @property
    def known_until(self) -> date:
        """The last day whose records count: `as_of`, or the end of an earlier reference year."""
        return min(self.as_of or self._run_on, date(self.reference_year, 12, 31))

    @property
    def latest_year(self) -> int:
        """The latest year that a record can be of. A look back does not make 15 mean 1915."""
        return max(self.as_of or self._run_on, self._run_on).year

    @model_validator(mode="after")
    def _default_forecast_years(self) -> Self:
        if not self.forecast.years:
            years = [self.reference_year + ahead for ahead in (0, 5, 10)]
            self.forecast = ForecastSettings.model_construct(years=years)
        return self
