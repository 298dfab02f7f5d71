"""The step that reads each group of assets."""

import polars as pl

from schemas.coverage import GROUP_FAILURES, RecordCoverage
from schemas.groups import AssetGroups, GroupAssets, GroupFailures, GroupTraits
from schemas.runs import DataIssues
from schemas.settings.groups import GroupMapping
from schemas.settings.workspace import IngestSettings
from tasks.ingest.coverage.settle import event_coverage
from tasks.ingest.groups import merge
from tasks.ingest.groups.inputs import GroupFolder, group_sources
from tasks.ingest.groups.read import read_failures, read_register
from tasks.ingest.reading.mapped import files_of, unread_warnings
from tasks.ingest.reading.toml import read_toml
from tasks.step import AsOf, Gives, LatestYear, step
from tasks.support.files import InputFile


@step("ingest", each=group_sources)
def read_groups(
    folder: GroupFolder,
    files: list[InputFile],
    settings: IngestSettings,
    latest_year: LatestYear,
    as_of: AsOf,
) -> Gives[AssetGroups, GroupAssets, GroupTraits, GroupFailures, RecordCoverage, DataIssues]:
    """Read a group's register and its failures, and say which of those can be learnt from.

    A failure in the observed time is an asset's if it falls in its life. Any other counts towards
    the level alone.
    """
    file, share = files[0], settings.max_rejected_share
    mapping = read_toml(file, GroupMapping)
    registers = [
        read_register(x, mapping.assets, file.name, share, latest_year)
        for x in files_of(mapping.assets, file, files)
    ]
    lists = [
        read_failures(x, mapping.failures, file.name, share, latest_year)
        for x in files_of(mapping.failures, file, files)
    ]
    assets, joined = merge.one_row_each(
        merge.with_predecessors_apart(pl.concat(each.rows for each in registers))
    )
    assets, without_length = merge.with_lengths(assets)
    covariates, no_numbers = merge.covariate_rows(assets, mapping.assets.traits)
    failures = merge.without_repeats(pl.concat(each.rows for each in lists))
    merge.stop_if_of_other_assets(failures, assets)
    covered = event_coverage(failures["failed_on"], mapping, as_of, by_year=True)
    failures = merge.with_status(failures, assets, covered.observed)
    notes = [
        *unread_warnings(folder.unread),
        *merge.notes_on(failures, mapping, covered.observed, as_of, file.name),
        *covered.notes(file.name),
    ]
    issues = [each.issues for each in (*registers, *lists)]
    return {
        AssetGroups: AssetGroups.from_rows(
            [merge.group_row(assets, failures, mapping, covered.observed)]
        ),
        GroupAssets: assets.with_columns(
            pl.col("failure_eur").fill_null(pl.lit(mapping.prices.failure_eur))
        ),
        GroupTraits: covariates,
        GroupFailures: failures,
        RecordCoverage: covered.rows(GROUP_FAILURES, utility=mapping.utility),
        DataIssues: DataIssues.of(notes, *issues, joined, without_length, *no_numbers),
    }
