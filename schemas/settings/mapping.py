"""mapping.toml: how one utility's inspections, register, equipment and work done are read."""

import math
import re
import unicodedata
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.problems import suggestion
from schemas.settings.column_names import (
    ColumnList,
    ColumnName,
    ColumnNames,
    Filters,
    Pattern,
    heading_of,
    part_name,
)
from schemas.settings.coverage import StatedGaps
from schemas.settings.sections import UNKNOWN_WORDS, FileFormat, Section, Texts

# In a column's name, this stands for each year that the file has such a column for.
YEAR = "{year}"
IGNORE = "ignore"
DESCRIPTIONS = ("station_type", "switchgear_insulation", "transformer_type")

Grade = Annotated[int, Field(ge=1, le=4)]


def fold(text: str) -> str:
    """The form in which headers and labels are compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class StationColumns(ColumnNames):
    station_id: str = Field(description="Column of the station's identifier.")
    year_built: str | None = Field(None, description="Column of the build year.")
    component_years: dict[str, ColumnName] = Field(
        {}, description="Component = the column of its own build year."
    )
    station_type: str | None = Field(None, description="Column of the kind of station.")
    switchgear_insulation: str | None = Field(
        None, description="Column of the switchgear's insulation."
    )
    transformer_type: str | None = Field(None, description="Column of the kind of transformer.")

    def names(self) -> list[str]:
        plain = self.model_dump(exclude_none=True, exclude={"component_years"})
        return [*plain.values(), *self.component_years.values()]


class Columns(StationColumns):
    inspected_on: str | None = Field(
        None, description='Column of the date, or "{year}" for 1 January. Or set `survey_date`.'
    )
    point: str | None = Field(None, description="Column that names the row's point or defect.")
    grade: str | None = Field(None, description="Column of the grade of the row's point.")
    unit: str | None = Field(None, description="Column that says 1 or 2 for the transformer meant.")
    remark: str | None = Field(None, description="Column of the inspector's remark.")
    peak_percent: str | None = Field(
        None, description="Column of the transformers' highest load, in percent of their rating."
    )

    def notes(self) -> list[str]:
        """The columns of what an inspector notes beside the grades."""
        return list(dict.fromkeys(filter(None, (self.remark, self.peak_percent))))


class RegisterColumns(StationColumns):
    status: str | None = Field(
        None, description="Column that says whether the station is in service."
    )
    retired_on: str | None = Field(
        None, description="Column of the day or year of the station's removal."
    )
    former_id: str | None = Field(
        None, description="Column of the identifier that the station had before."
    )
    name: str | None = Field(None, description="Column of the station's name.")
    manufacturer: str | None = Field(None, description="Column of the station's manufacturer.")
    customers: str | None = Field(
        None, description="Column of the number of customers that the station supplies."
    )
    installed_kva: str | None = Field(
        None, description="Column of the rating of the station's transformers."
    )
    load_growth: str | None = Field(
        None, description="Column of the yearly growth of the station's peak load: 0.02, or 2 %."
    )
    x: str | None = Field(None, description="Column of the station's easting or longitude.")
    y: str | None = Field(None, description="Column of the station's northing or latitude.")


class EquipmentColumns(ColumnNames):
    station_id: str = Field(description="Column of the station that the piece stands in.")
    component: str = Field(description="Column of the kind of piece.")
    unit: str | None = Field(
        None, description="Column of the piece's place among its kind: 2 for a second transformer."
    )
    year_built: str | None = Field(None, description="Column of the piece's build year.")
    manufacturer: str | None = Field(None, description="Column of the piece's manufacturer.")
    rating_kva: str | None = Field(None, description="Column of a transformer's rating.")
    insulation: str | None = Field(
        None, description="Column of a switchgear's insulation, and of a transformer's type."
    )
    peak_kva: str | None = Field(None, description="Column of a transformer's highest load today.")

    def names(self) -> list[str]:
        return list(self.model_dump(exclude_none=True).values())


class OwnNames(ColumnNames):
    """Columns that need no line if they have gridlife's name. "" says not to read such a one."""


