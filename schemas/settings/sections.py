"""The base classes and value types that the settings of all TOML files share."""

import string
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

UNKNOWN_WORDS = 'Words that mean a blank cell, such as "NA" or "<5".'
_MOST_NUMBERS = 1_000
Year = Annotated[int, Field(ge=1900, le=2300)]
Rate = Annotated[float, Field(ge=0)]


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def as_texts(value: Any) -> Any:
    return [str(each) if isinstance(each, int | float) else each for each in as_list(value)]


# A single value stands for a list of one, and a number for its text.
Texts = Annotated[list[str], BeforeValidator(as_texts)]


class Section(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_for_a_number(cls, value: Any, info: Any) -> Any:
        kind = cls.model_fields[info.field_name].annotation
        if isinstance(value, bool) and kind not in (bool, bool | None):
            raise ValueError("true and false have no meaning here")
        return value

    @field_validator("*")
    @classmethod
    def _no_endless_list(cls, value: Any) -> Any:
        """Each number of a list, such as a year or a load level, is a run of some model."""
        if (
            isinstance(value, list)
            and len(value) > _MOST_NUMBERS
            and not isinstance(value[0], str | tuple)
        ):
            raise ValueError(f"give at most {_MOST_NUMBERS:,} entries")
        return value


class FileFormat(Section):
    """How a folder's tables are written. What is not given is found from each file."""

    encoding: str | None = Field(None, description='Text encoding, such as "cp1250".')
    delimiter: str | None = Field(None, min_length=1, max_length=1, description="Cell separator.")
    quote: str | None = Field(None, max_length=1, description='Quote character; "" for none.')
    sheet: Texts = Field([], description="Sheets to read; by default all that have the columns.")
    decimal: Literal[".", ","] | None = Field(
        None, description="Decimal mark, needed only if a file leaves 1.234 open."
    )
    unknown: Texts = Field([], description=UNKNOWN_WORDS)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except (LookupError, UnicodeError):
            raise ValueError('no such encoding; try "utf-8" or "cp1252"') from None
        return encoding

    @model_validator(mode="after")
    def _usable_characters(self) -> Self:
        for character in filter(None, (self.delimiter, self.quote)):
            if character not in string.punctuation + " \t":
                raise ValueError("delimiter and quote must be punctuation, a space or a tab")
        if self.delimiter == (self.quote or '"'):
            raise ValueError("delimiter and quote must differ")
        return self
