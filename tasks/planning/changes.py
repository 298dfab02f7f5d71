"""Which work came, went or moved from one plan to another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from schemas.problems import counted

WORK_QUERY = """
    SELECT action, year, asset_key, concat_ws(
        ' ', coalesce(network, asset_group, utility), station_id, branch_id, asset_id, component,
        nullif(unit, 1)
    ) AS name
    FROM plan_work WHERE policy = 'optimised'
"""
_LISTED = 50


def work_changes(
    old: Iterable[dict[str, Any]], new: Iterable[dict[str, Any]]
) -> Iterator[tuple[str, str]]:
    """The counts, and then the changes of the earliest years, from two plans' rows of WORK_QUERY.

    The years that one kind of work at one asset has lost are paired in order with those it gained.
    """
    years: dict[tuple[str, ...], tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
    names = {}
    for side, rows in enumerate((old, new)):
        for row in rows:
            years[row["action"], row["asset_key"]][side].add(row["year"])
            names[row["asset_key"]] = row["name"]
    changes = sorted(
        (min(was or now, now or was), f"{action} {names[key]}", was, now)
        for (action, key), (before, after) in years.items()
        for was, now in zip_longest(sorted(before - after), sorted(after - before), fillvalue=0)
    )
    if changes:
        came, went = sum(not x[2] for x in changes), sum(not x[3] for x in changes)
        moved = len(changes) - came - went
        yield "work_list", f"{counted(came, 'line')} came, {went:,} went, {moved:,} moved"
    for _, name, was, now in changes[:_LISTED]:
        if was and now:
            yield name, f"moved from {was} to {now}"
        else:
            yield name, f"went from {was}" if was else f"came in {now}"