class WorkColumns(OwnNames):
    station_id: str = Field("station_id", min_length=1, description="Column of the station.")
    done_on: str = Field(
        "done_on", min_length=1, description="Column of the date. Blank means not done yet."
    )
    action: str = Field("action", min_length=1, description="Column of the kind of work.")
    component: str = Field("component", description="Column of the component worked on.")
    point: str = Field("point", description="Column of the checklist point repaired.")
    unit: str = Field("", description="Column that says 1 or 2 for the transformer meant.")
    rating_kva: str = Field("", description="Column of a new transformer's rating.")
    cost_eur: str = Field("cost_eur", description="Column of what the work cost.")
    utility: str = Field(
        "utility", description="Column of the station's folder under inspections/."
    )
    network: str = Field("network", description="Column of a renewed cable's network.")
    branch_id: str = Field("branch_id", description="Column of a renewed cable's branch.")
    segments: str = Field(
        "segments", description="Column of the positions of a cable's renewed segments."
    )
    asset_group: str = Field("asset_group", description="Column of a group or breaker fleet.")
    asset_id: str = Field("asset_id", description="Column of that group's renewed asset.")


class Band(Section):
    grade: Grade = Field(description="The grade of the numbers in this band.")
    at_least: float | None = Field(
        None, alias="from", description="Lower end of the band, included."
    )
    above: float | None = Field(None, description="Lower end of the band, not included.")
    at_most: float | None = Field(None, alias="to", description="Upper end of the band, included.")
    below: float | None = Field(None, description="Upper end of the band, not included.")

    def ends(self) -> tuple[float, float]:
        """The least and the greatest number in the band."""
        above = None if self.above is None else math.nextafter(self.above, math.inf)
        below = None if self.below is None else math.nextafter(self.below, -math.inf)
        return (
            max(each for each in (-math.inf, self.at_least, above) if each is not None),
            min(each for each in (math.inf, self.at_most, below) if each is not None),
        )


class Scale(Section):
    grade_1: Texts = Field([], alias="1", description="Labels for no defect.")
    grade_2: Texts = Field([], alias="2", description="Labels for: repair at the next maintenance.")
    grade_3: Texts = Field([], alias="3", description="Labels for: repair within a year.")
    grade_4: Texts = Field([], alias="4", description="Labels for: repair at once.")
    absent: Texts = Field([], description="Labels for a part that the station does not have.")
    not_assessed: Texts = Field([], description="Labels for a part that was not looked at.")
    bands: list[Band] = Field(
        [], description="Ranges of numbers, each like { from = 50, below = 75, grade = 2 }."
    )

    def labels(self) -> list[tuple[str, str]]:
        """Each label with the key that it stands under."""
        by_key = self.model_dump(by_alias=True, exclude={"bands"})
        return [(label, key) for key, labels in by_key.items() for label in labels]

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        seen: dict[str, str] = {}
        for label, key in self.labels():
            if not label.strip():
                raise ValueError("a blank cell is always not_assessed; for tick boxes use `ticked`")
            # A spreadsheet does not keep 2 and 2,0 apart.
            number = re.fullmatch(r"(\d+)[.,](\d*?)0*", fold(label))
            same = f"{number[1]}.{number[2]}".removesuffix(".") if number else fold(label)
            if seen.setdefault(same, key) != key:
                raise ValueError(f'"{label}" stands under both {seen[same]} and {key}')
        ends = sorted(band.ends() for band in self.bands)
        if any(least > greatest for least, greatest in ends):
            raise ValueError("a band's lower end is above its upper end")
        for (_, greatest), (least, _) in pairwise(ends):
            if least <= greatest:
                raise ValueError(f"two bands hold {least:g}. End one with `below` or `above`")
        return self


