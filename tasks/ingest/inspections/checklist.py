"""The checklist and its components: the standard ones, or those in a workspace's checklist/."""

from pathlib import PurePosixPath

import polars as pl

from schemas import reference
from schemas.inspections import STATION
from schemas.problems import InputError, Problem
from schemas.settings.sections import FileFormat
from tasks.ingest.inspections.weights import compared_weights
from tasks.ingest.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.step import Partition, Source
from tasks.support.files import InputFile, InputFolder

_FOLDER, _COMPARISONS = "checklist", "checklist/comparisons"
_LABEL = Column("text", may_be_blank=True, may_be_missing=True)
_AMOUNT = Column("amount", may_be_blank=True, may_be_missing=True)
_COLUMNS = {
    "components": {
        "component": Column("text"),
        "label_de": _LABEL,
        "label_en": _LABEL,
        "weight": Column("amount"),
        "failure_rate_per_year": _AMOUNT,
        "sets_station_age": Column("truth", may_be_blank=True, may_be_missing=True),
    },
    "points": {
        "point": Column("text"),
        "label_de": _LABEL,
        "label_en": _LABEL,
        "is_ageing": Column("truth"),
        **{f"grade_{grade}_min": _AMOUNT for grade in (2, 3, 4)},
    },
}


def checklist_sources(inputs: InputFolder) -> list[Source[Partition]]:
    """All files in checklist/ as one source. With no files, it gives the standard checklist."""
    return [Source(Partition(), tuple(inputs.data_files(_FOLDER, deep=True)))]


def read_components_and_points(files: list[InputFile]) -> tuple[TypedTable, TypedTable]:
    """Read and check the two tables of the checklist. One that has no file is the standard one."""
    chosen: dict[str, InputFile] = {}
    comparisons = comparison_files(files)
    for file in (file for file in files if file not in comparisons):
        stem = PurePosixPath(file.name).stem.lower()
        if stem not in _COLUMNS or stem in chosen:
            message = f"has no place here. {_FOLDER}/ takes components, points and comparisons/."
            raise InputError(Problem("misplaced_file", message, file.name))
        chosen[stem] = file
    components, points = (
        read_typed(chosen.get(stem) or _standard(stem), columns, FileFormat())
        for stem, columns in _COLUMNS.items()
    )
    points.rows = points.rows.with_columns(component=pl.col("point").str.extract(r"^([^.]+)\.."))
    _check(components, points)
    stop_on_errors([*components.problems, *points.problems])
    return components, points


def comparison_files(files: list[InputFile]) -> list[InputFile]:
    """The files in which utilities compare the components in pairs."""
    return [file for file in files if file.name.startswith(f"{_COMPARISONS}/")]


def weighted_components(components: pl.DataFrame) -> list[str]:
    """The names of the components whose weight is above 0."""
    return components.filter(pl.col("weight") > 0)["component"].to_list()


def with_station_age(components: pl.DataFrame) -> pl.DataFrame:
    """Fill in `sets_station_age`. If no component has it, the one with most weight gets it."""
    components = components.with_columns(pl.col("sets_station_age").fill_null(False))
    if components["sets_station_age"].any():
        return components
    has_most_weight = pl.int_range(pl.len()) == pl.col("weight").arg_max()
    return components.with_columns(sets_station_age=has_most_weight)


def checklist_of(files: list[InputFile]) -> pl.DataFrame:
    """The points that these files of checklist/ give; with none, the standard ones."""
    components, points = read_components_and_points(files)
    # Only for its errors: a checklist that would stop a run is refused here too.
    compared_weights(comparison_files(files), weighted_components(components.rows))
    return points.rows


def _standard(stem: str) -> InputFile:
    return InputFile(f"the standard {stem}", (reference.FOLDER / f"{stem}.csv").read_bytes())


def _check(components: TypedTable, points: TypedTable) -> None:
    """Add to each table's problems what is wrong with its names and weights."""
    components.check_unique("component")
    points.check_unique("point")
    name = pl.col("component")
    message = "{} stands for the whole. Give this component another name."
    components.report(name == STATION, "bad_value", "component", message)
    message = "a station can be as old as only one component. Set this to false."
    is_second = pl.col("sets_station_age") & (pl.col("sets_station_age").cum_sum() > 1)
    components.report(is_second, "bad_value", "sets_station_age", message)
    if not weighted_components(components.rows):
        message = "no component has a weight above 0."
        components.problems.append(Problem("bad_value", message, components.text.file))
    is_known = name.is_in(components.rows["component"].implode()).fill_null(False)
    message = f"{{}} must read component.point, with a component from {components.text.file}."
    points.report(~is_known, "unknown_reference", "point", message)
