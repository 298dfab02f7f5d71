"""Reads one file of master data: build years and types by station."""

import polars as pl

from schemas.mapping import Mapping
from schemas.records import MasterCounts, MasterRecords
from schemas.runs import DataIssues
from schemas.settings import IngestSettings
from tasks.ingest.facts import bad_years, check_components, station_facts, station_faults
from tasks.ingest.layouts import kept
from tasks.ingest.rejections import Rejections
from tasks.reading.files import InputFile
from tasks.reading.tables import Wanted, read_table
from tasks.reading.toml import read_toml
from tasks.step import Outputs


def read_master_data(
    tags: dict[str, str], files: list[InputFile], components: pl.LazyFrame, settings: IngestSettings
) -> Outputs:
    mapping_file, file = files
    mapping = read_toml(mapping_file, Mapping)
    master = mapping.master_data
    assert master is not None
    columns, component_names = master.columns, components.collect()["component"].to_list()
    check_components(columns, mapping_file, component_names)
    advice = f"Correct its name under [master_data.columns] in {mapping_file.name}."
    wanted = Wanted([*columns.names(), *master.keep], [columns.station_id], advice=advice)
    table = read_table(file, wanted, master)
    cells = kept(table.rows, master.keep)
    rows = cells.select(
        *table.place(),
        *station_facts(cells, columns, mapping.names, component_names),
        fault=pl.coalesce(station_faults(columns)),
    )
    rejections = Rejections(rows, mapping_file.name, mapping)
    rejections.stop_if_too_many(rows.height, settings.max_rejected_share)
    named = [pl.lit(tags[name]).alias(name) for name in ("utility", "source")]
    return {
        MasterRecords: rejections.accepted.with_columns(*named, record=pl.int_range(pl.len())),
        MasterCounts: rejections.counts(table, rows.height, "master_data").with_columns(named),
        DataIssues: DataIssues.of(
            table.notes, *bad_years(table, cells, columns), rejections.issues()
        ),
    }
