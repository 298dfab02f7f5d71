"""The checklist and its components."""

import polars as pl

from schemas import reference
from schemas.inspections import ChecklistPoints, Components
from tasks.reading.files import InputFile, InputFolder
from tasks.step import Outputs, Source


def checklist_sources(inputs: InputFolder) -> list[Source]:
    return [Source({}, ())]


def read_checklist(tags: dict[str, str], files: list[InputFile]) -> Outputs:
    return {Components: _reference("components.csv"), ChecklistPoints: standard_checklist()}


def standard_checklist() -> pl.DataFrame:
    component = pl.col("point").str.split(".").list.first()
    return _reference("checklist.csv").with_columns(component=component)


def _reference(name: str) -> pl.DataFrame:
    return pl.read_csv((reference.FOLDER / name).read_bytes(), skip_rows=1)
