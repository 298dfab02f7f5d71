"""How a step declares itself. docs/architecture.md explains how declarations are run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from types import NoneType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from pydantic import create_model

from schemas.runs import DataIssues
from schemas.settings.workspace import Settings
from schemas.table import DeclarationError, Table
from tasks.support.binding import Parameter, Supplies, is_subclass, parameters_of, tables_read
from tasks.support.files import InputFolder
from tasks.support.step_types import (
    AsOf,
    Bundle,
    Gives,
    LatestYear,
    Memo,
    OrEmpty,
    Outputs,
    Partition,
    ReferenceYear,
    Rows,
    Seed,
    Source,
)

__all__ = [
    "STAGES",
    "AsOf",
    "Bundle",
    "Gives",
    "LatestYear",
    "Memo",
    "OrEmpty",
    "Outputs",
    "Partition",
    "ReferenceYear",
    "Rows",
    "Seed",
    "Source",
    "Stage",
    "Step",
    "step",
]

Stage = Literal["ingest", "models", "reliability", "planning"]
STAGES: tuple[Stage, ...] = get_args(Stage)

StepFunction = Callable[..., Outputs | None]
FindSources = Callable[[InputFolder], Sequence[Source[Partition]]]


@dataclass(frozen=True, eq=False)
class Step:
    """A function, and what it reads and gives. The decorator `step` makes one from a signature."""

    function: StepFunction
    stage: Stage
    gives: tuple[type[Table], ...]
    reads: tuple[type[Table], ...] = ()
    # Those of `reads` that may be missing without the step being skipped.
    optional: tuple[type[Table], ...] = ()
    sources: FindSources | None = None
    partition_by: tuple[str, ...] = ()
    # The table whose rows name the partitions. Without it, they are those of the tables read.
    partitions_from: type[Table] | None = None
    # The values that such a row must have.
    partitions_where: Mapping[str, object] = field(default_factory=dict)
    _: KW_ONLY
    partition_type: type[Partition] | None = None
    parameters: tuple[Parameter, ...] = ()

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def is_distributable(self) -> bool:
        """Whether its calls go to Dask, where that is the engine. Workers see no input files."""
        return bool(self.partition_type and self.partition_type.is_heavy and not self.sources)

    def settings_read(self, settings: Settings) -> list[Any]:
        """The values among the settings that its results may depend on."""
        return [pick(settings) for each in self.parameters for pick in each.settings]

    def call(self, supplies: Supplies) -> Outputs:
        outputs = self.function(*(each.value(supplies) for each in self.parameters)) or {}
        if differing := set(outputs).symmetric_difference(self.gives) - {DataIssues}:
            names = ", ".join(sorted(table.__name__ for table in differing))
            raise TypeError(f"{self.name} does not give the tables that it declares: see {names}.")
        return outputs


def step(
    stage: Stage,
    *,
    each: type[Partition] | type[Table] | FindSources | None = None,
    among: type[Table] | None = None,
    where: Mapping[str, object] | None = None,
) -> Callable[[StepFunction], Step]:
    """Make a function a step. Its parameters' types say what it reads, `Gives` what it gives.

    Args:
        stage: The stage that it runs in. `gridlife check` runs only ingest.
        each: What it runs once for; by default it runs once in all.
            A table: each of its rows.
            A `Partition`: each one that the tables which it reads came from.
            A function from the input folder to a list of `Source`: each of those.
        among: With a `Partition` for `each`, the table whose rows name the partitions.
        where: The values that a row of that table must have to name one.
    """

    def declare(function: StepFunction) -> Step:
        parameters = parameters_of(function)
        reads = tables_read(parameters)
        asked = [x.partition_type for x in parameters if x.partition_type]
        partition_type, sources, listed_in = _partitioning(each, among, asked)
        declared = Step(
            function,
            stage,
            gives=_tables_given(function),
            reads=tuple(reads),
            optional=tuple(table for table, is_needed in reads.items() if not is_needed),
            sources=sources,
            partition_by=partition_type.naming_fields() if partition_type else (),
            partitions_from=listed_in,
            partitions_where=where or {},
            partition_type=partition_type,
            parameters=parameters,
        )
        if fault := _fault_of(declared, each, among):
            raise DeclarationError(f"The step {declared.name} {fault}")
        return declared

    return declare


def _tables_given(function: StepFunction) -> tuple[type[Table], ...]:
    returned = get_type_hints(function).get("return")
    if returned is NoneType:
        return ()
    tables = get_args(returned)
    if get_origin(returned) is not Gives or not all(is_subclass(x, Table) for x in tables):
        raise DeclarationError(
            f"The step {function.__name__} must say what it gives: with -> Gives[its tables], "
            "or with -> None if it only raises errors."
        )
    return tuple(table for table in tables if table is not DataIssues)


def _partitioning(
    each: Any, among: type[Table] | None, asked: list[type[Partition]]
) -> tuple[type[Partition] | None, FindSources | None, type[Table] | None]:
    """The type of the partitions, and the function or the table that lists them.

    `asked` has the types of the parameters that take a partition.
    """
    if is_subclass(each, Partition):
        return each, None, among
    if is_subclass(each, Table):
        key: dict[str, Any] = dict.fromkeys(each.key(), (str, ...))
        by_key = create_model(each.__name__, __base__=Partition, **key)
        return asked[0] if asked else by_key, None, each
    if callable(each):
        match get_args(get_type_hints(each).get("return")):
            case [source] if get_origin(source) is Source:
                return get_args(source)[0], each, None
    return None, None, None


def _fault_of(declared: Step, each: object, among: type[Table] | None) -> str | None:
    """The end of a sentence on what is wrong with a declaration, if anything is."""
    kind, listed_in = declared.partition_type, declared.partitions_from
    parameters = declared.parameters
    if declared.stage not in STAGES:
        return f"is in no stage: {declared.stage!r} is not one of {', '.join(STAGES)}."
    if each and not kind:
        return "needs for `each` a table, a Partition, or a function that gives list[Source[...]]."
    if among and not is_subclass(each, Partition):
        return "has `among`, which needs a Partition for `each`."
    if declared.partitions_where and not listed_in:
        return "has `where`, which needs a table for `each` or `among`."
    for asked in (x.partition_type for x in parameters if x.partition_type):
        if not is_subclass(kind, asked):
            return f"takes a {asked.__name__}, but `each` gives none."
    if any(x.takes_files for x in parameters) and not declared.sources:
        return "takes files, so `each` must be a function that finds them."
    if kind and listed_in:
        for name in (*kind.model_fields, *declared.partitions_where):
            if name not in listed_in.types():
                return f"is partitioned by `{name}`, which is no column of {listed_in.__name__}."
    elif kind and not declared.sources and tuple(kind.model_fields) != declared.partition_by:
        return f"needs `among`: a table whose rows have all the fields of {kind.__name__}."
    return None
