"""What a column can declare about its fate in a pseudonymous export: `column(..., privacy=...)`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Literal

KEEP: Final = "keep"
BLANK: Final = "blank"


@dataclass(frozen=True)
class Pseudonym:
    """A keyed hash stands for each value. Columns with the same declaration still join.

    Args:
        prefix: Opens each pseudonym. It is hashed too, so equal names of two kinds differ.
        within: The columns within which a value is unique. They are hashed with it, so that the
            same name under two owners gives two pseudonyms.
        only_where: A column and values. Only rows that have one are hashed; the others are kept.
        except_for: Values that stay readable.
    """

    prefix: str
    within: tuple[str, ...] = ()
    only_where: tuple[str, ...] | None = None
    except_for: tuple[str, ...] = ()

    def other_columns(self) -> tuple[str, ...]:
        """The columns that the table must have as well."""
        return (*self.within, self.only_where[0]) if self.only_where else self.within


Privacy = Literal["keep", "blank"] | Pseudonym
# By the name of the table, and then of the column.
Declarations = Mapping[str, Mapping[str, Privacy]]
