"""The base of every table. Validation, SQL comments and docs/tables.md all come from here."""

import inspect
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, ClassVar

import pandera.polars as pa
import polars as pl


def column(description: str, unit: str | None = None, **checks: Any) -> Any:
    return pa.Field(description=description, metadata={"unit": unit}, **checks)


class Table(pa.DataFrameModel):
    """A subclass is named after its table, and its docstring describes it to users."""

    _key: ClassVar[tuple[str, ...]] = ()
    # An internal table passes between steps. Users never see it, so it is free to change.
    _internal: ClassVar[bool] = False

    @classmethod
    def table_name(cls) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def is_published(cls) -> bool:
        return not cls._internal

    @classmethod
    def describe(cls) -> dict[str, Any]:
        """What a version records of this table, so that it can be read without this class."""
        comments = {}
        for name, field in cls.to_schema().columns.items():
            unit = (field.metadata or {}).get("unit")
            comments[name] = f"{field.description} [{unit}]" if unit else field.description
        description = " ".join(inspect.cleandoc(cls.__doc__ or "").split())
        return {"description": description, "key": list(cls._key), "columns": comments}

    @classmethod
    def types(cls) -> pl.Schema:
        return _types(cls)

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        return pl.DataFrame(list(rows), schema=cls.types())

    @classmethod
    def conform(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """This table's columns, in their order and types."""
        if frame.schema == cls.types():
            return frame
        return frame.select(pl.col(name).cast(kind) for name, kind in cls.types().items())

    @classmethod
    def in_order(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """Rows in an order that no number of threads can change."""
        return frame.sort(cls._key or frame.columns, nulls_last=True)

    @pa.dataframe_check
    @classmethod
    def key_is_unique(cls, data: pa.PolarsData) -> bool:
        if not cls._key:
            return True
        keys = data.lazyframe.select(cls._key).collect()
        # Distinct hashes prove distinct keys, several times faster than comparing the keys.
        return keys.hash_rows().sort().n_unique() == keys.height or keys.n_unique() == keys.height

    @pa.dataframe_check
    @classmethod
    def numbers_are_finite(cls, data: pa.PolarsData) -> bool:
        numbers = data.lazyframe.select(pl.col(pl.Float64)).collect()
        return all(series.is_finite().all() for series in numbers)


@cache
def _types(table: type[Table]) -> pl.Schema:
    return pl.Schema({name: field.dtype.type for name, field in table.to_schema().columns.items()})
