"""The checklist and its components: the standard ones, or those in a workspace's checklist/."""

from pathlib import PurePosixPath

import polars as pl

from schemas import reference
from schemas.inspections import STATION, ChecklistPoints, ComparedWeights, Components
from schemas.problems import InputError, Problem
from schemas.runs import DataIssues
from schemas.settings.sections import FileFormat
from tasks.ingest.weights import compared_weights
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.step import Gives, Partition, Source, step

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
    return [Source(Partition(), tuple(inputs.data_files(_FOLDER, deep=True)))]


@step("ingest", each=checklist_sources)
def read_checklist(
    files: list[InputFile],
) -> Gives[Components, ChecklistPoints, ComparedWeights, DataIssues]:
    comparisons = [file for file in files if file.name.startswith(f"{_COMPARISONS}/")]
    components, points = _read([file for file in files if file not in comparisons])
    rows = components.rows.with_columns(pl.col("sets_station_age").fill_null(False))
    if not rows["sets_station_age"].any():
        rows = rows.with_columns(
            sets_station_age=pl.int_range(pl.len()) == pl.col("weight").arg_max()
        )
    weights = compared_weights(
        comparisons, rows.filter(pl.col("weight") > 0)["component"].to_list()
    )
    means = {name: sum(of["weight"]) / of.height for (name,), of in weights.group_by("component")}
    if means:
        rows = rows.with_columns(weight=pl.col("component").replace_strict(means, default=0.0))
    return {
        Components: rows,
        ChecklistPoints: points.rows,
        ComparedWeights: weights,
        DataIssues: DataIssues.of([*components.problems, *points.problems]),
    }


def checklist_of(files: list[InputFile]) -> pl.DataFrame:
    """The points that these files of checklist/ give; with none, the standard ones."""
    points = (read_checklist.function(files) or {})[ChecklistPoints]
    assert isinstance(points, pl.DataFrame)
    return points


def _read(files: list[InputFile]) -> tuple[TypedTable, TypedTable]:
    chosen: dict[str, InputFile] = {}
    for file in files:
        stem = PurePosixPath(file.name).stem.lower()
        if stem not in _COLUMNS or chosen.setdefault(stem, file) is not file:
            message = f"has no place here. {_FOLDER}/ takes components, points and comparisons/."
            raise InputError(Problem("misplaced_file", message, file.name))
    components, points = (
        read_typed(chosen.get(stem) or _standard(stem), columns, FileFormat())
        for stem, columns in _COLUMNS.items()
    )
    points.rows = points.rows.with_columns(component=pl.col("point").str.extract(r"^([^.]+)\.."))
    _check(components, points)
    stop_on_errors([*components.problems, *points.problems])
    return components, points


def _standard(stem: str) -> InputFile:
    return InputFile(f"the standard {stem}", (reference.FOLDER / f"{stem}.csv").read_bytes())


def _check(components: TypedTable, points: TypedTable) -> None:
    components.check_unique("component")
    points.check_unique("point")
    name = pl.col("component")
    message = "{} stands for the whole. Give this component another name."
    components.report(name == STATION, "bad_value", "component", message)
    message = "a station can be as old as only one component. Set this to false."
    is_second = pl.col("sets_station_age") & (pl.col("sets_station_age").cum_sum() > 1)
    components.report(is_second, "bad_value", "sets_station_age", message)
    weighted = components.rows.filter(pl.col("weight") > 0)["component"]
    if weighted.is_empty():
        message = "no component has a weight above 0."
        components.problems.append(Problem("bad_value", message, components.text.file))
    is_known = name.is_in(components.rows["component"].implode()).fill_null(False)
    message = f"{{}} must read component.point, with a component from {components.text.file}."
    points.report(~is_known, "unknown_reference", "point", message)
