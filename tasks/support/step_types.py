"""The types with which a step's signature says what it needs and what it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, ClassVar, Generic, TypeVar, TypeVarTuple

import polars as pl
from pydantic import BaseModel, ConfigDict
from typing_extensions import TypeAliasType

from schemas.table import Table

_Table = TypeVar("_Table", bound=Table)
_Tables = TypeVarTuple("_Tables")
_Input = TypeVar("_Input")

OR_EMPTY = "or empty"

# A table too large for memory comes as an iterator of pieces, each in a fixed order of its own.
Outputs = Mapping[type[Table], pl.DataFrame | Iterator[pl.DataFrame]]

# `Rows[Inspections]`: the rows of that table which belong to the partition. If no step has given
# the table, the step is skipped. With `Rows[Inspections] | None` it runs, and gets None.
Rows = TypeAliasType("Rows", pl.LazyFrame, type_params=(_Table,))
# `OrEmpty[Rows[WorkDone]]`, or the same of a bundle: a table that no step has given comes empty.
OrEmpty = Annotated[_Input, OR_EMPTY]
# `Gives[CableRisks, CableOptions]`: a frame for each of these. Any step may add `DataIssues`.
Gives = TypeAliasType("Gives", Outputs, type_params=(_Tables,))


@dataclass(frozen=True)
class Setting:
    """Marks a type as a key at the top of gridlife.toml. Its sections go by their own classes."""

    name: str


ReferenceYear = Annotated[int, Setting("reference_year")]
# The last day whose records count. A step that takes it runs anew each day, so it should be quick.
AsOf = Annotated[date, Setting("known_until")]
# A two-digit year of something that has happened is at most this one.
LatestYear = Annotated[int, Setting("latest_year")]
Seed = Annotated[int, Setting("seed")]


class Bundle:
    """The base of a frozen dataclass of tables, and perhaps settings, that are read together.

    Its fields are typed as a step's parameters are.
    """


class Memo(dict[Any, Any]):
    """Holds for one run what several steps would each work out from one and the same bundle.

    It may be empty for any step, as the steps before it may have been reused.
    """


class Partition(BaseModel):
    """Says which share of the work one call of a step does, such as one utility or one network.

    Its plain fields (text and whole numbers) name it. A call sees only the rows that came from
    partitions which agree with it on those. Other fields carry what only this partition depends
    on, such as a variant's changes, so that editing them leaves the others' results standing.
    """

    model_config = ConfigDict(frozen=True)
    # Whether one such partition is enough work to be worth sending to a Dask worker.
    is_heavy: ClassVar[bool] = False

    @classmethod
    def naming_fields(cls) -> tuple[str, ...]:
        return tuple(name for name, x in cls.model_fields.items() if x.annotation in (str, int))

    def columns(self) -> dict[str, Any]:
        """The values that the engine fills in wherever a table of the step has such a column."""
        return {name: getattr(self, name) for name in self.naming_fields()}


_Partition = TypeVar("_Partition", bound=Partition, covariant=True)


@dataclass(frozen=True)
class Source(Generic[_Partition]):
    """One partition of a step that reads input, and the names of its files."""

    partition: _Partition
    files: tuple[str, ...]
