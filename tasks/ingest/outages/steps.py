"""The steps that read each utility's outage log, and measure its reliability."""

import polars as pl

from schemas.coverage import OUTAGES, RecordCoverage
from schemas.fleet import FleetStations
from schemas.inspections import STATION, Components, InputFiles
from schemas.outages import (
    MajorEventDays,
    MeasuredByCause,
    MeasuredByFeeder,
    MeasuredByMonth,
    MeasuredIndices,
    MeasuredQuality,
    OutageLogs,
    Outages,
)
from schemas.runs import DataIssues
from schemas.settings.outages import OutageMapping
from schemas.settings.workspace import IngestSettings
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.coverage.settle import event_coverage
from tasks.ingest.fleet.read_work import component_words
from tasks.ingest.inspections.accounting import row_totals
from tasks.ingest.outages import indices, log
from tasks.ingest.outages.inputs import LogFolder, LogPartition, log_sources, read_log_mapping
from tasks.ingest.outages.quality import quality_element
from tasks.ingest.outages.read import read_export
from tasks.ingest.outages.repeats import without_repeats
from tasks.ingest.reading.mapped import files_of, unread_warnings
from tasks.step import AsOf, Gives, LatestYear, OrEmpty, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=log_sources)
def read_outages(
    folder: LogFolder,
    files: list[InputFile],
    components: Rows[Components],
    settings: IngestSettings,
    latest_year: LatestYear,
    as_of: AsOf,
) -> Gives[Outages, OutageLogs, RecordCoverage, InputFiles, DataIssues]:
    """Read a utility's outage log into stages, each with its outage, its local day and real length.

    Rows that share an identifier are the stages of one outage, which belongs to the day on which
    the first of them began.
    """
    mappings = {x: read_log_mapping(x) for x in files if x.name.lower().endswith(".toml")}
    main_name, whole = files[0].name, mappings[files[0]]
    assert isinstance(whole, OutageMapping)
    sources = [(file, x) for x, reader in mappings.items() for file in files_of(reader, x, files)]
    exports = []
    for file, mapping in sorted(sources, key=lambda source: source[0].name):
        reader = mappings[mapping]
        words = component_words(components.collect(), reader.components, mapping, "components")
        exports.append(
            read_export(
                file, reader, mapping.name, whole, words, settings.max_rejected_share, latest_year
            )
        )
    stages, repeats = without_repeats(
        pl.concat(x.stages.with_columns(source=number) for number, x in enumerate(exports))
    )
    stages = log.with_outages(stages)
    covered = event_coverage(stages["day"], whole, as_of, by_year=False)
    stages = log.with_counted(stages, whole, covered.observed)
    counts = pl.concat(x.counts.with_columns(source=number) for number, x in enumerate(exports))
    notes = [
        *unread_warnings(folder.unread),
        *log.check_coverage(stages, covered.observed, whole, as_of, main_name),
        *covered.notes(main_name),
    ]
    component = pl.col("component")
    return {
        Outages: stages.with_columns(pl.when(component != STATION).then(component)),
        OutageLogs: OutageLogs.from_rows(log.log_rows(stages, whole, covered.observed)),
        RecordCoverage: covered.rows(OUTAGES),
        InputFiles: row_totals(counts.lazy(), repeats).collect(),
        DataIssues: DataIssues.of(
            notes, *(x.issues for x in exports), *log.stage_issues(stages, repeats)
        ),
    }


@step("models", each=OutageLogs)
def measure_reliability(
    partition: LogPartition,
    coverage: Rows[RecordCoverage],
    outages: Rows[Outages],
    stations: OrEmpty[Rows[FleetStations]],
) -> Gives[
    MeasuredIndices,
    MeasuredByMonth,
    MeasuredByCause,
    MeasuredByFeeder,
    MajorEventDays,
    MeasuredQuality,
    DataIssues,
]:
    """Measure a utility's reliability from its log, by year, month, cause and feeder.

    SAIDI = Σ customers × minutes / customers served, and likewise SAIFI, CAIDI and ASIDI. A major
    event day is one whose SAIDI passes exp(mean + 2.5 deviations) of its logarithm (IEEE 1366).
    """
    observed = Coverage.read(coverage, records=OUTAGES, utility=partition.utility)
    ratings = stations.filter("in_service", utility=partition.utility).collect()["installed_kva"]
    registered_kva = None if ratings.has_nulls() else float(ratings.sum()) or None
    years = indices.observed_years(observed, partition.settings, registered_kva)
    stages = indices.counted_stages(outages)
    major = indices.major_event_days(stages, years)
    stages = stages.with_columns(is_major=pl.col("day").is_in(major["day"].implode()))
    by_year, by_cause = (indices.indices_by(stages, years, *more) for more in ((), ("cause",)))
    quality, quality_notes = quality_element(partition.utility, stages, years, partition.settings)
    return {
        MeasuredIndices: by_year,
        MeasuredByMonth: indices.indices_by(stages, years, "month"),
        MeasuredByCause: by_cause,
        MeasuredByFeeder: indices.indices_by(stages, years, "feeder"),
        MajorEventDays: major,
        MeasuredQuality: MeasuredQuality.from_rows(quality),
        DataIssues: DataIssues.of(
            [*indices.notes_on(partition.utility, stages, by_year), *quality_notes]
        ),
    }