class Point(Section):
    point: str = Field(description='The checklist point, or "ignore".')
    column: str = Field(
        "", description="The column, if it is not the entry's key, as when it grades two points."
    )
    pattern: Pattern = Field("", description="Takes the grade from a part of each cell.")
    unit: int = Field(
        1,
        ge=1,
        le=9,
        description="Which unit of the component the column grades: 2 for a second transformer.",
    )
    scale: str | None = Field(None, description="A table under [scales], in place of [grades].")
    ticked: Grade | Literal["absent", "not_assessed"] | None = Field(
        None, description="Makes the column a tick box, and says what a tick means."
    )
    unticked: Grade | None = Field(None, description="The grade if the box is not ticked.")

    @model_validator(mode="after")
    def _one_way_to_grade(self) -> Self:
        if (self.ticked and self.scale) or (self.unticked and not self.ticked):
            raise ValueError("a point takes either `scale`, or `ticked` and perhaps `unticked`")
        return self


def _as_point(value: Any) -> Any:
    return {"point": value} if isinstance(value, str) else value


class Files(FileFormat):
    """Which files are read, and which of their rows."""

    files: Texts = Field(min_length=1, description="The files to read: a glob, or a list of them.")
    keep: Filters = Field({}, description="Column = the values whose rows are wanted.")
    date_format: str | None = Field(
        None, description='A strptime format such as "%d/%m/%Y", or "serial".'
    )


class MasterData(Files):
    retired: Texts = Field([], description="The values of `status` that mean out of service.")
    columns: RegisterColumns

    @model_validator(mode="after")
    def _retired_needs_a_status(self) -> Self:
        if self.retired and not self.columns.status:
            raise ValueError("`retired` needs status under [master_data.columns]")
        return self


class EquipmentFiles(Files):
    columns: EquipmentColumns
    components: dict[str, Texts] = Field(
        {},
        description='Component = the utility\'s words for it; "ignore" for other kinds of piece.',
    )


class Meanings(Section):
    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        seen: dict[str, str] = {}
        for name, words in self:
            for word in (word for word in words if seen.setdefault(fold(word), name) != name):
                raise ValueError(f'"{word}" stands under both {seen[fold(word)]} and {name}')
        return self


class Actions(Meanings):
    repair: Texts = Field(
        [], description="Words for repairing the point or component named, or all open findings."
    )
    maintain: Texts = Field([], description="Words for a maintenance, which leaves grade 1.")
    renew: Texts = Field([], description="Words for replacing the component named, or the station.")
    ignore: Texts = Field([], description="Words for work that changes no grade.")

    def by_word(self) -> dict[str, str]:
        """The action that each folded word stands for. An action's own name always counts."""
        listed = {fold(word): name for name, words in self for word in words}
        return {name: name for name, _ in self} | listed


class WorkFiles(StatedGaps, Files):
    default_action: Literal["repair", "maintain", "renew"] | None = Field(
        None, description="The action of a row that names none."
    )
    columns: WorkColumns = WorkColumns()
    actions: Actions = Actions()
    components: dict[str, Texts] = Field({}, description="Component = the utility's words for it.")


class Names(Section):
    station_type: dict[str, Texts] = Field(
        {}, description="Common name of a station type = the utility's words for it."
    )
    switchgear_insulation: dict[str, Texts] = Field(
        {}, description="Common name of an insulation = the utility's words for it."
    )
    transformer_type: dict[str, Texts] = Field(
        {}, description="Common name of a transformer type = the utility's words for it."
    )


class FleetMapping(Section):
    """The keys that need no inspections. A mapping may consist of these alone."""

    strategy: Literal["time_based", "condition_based"] | None = Field(
        None, description="The utility's maintenance strategy."
    )
    names: Names = Names()
    master_data: MasterData | None = None
    equipment: EquipmentFiles | None = None
    work_done: WorkFiles | None = None
    unknown: Texts = Field([], description=UNKNOWN_WORDS)

    @model_validator(mode="after")
    def _sections_share_the_words_for_blank(self) -> Self:
        for section in filter(None, (self.master_data, self.equipment, self.work_done)):
            section.unknown = [*section.unknown, *self.unknown]
        return self

    @model_validator(mode="after")
    def _no_column_for_each_year(self) -> Self:
        work = self.work_done
        lists = [each for each in (self.master_data, self.equipment) if each]
        names = [name for each in lists for name in (*each.columns.names(), *each.keep)]
        names += [*work.columns.model_dump().values(), *work.keep] if work else []
        for name in (heading_of(name) for name in names if YEAR in name):
            raise ValueError(f'"{name}" cannot have a column for each year here')
        return self


