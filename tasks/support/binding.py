"""Reads from a parameter's type what a function needs, and later hands it just that."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import polars as pl

from schemas.settings.sections import Section
from schemas.settings.workspace import Settings
from schemas.table import DeclarationError, Table
from tasks.support.files import InputFile
from tasks.support.step_types import OR_EMPTY, Bundle, Memo, Partition, Rows, Setting

_Bundle = TypeVar("_Bundle", bound=Bundle)
_SECTIONS = {
    name: type(each.default)
    for name, each in Settings.model_fields.items()
    if isinstance(each.default, Section)
}
_ALLOWED = (
    "Use Rows[a table], a Bundle, OrEmpty[either], Rows[a table] | None, a section of the "
    "settings, AsOf, ReferenceYear, Seed, Memo, a Partition or list[InputFile]."
)


@dataclass(frozen=True)
class Supplies:
    """All that one call may draw on. `tables` lacks those that no step has given."""

    tables: Mapping[type[Table], pl.LazyFrame]
    settings: Settings | None = None
    partition: Partition | Mapping[str, str | int] | None = None
    files: Sequence[InputFile] = ()
    memo: Memo = field(default_factory=Memo)

    def rows(self, table: type[Table]) -> pl.LazyFrame:
        return self.tables[table] if table in self.tables else table.from_rows().lazy()


@dataclass(frozen=True)
class Parameter:
    """`value` picks the argument from the supplies. The other fields say what that takes."""

    value: Callable[[Supplies], Any]
    # Each table that it reads, and whether the function cannot run without it.
    reads: Mapping[type[Table], bool] = field(default_factory=dict)
    # Each picks from all settings a value that it reads.
    settings: tuple[Callable[[Any], Any], ...] = ()
    partition_type: type[Partition] | None = None
    takes_files: bool = False


def parameters_of(function: Callable[..., Any]) -> tuple[Parameter, ...]:
    """One for each parameter of a function, or for each field of a bundle."""
    types, parameters = get_type_hints(function, include_extras=True), []
    for name, declared in inspect.signature(function).parameters.items():
        place = f"`{name}` of {function.__name__}"
        if declared.kind is not declared.POSITIONAL_OR_KEYWORD:
            raise DeclarationError(f"{place} must be a plain parameter, without * or /.")
        if name not in types:
            raise DeclarationError(f"{place} has no type. {_ALLOWED}")
        parameters.append(_parameter(types[name], place))
    return tuple(parameters)


def tables_read(parameters: Iterable[Parameter]) -> dict[type[Table], bool]:
    """Each table, and whether any of the parameters cannot do without it."""
    reads: dict[type[Table], bool] = {}
    for parameter in parameters:
        for table, is_needed in parameter.reads.items():
            reads[table] = is_needed or reads.get(table, False)
    return reads


def bundle_of(kind: type[_Bundle], tables: Mapping[type[Table], pl.LazyFrame]) -> _Bundle:
    """A bundle of the tables at hand. Those that are not come empty."""
    bundle: _Bundle = _parameter(kind, kind.__name__).value(Supplies(tables))
    return bundle


def tables_in(bundle: Bundle) -> dict[type[Table], pl.LazyFrame]:
    """The frames of a bundle and of those within it, by table. `bundle_of` is the way back."""
    tables: dict[type[Table], pl.LazyFrame] = {}
    for parameter, value in zip(parameters_of(type(bundle)), vars(bundle).values(), strict=True):
        is_bundle = isinstance(value, Bundle)
        tables |= tables_in(value) if is_bundle else dict.fromkeys(parameter.reads, value)
    return tables


def is_subclass(kind: Any, base: type) -> bool:
    """Unlike `issubclass`, this takes any annotation."""
    return inspect.isclass(kind) and issubclass(kind, base)


def _parameter(kind: Any, place: str) -> Parameter:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Rows and is_subclass(arguments[0], Table):
        return Parameter(lambda supplies: supplies.rows(arguments[0]), {arguments[0]: True})
    if is_subclass(kind, Bundle):
        return _bundle(kind)
    if origin is Annotated and arguments[1:] == (OR_EMPTY,):
        return _optional(_parameter(arguments[0], place), place)
    if origin in (Union, UnionType) and arguments[1:] == (NoneType,):
        inner = _parameter(arguments[0], place)
        return replace(_optional(inner, place), value=lambda x: _or_none(inner, x))
    if origin is Annotated and isinstance(arguments[-1], Setting):
        return _setting(attrgetter(arguments[-1].name))
    if is_subclass(kind, Section):
        fitting = [name for name, section in _SECTIONS.items() if issubclass(section, kind)]
        if len(fitting) == 1:
            return _setting(partial(_keys_of_section, kind, fitting[0]))
    if kind is Memo:
        return Parameter(attrgetter("memo"))
    if is_subclass(kind, Partition):
        return Parameter(attrgetter("partition"), partition_type=kind)
    if kind == list[InputFile]:
        return Parameter(lambda supplies: list(supplies.files), takes_files=True)
    raise DeclarationError(f"{place} has the type {kind}, which names no input. {_ALLOWED}")


def _setting(pick: Callable[[Any], Any]) -> Parameter:
    return Parameter(lambda supplies: pick(supplies.settings), settings=(pick,))


def _keys_of_section(kind: type[Section], name: str, settings: Settings) -> Section:
    """A section of the settings with only the keys of `kind`, which may be one of its base classes.

    So a step that takes a base class is reused when the section's other keys change.
    """
    section = getattr(settings, name)
    keys = {key: getattr(section, key) for key in kind.model_fields}
    return kind.model_construct(section.model_fields_set & keys.keys(), **keys)


def _bundle(kind: Any) -> Parameter:
    fields = parameters_of(kind)
    if not (reads := tables_read(fields)) or any(x.partition_type or x.takes_files for x in fields):
        raise DeclarationError(
            f"The bundle {kind.__name__} must be a dataclass of tables, with no partition or files."
        )
    settings = tuple(pick for each in fields for pick in each.settings)
    return Parameter(
        lambda supplies: kind(*(each.value(supplies) for each in fields)), reads, settings
    )


def _optional(inner: Parameter, place: str) -> Parameter:
    if not inner.reads:
        raise DeclarationError(f"{place} cannot be optional: only tables can be missing.")
    return replace(inner, reads=dict.fromkeys(inner.reads, False))


def _or_none(inner: Parameter, supplies: Supplies) -> Any:
    is_whole = all(table in supplies.tables for table, needed in inner.reads.items() if needed)
    return inner.value(supplies) if is_whole else None
