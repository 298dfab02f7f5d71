"""Reads one list of equipment: a row for each piece, as SAP PM and Maximo export it."""

from dataclasses import replace

import polars as pl

from schemas.fleet import SWITCHGEAR, TRANSFORMER
from schemas.inspections import STATION
from schemas.settings.mapping import IGNORE, EquipmentFiles, FleetMapping, StationColumns
from tasks.ingest.fleet.amounts import read_amounts
from tasks.ingest.inspections.facts import bad_years, station_facts, station_faults
from tasks.ingest.inspections.layouts import kept
from tasks.ingest.inspections.rejections import fault
from tasks.ingest.reading.stored import blanked
from tasks.ingest.reading.tables import TextTable, Wanted, read_table
from tasks.ingest.reading.values import cells_of, identifier, meanings_of
from tasks.support.files import InputFile

# Why a row is rejected, beside the reasons of `Rejections`.
REASONS = {
    "no_component": "no kind of equipment{rows}. Fill it in, or leave such rows out with `keep`.",
    "unknown_component": "unknown kind of equipment {value}{rows}. Add it under "
    "[equipment.components] in {mapping}, if only under ignore.",
}
_COMPONENT = "\0component"
_UNITS = {f"{zero}{unit}": str(unit) for unit in range(1, 10) for zero in ("", "0", "00")}


def read_pieces(
    file: InputFile, section: EquipmentFiles, words: dict[str, str], mapping_name: str
) -> tuple[TextTable, TextTable]:
    """The file's table, and that of only its wanted rows. `words` give each row its component."""
    columns = section.columns
    advice = f"Correct its name under [equipment.columns] in {mapping_name}."
    wanted = Wanted([*columns.names(), *section.keep], [columns.station_id], advice=advice)
    table = read_table(file, wanted, section)
    rows = kept(table.rows, section.keep)
    component = meanings_of(rows, columns.component, words.get).alias(_COMPONENT)
    is_wanted = ~pl.col(_COMPONENT).is_in([IGNORE, STATION], nulls_equal=True)
    return table, replace(table, rows=rows.with_columns(component).filter(is_wanted))


def piece_rows(
    pieces: TextTable, mapping: FleetMapping, latest_year: int
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """What each row says of its piece, and warnings of the cells that cannot be read."""
    assert mapping.equipment is not None
    columns, component = mapping.equipment.columns, pl.col(_COMPONENT)
    as_station = StationColumns.model_construct(
        station_id=columns.station_id,
        year_built=columns.year_built,
        switchgear_insulation=columns.insulation,
        transformer_type=columns.insulation,
    )
    # Other pieces may have a current or a weight in the column of ratings.
    powers = {"rating_kva": columns.rating_kva, "peak_kva": columns.peak_kva}
    is_transformer = pieces.rows[_COMPONENT].eq_missing(TRANSFORMER)
    rows = pieces.rows
    for name in filter(None, powers.values()):
        rows = blanked(rows, name, ~is_transformer)
    amounts, issues = read_amounts(replace(pieces, rows=rows), powers, mapping.equipment.decimal)
    place, kind = cells_of(columns.unit), pl.col(columns.component)
    unit = meanings_of(rows, columns.unit or "", _UNITS.get).cast(pl.Int32)
    read = rows.select(
        *pieces.place(),
        *station_facts(rows, as_station, mapping.names, [], latest_year),
        *amounts,
        component=component,
        unit=unit.fill_null(1) if columns.unit else unit,
        manufacturer=identifier(cells_of(columns.manufacturer)),
        strategy=pl.lit(mapping.strategy, pl.String),
        fault=pl.coalesce(
            *station_faults(columns.station_id),
            fault(kind.is_null(), "no_component", columns.component, None),
            fault(component.is_null(), "unknown_component", columns.component, kind),
            fault(place.is_not_null() & unit.is_null(), "bad_unit", columns.unit, place),
        ),
    ).with_columns(
        pl.when(pl.col("rating_kva") > 0).then("rating_kva"),
        insulation=pl.when(component=SWITCHGEAR)
        .then("switchgear_insulation")
        .when(component=TRANSFORMER)
        .then("transformer_type"),
    )
    return read, [*issues, *bad_years(pieces, rows, as_station, latest_year)]