class Mapping(FleetMapping, Files):
    layout: Literal["row_per_inspection", "row_per_point", "defect_list"] = Field(
        "row_per_inspection", description="What one row of the export is."
    )
    survey_date: date | None = Field(
        None, description="The date of all inspections, for an export with no date column."
    )
    fill_down: ColumnList = Field([], description="Columns whose blank cells repeat the one above.")
    defect_grade: Grade | None = Field(
        None, description="In a defect list, the grade of a defect that has none."
    )
    columns: Columns
    points: dict[str, Annotated[Point, BeforeValidator(_as_point)]] = Field(
        min_length=1,
        description="Column, or value of the point column = checklist point, or a table of keys.",
    )
    grades: Scale = Scale()
    scales: dict[str, Scale] = Field({}, description="Further scales, with the keys of [grades].")

    @property
    def has_year_columns(self) -> bool:
        return YEAR in (self.columns.inspected_on or "")

    @property
    def has_point_columns(self) -> bool:
        return self.layout == "row_per_inspection"

    def scale_of(self, point: Point) -> Scale:
        return self.scales[point.scale] if point.scale else self.grades

    def graded_points(self) -> list[Point]:
        return [point for point in self.points.values() if point.point != IGNORE]

    @model_validator(mode="after")
    def _points_name_their_columns(self) -> Self:
        for key, point in self.points.items():
            if self.has_point_columns:
                point.column = part_name(point.column or key, point.pattern)
            elif point.column or point.pattern:
                raise ValueError(
                    f'"{key}" is a value of the point column, and takes no `column` or `pattern`. '
                    "Give the pattern to point or grade under [columns]"
                )
        return self

    @model_validator(mode="after")
    def _keys_fit_the_layout(self) -> Self:
        columns = self.columns
        if bool(columns.inspected_on) == bool(self.survey_date):
            raise ValueError(
                "give the date in one way: inspected_on under [columns], or survey_date above the "
                "first [table]"
            )
        if self.has_point_columns and (columns.point or columns.grade or columns.unit):
            raise ValueError(
                '[columns] point, grade and unit need layout = "row_per_point" or "defect_list"'
            )
        if self.layout == "row_per_point" and not (columns.point and columns.grade):
            raise ValueError("this layout needs point and grade under [columns]")
        if self.layout != "defect_list" and self.defect_grade:
            raise ValueError('defect_grade needs layout = "defect_list"')
        if columns.point and not (columns.grade or self.defect_grade):
            raise ValueError("give the defects a grade: [columns] grade, or defect_grade")
        graded = [point.column for point in self.graded_points()]
        if not graded:
            raise ValueError("every entry of [points] is ignored. Map one onto the checklist")
        graded = graded if self.has_point_columns else [columns.grade or ""]
        if any((YEAR in name) != self.has_year_columns for name in graded):
            raise ValueError(
                f"{YEAR} must stand in inspected_on and in every graded column, or none"
            )
        yearless = [columns.station_id, *self.keep, *self.fill_down]
        yearless += [] if self.has_year_columns else columns.names()
        for name in (heading_of(name) for name in yearless if YEAR in name):
            raise ValueError(f'"{name}" cannot have a column for each year here')
        return self

    @model_validator(mode="after")
    def _every_point_has_a_scale(self) -> Self:
        for name, point in self.points.items():
            if point.scale and point.scale not in self.scales:
                hint = suggestion(point.scale, self.scales).removesuffix("?")
                raise ValueError(
                    f'"{name}" needs [scales.{point.scale}], which is missing{hint and "."}{hint}'
                )
            is_read = self.has_point_columns or self.columns.grade
            scale = self.scale_of(point)
            if (
                is_read
                and point.point != IGNORE
                and not (point.ticked or scale.labels() or scale.bands)
            ):
                table = f"scales.{point.scale}" if point.scale else "grades"
                raise ValueError(
                    f'[{table}] is empty. Say what each label means, as in 1 = ["good"], or remove '
                    f"the "
                    "# before a drafted line `grades`"
                )
        return self
