"""Turns [variants] and `combine` in network.toml into whole, checked variants."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import polars as pl

from schemas.grid.networks import BASE
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.crews import CrewSettings
from schemas.settings.networks import NetworkSettings
from schemas.settings.variants import GridChanges, Variant
from tasks.ingest.network.grid_changes import cabled_branches, changed_grid
from tasks.ingest.network.layout import Layout, fed_nodes
from tasks.ingest.network.network import Network
from tasks.ingest.reading.toml import line_of, validate
from tasks.support.files import InputFile

_NAME = re.compile(r"[^+]{1,100}")
# Both sides of a combination keep theirs. For any other key they must not disagree.
_GATHERED = ("cable", "remote_nodes", "remove_branches", "open_switches", "close_switches")
_SUMMED = ("investment_eur", "cost_eur_per_year")


@dataclass(frozen=True)
class WholeVariant:
    """A variant with all that it leaves unsaid taken from the base.

    `grid` names the first variant with the same `changes`, and `given` is its entry as written.
    """

    name: str
    grid: str
    changes: GridChanges
    crews: CrewSettings
    given: Variant
    network: Network


def read_variants(base: Network, settings: NetworkSettings, file: InputFile) -> list[WholeVariant]:
    """The base, each listed variant, and each combination of two. Raises with all errors."""
    variants: list[WholeVariant] = []
    problems: list[Problem] = []
    listed = {
        name: variant.model_dump(exclude_unset=True) for name, variant in settings.variants.items()
    }

    def add(name: str, values: dict[str, Any], line: int | None) -> None:
        try:
            variants.append(
                _whole(name, validate(values, Variant, file), base, settings, variants, file)
            )
        except InputError as error:
            problems.extend(
                replace(
                    problem,
                    message=f"variant {quoted(name)}: {problem.message}",
                    file=file.name,
                    row_number=line,
                )
                for problem in error.problems
            )

    add(BASE, {}, None)
    for name, values in listed.items():
        line = line_of(file, "variants", name)
        if name == BASE or not _NAME.fullmatch(name):
            message = (
                f"{quoted(name)} cannot name a variant: base is the network "
                "as given, and + joins two."
            )
            problems.append(Problem("bad_setting", message, file.name, line))
        else:
            add(name, values, line)
    line = line_of(file, "combine")
    for name in sorted({name for names in settings.combine for name in names} - set(listed)):
        message = f"combine names {quoted(name)}, which is no variant.{suggestion(name, listed)}"
        problems.append(Problem("unknown_reference", message, file.name, line))
    pairs = dict.fromkeys(product(*settings.combine)) if settings.combine and not problems else {}
    for pair in pairs:
        try:
            add("+".join(pair), _merged(*(listed[name] for name in pair), as_equals=True), line)
        except ValueError as key:
            message = (
                f"{quoted(pair[0])} and {quoted(pair[1])} both set {key}, and cannot be combined."
            )
            problems.append(Problem("bad_setting", message, file.name, line))
    if problems:
        raise InputError(*problems)
    return variants


def _whole(
    name: str,
    given: Variant,
    base: Network,
    settings: NetworkSettings,
    earlier: list[WholeVariant],
    file: InputFile,
) -> WholeVariant:
    """Complete and check one variant. It shares the grid of an earlier one with its changes."""
    changes = GridChanges(**given.model_dump(include=set(GridChanges.model_fields)))
    crews = validate(
        _merged(settings.crews.model_dump(exclude_unset=True), given.crews), CrewSettings, file
    )
    errors = list(_unknown_names(base, changes))
    if given.crews and not settings.crews.years:
        errors.append("it changes crews, but none are simulated. Set [crews] years.")
    elif crews.years != settings.crews.years:
        errors.append(
            "all variants run the same years, so that they can be compared. Remove years."
        )
    if twin := next((variant for variant in earlier if variant.changes == changes), None):
        grid, network = twin.grid, twin.network
    elif not errors:
        grid, network = name, changed_grid(base, name, changes)
        errors += _misfits(base, network, changes)
    if errors:
        raise InputError(*(Problem("bad_variant", error) for error in errors))
    return WholeVariant(name, grid, changes, crews, given, network)


def _merged(
    one: dict[str, Any], other: dict[str, Any], *, as_equals: bool = False
) -> dict[str, Any]:
    """Merge two nested settings. Where both have a key, `other` wins.

    With `as_equals` neither wins: lists are joined, costs are summed, and any other disagreement
    raises a ValueError with its key.
    """
    merged = one | other
    for key in one.keys() & other.keys():
        if isinstance(one[key], dict) and isinstance(other[key], dict):
            merged[key] = _merged(one[key], other[key], as_equals=as_equals)
        elif as_equals and key in (*_GATHERED, *_SUMMED):
            merged[key] = one[key] + other[key]
        elif as_equals and one[key] != other[key]:
            raise ValueError(key)
    return merged


def _unknown_names(base: Network, changes: GridChanges) -> Iterator[str]:
    """A message for each branch, node, switch or type in `changes` that the network lacks."""
    is_cabling = bool(changes.cable or changes.cable_share)
    named = (
        ("cable", changes.cable, base.branches["branch_id"]),
        ("remove_branches", changes.remove_branches, base.branches["branch_id"]),
        ("remote_nodes", changes.remote_nodes, base.nodes["node_id"]),
        ("open_switches", changes.open_switches, base.switches["switch_id"]),
        ("close_switches", changes.close_switches, base.switches["switch_id"]),
        ("cable_type", [changes.cable_type] if is_cabling else [], base.types["component_type"]),
        (
            "cable_from",
            changes.cable_from if changes.cable_share else [],
            base.branches["component_type"].drop_nulls(),
        ),
    )
    for key, names, known in named:
        for name in (name for name in names if name not in known):
            hint = suggestion(name, known.head(20_000))
            yield f"{key} names {quoted(name)}, which the network does not have.{hint}"


def _misfits(base: Network, network: Network, changes: GridChanges) -> Iterator[str]:
    """A message for each change that cannot be built, leaves loads unfed, or is of no use."""
    if changes == GridChanges():
        return
    cabled = base.branches.filter(pl.col("branch_id").is_in(cabled_branches(base, changes)))
    for name in cabled.filter(pl.col("length_km").fill_null(0) == 0)["branch_id"]:
        yield f"{quoted(name)} has no length, and cannot be laid as cable."
    unfed = network.loads["load_id"].filter(~fed_nodes(network.topology)[network.load_node])
    if len(unfed):
        yield (
            f"no source reaches {quoted(unfed[0])} ({len(unfed):,} loads in all). "
            "Close a tie with close_switches."
        )
    elif changes.remote_nodes:
        switches = network.switches.with_columns(in_vain=Layout(network.topology).remote_in_vain())
        useful = switches.filter(pl.col("is_remote") & ~pl.col("in_vain"))["node_id"]
        for name in (name for name in changes.remote_nodes if name not in useful):
            yield (
                f"remote control of {quoted(name)} would shorten no outage. "
                "It needs a switch there, "
                "and the breaker that feeds it must be remote-controlled too."
            )
