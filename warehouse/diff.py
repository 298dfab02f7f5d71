"""What differs between two versions."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from schemas.problems import counted
from warehouse.manifest import Manifest
from warehouse.query import Session, open_version
from warehouse.store import Store
from warehouse.views import VERSIONS, identifier, scan

# These differ between any two versions.
_BOOKKEEPING = (VERSIONS, "step_runs")
_SHOWN_ROWS = 3


class Difference(NamedTuple):
    """One line of `gridlife diff`. `kind` is input, setting, code, table, value or work."""

    kind: str
    name: str
    change: str


def differences(store: Store, old: Manifest, new: Manifest) -> list[Difference]:
    found = [
        Difference("input", name, _added_or_removed(before, after) or "changed")
        for name, before, after in _unequal(store.record(old.inputs), store.record(new.inputs))
    ]
    found += [
        Difference("setting", name, _from_to(before, after))
        for name, before, after in _unequal(
            _by_dotted_name(old.settings), _by_dotted_name(new.settings)
        )
    ]
    if old.code != new.code:
        change = _from_to(old.release, new.release) if old.release != new.release else "changed"
        found.append(Difference("code", "gridlife and its libraries", change))
    with open_version(store, new) as session:
        for name, before, after in _unequal(old.tables, new.tables):
            if presence := _added_or_removed(before, after):
                found.append(Difference("table", name, presence))
            elif name not in _BOOKKEEPING:
                found += _row_differences(
                    session, store, name, store.record(before), store.record(after)
                )
    return found


def _unequal(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """Each name whose value differs, with the old and the new one. None stands for absent."""
    return [(n, old.get(n), new.get(n)) for n in sorted({*old, *new}) if old.get(n) != new.get(n)]


def _added_or_removed(before: object, after: object) -> str | None:
    return "added" if before is None else "removed" if after is None else None


def _by_dotted_name(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        is_table = isinstance(value, dict)
        flat |= (
            _by_dotted_name(value, f"{prefix}{name}.") if is_table else {f"{prefix}{name}": value}
        )
    return flat


def _from_to(before: object, after: object) -> str:
    """A change as text, with 7 digits, or with all if the two would look the same."""

    def both(digits: int) -> list[str]:
        return [
            f"{x:.{digits}g}" if isinstance(x, float) else "none" if x is None else str(x)
            for x in (before, after)
        ]

    return " -> ".join(both(7) if len(set(both(7))) == 2 else both(17))


def _row_differences(
    session: Session, store: Store, table: str, old: dict[str, Any], new: dict[str, Any]
) -> Iterator[Difference]:
    """Count a table's added, removed and changed rows, and show the first changed values."""

    def only_in(record: dict[str, Any], other: dict[str, Any]) -> str:
        # A part that both versions have holds no difference.
        parts = sorted(set(record["parts"]) - set(other["parts"]))
        for part in parts or record["parts"][:1]:
            store.verify(part)
        source = scan(store, parts or record["parts"][:1])
        shared = ", ".join(identifier(name) for name in new["columns"] if name in old["columns"])
        return f"(SELECT {shared} FROM {source} WHERE {bool(parts)})"

    before, after = only_in(old, new), only_in(new, old)
    key = ", ".join(map(identifier, new["key"]))
    values = [name for name in new["columns"] if name in old["columns"] and name not in new["key"]]
    # Unlike USING, this matches rows that have a null in their key.
    same = " AND ".join(f"a.{x} IS NOT DISTINCT FROM b.{x}" for x in map(identifier, new["key"]))
    of_a = ", ".join(f"a.{identifier(name)}" for name in new["key"])
    pairs = (
        f"(SELECT {of_a}, a AS was, b AS now FROM {before} a JOIN {after} b ON {same} "
        "WHERE a IS DISTINCT FROM b)"
    )
    queries = {
        "added": f"{after} a ANTI JOIN {before} b ON {same}",
        "removed": f"{before} a ANTI JOIN {after} b ON {same}",
        "changed": pairs,
    }
    if not key:
        queries = {
            "added": f"({after} EXCEPT ALL {before})",
            "removed": f"({before} EXCEPT ALL {after})",
        }
    counts = {
        change: session.rows(f"SELECT count(*) AS n FROM {rows}")[0]["n"]
        for change, rows in queries.items()
    }
    if any(counts.values()):
        changes = (f"{counted(count, 'row')} {change}" for change, count in counts.items() if count)
        yield Difference("table", table, ", ".join(changes))
    if counts.get("changed"):
        for row in session.rows(f"FROM {pairs} ORDER BY {key} LIMIT {_SHOWN_ROWS}"):
            where = ", ".join(str(row[name]) for name in new["key"] if row[name] is not None)
            for name in (name for name in values if row["was"][name] != row["now"][name]):
                change = _from_to(row["was"][name], row["now"][name])
                yield Difference("value", f"{table}.{name}", f"{change} ({where})")
