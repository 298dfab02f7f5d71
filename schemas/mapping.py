"""mapping.toml: how one utility's exports map onto the common checklist."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.settings import FileFormat, Section


def fold(text: str) -> str:
    """The form in which headers and labels are compared."""
    return " ".join(text.casefold().split())


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list) else [value]
    return [str(each) if isinstance(each, int | float) else each for each in values]


# A single value stands for a list of one, and a number for its text.
Texts = Annotated[list[str], BeforeValidator(_as_texts)]

DESCRIPTIONS = ("station_type", "switchgear_insulation", "transformer_type")


class Columns(Section):
    station_id: str = Field(description="Column of the station's identifier.")
    inspected_on: str = Field(description="Column of the date.")
    year_built: str | None = Field(None, description="Column of the build year.")
    station_type: str | None = Field(None, description="Column of the kind of station.")
    switchgear_insulation: str | None = Field(None, description="Column of the insulation.")
    transformer_type: str | None = Field(None, description="Column of the kind of transformer.")


class Scale(Section):
    grade_1: Texts = Field([], alias="1", description="Labels for no defect.")
    grade_2: Texts = Field([], alias="2", description="Labels for: mend at the next maintenance.")
    grade_3: Texts = Field([], alias="3", description="Labels for: mend within a year.")
    grade_4: Texts = Field([], alias="4", description="Labels for: mend at once.")
    absent: Texts = Field([], description="Labels for a part that the station does not have.")
    not_assessed: Texts = Field([], description="Labels for a part that was not looked at.")

    def labels(self) -> list[tuple[str, str]]:
        """Each label with the key that it stands under."""
        by_key = self.model_dump(by_alias=True)
        return [(label, key) for key, labels in by_key.items() for label in labels]

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        seen: dict[str, str] = {}
        for label, key in self.labels():
            if seen.setdefault(fold(label), key) != key:
                raise ValueError(f'"{label}" stands under both {seen[fold(label)]} and {key}')
        return self


class Mapping(FileFormat):
    files: Texts = Field(min_length=1, description="A glob, or a list of them.")
    strategy: Literal["time_based", "condition_based"] | None = Field(
        None, description="The utility's maintenance strategy."
    )
    date_format: str | None = Field(
        None, description='A strptime format such as "%d/%m/%Y", or "serial".'
    )
    sheet: Texts = Field([], description="Sheets to read; by default all that have the columns.")
    keep: dict[str, Texts] = Field({}, description="Column = the values whose rows are wanted.")
    columns: Columns
    points: dict[str, str] = Field(min_length=1, description="Column = checklist point.")
    grades: Scale
