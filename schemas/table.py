"""The base of every table. Validation, SQL comments and docs/tables.md all come from here."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar

import pandera.polars as pa
import polars as pl

from schemas.privacy import BLANK, KEEP, Privacy, Pseudonym
from schemas.quick_checks import QuickChecks


class DeclarationError(TypeError):
    """A table declares something that cannot hold. The fault is in gridlife, not in its input."""


def column(
    description: str,
    unit: str | None = None,
    *,
    privacy: Privacy | None = None,
    refers_to: str | None = None,
    **checks: Any,
) -> Any:
    """Declare a column of a table.

    Args:
        description: What the column holds. A SQL client shows it alone, so it must not lean on
            the description of another column.
        unit: Shown in brackets after the description.
        privacy: What a pseudonymous export does with it. By default it keeps numbers, dates,
            truth values and text from a fixed list (`isin`), and blanks anything else.
        refers_to: The table in which each value has a row: a foreign key. This column stands for
            the last column of that table's key, and the others go by their names. So `from_node`
            that refers to network_nodes makes (network, from_node) its (network, node_id).
        checks: The arguments of pandera's `Field`, such as `nullable` and `ge`.
    """
    if privacy is None and "isin" in checks:
        privacy = KEEP
    metadata = {"unit": unit, "privacy": privacy, "refers_to": refers_to}
    return pa.Field(description=description, metadata=metadata, **checks)


class Table(pa.DataFrameModel):
    """The definition of a table: its columns, its key and the checks on its rows.

    A subclass is named after its table, and its docstring describes it to users.
    """

    _key: ClassVar[tuple[str, ...]] = ()
    # An internal table passes between steps. Users never see it, so it is free to change.
    _internal: ClassVar[bool] = False

    @classmethod
    def table_name(cls) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def key(cls) -> tuple[str, ...]:
        """The columns that tell its rows apart; none if rows may repeat."""
        return cls._key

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
    def privacy(cls) -> dict[str, Privacy]:
        """What a pseudonymous export does with each column."""
        found: dict[str, Privacy] = {}
        for name, declared in cls._declared("privacy").items():
            kind = cls.types()[name]
            holds_no_name = kind.is_numeric() or kind.is_temporal() or kind == pl.Boolean
            found[name] = declared or (KEEP if holds_no_name else BLANK)
            needed = declared.other_columns() if isinstance(declared, Pseudonym) else ()
            if missing := [other for other in needed if other not in cls.types()]:
                raise DeclarationError(
                    f"The pseudonym of {cls.table_name()}.{name} needs the column {missing[0]}, "
                    "which the table lacks."
                )
        return found

    @classmethod
    def references(cls) -> dict[str, str]:
        """The table that each column with a foreign key refers to.

        An internal table has none, as it may hold names that are not checked yet.
        """
        if cls._internal:
            return {}
        return {name: table for name, table in cls._declared("refers_to").items() if table}

    @classmethod
    def _declared(cls, argument: str) -> dict[str, Any]:
        """What each column has given for one argument of `column`."""
        fields = cls.to_schema().columns
        return {name: (field.metadata or {}).get(argument) for name, field in fields.items()}

    @classmethod
    def types(cls) -> pl.Schema:
        return _types(cls)

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        listed = list(rows)
        return pl.DataFrame(listed, schema=cls.types()) if listed else _no_rows(cls).clone()

    @classmethod
    def filled(cls, rows: pl.LazyFrame, *others: str) -> pl.LazyFrame:
        """This table's columns in their order and types, null where they lack, and the `others`."""
        there = rows.collect_schema()
        lacking = {name: None for name in cls.types() if name not in there}
        return rows.with_columns(**lacking).select(*cls.types(), *others).cast(cls.types())

    @classmethod
    def conform(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """This table's columns, in their order and types."""
        if frame.schema == cls.types():
            return frame
        given = frame.schema
        if all(given.get(name) == kind for name, kind in cls.types().items()):
            return pl.DataFrame([frame.get_column(name) for name in cls.types()])
        return frame.select(pl.col(name).cast(kind) for name, kind in cls.types().items())

    @classmethod
    def checked(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """As pandera's `validate`, and far quicker for rows that pass."""
        return frame if _quick_checks(cls).pass_for(frame) else cls.validate(frame)

    @classmethod
    def in_order(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """Sort by the key, so that the order does not depend on the number of threads."""
        if frame.height < 2:
            return frame
        return frame.sort(_columns_to_compare(frame, cls._key or frame.columns), nulls_last=True)

    @pa.dataframe_check
    @classmethod
    def key_is_unique(cls, data: pa.PolarsData) -> bool:
        keys = data.lazyframe.select(cls._key).collect()
        if keys.height < 2:
            return True
        # Keys that strictly rise from row to row are unique. That is far quicker to see than a
        # repeat, so repeats are looked for only in rows that are not sorted.
        later, earlier, rises = keys.slice(1), keys.head(-1), pl.Series([False])
        for name in reversed(_columns_to_compare(keys, cls._key)):
            rises = (later[name] > earlier[name]) | ((later[name] == earlier[name]) & rises)
        return bool(rises.fill_null(False).all()) or keys.n_unique() == keys.height

    @pa.dataframe_check
    @classmethod
    def numbers_are_finite(cls, data: pa.PolarsData) -> bool:
        numbers = data.lazyframe.select(pl.col(pl.Float64)).collect()
        return all(series.is_finite().all() for series in numbers)


@cache
def _types(table: type[Table]) -> pl.Schema:
    return pl.Schema({name: field.dtype.type for name, field in table.to_schema().columns.items()})


@cache
def _no_rows(table: type[Table]) -> pl.DataFrame:
    """A run asks for hundreds of these, and Polars builds each column by column."""
    return pl.DataFrame(schema=table.types())


@cache
def _quick_checks(table: type[Table]) -> QuickChecks:
    return QuickChecks(table.to_schema())


def _columns_to_compare(frame: pl.DataFrame, key: Sequence[str]) -> Sequence[str]:
    """The columns of `key` that are worth comparing.

    The first is left out if it is the same in all rows, as it is within one partition.
    """
    first = frame[key[0]]
    return key[1:] if key[1:] and frame.height and first.eq_missing(first[0]).all() else key
