"""Importing again: the source's changes are taken over, and the user's own are kept.

Three states of each table are compared: as last imported, as the user has it, and as imported now.
A cell or a row is the user's where the first two differ, and otherwise the source's.
"""

import json
import re
from typing import Any

import polars as pl

from tasks.importing.account import CHANGED, WARNINGS, Account
from tasks.importing.description import COLUMNS, KEYS
from tasks.importing.earlier import EarlierImport
from tasks.importing.switches import ADDED
from tasks.ingest.reading.text import decode

Tables = dict[str, pl.DataFrame]

# A spreadsheet saves about this many digits.
_SAME_WITHIN = 1e-6
_REFERENCES = {
    "branches": {"from_node": "nodes", "to_node": "nodes"},
    "switches": {"branch_id": "branches", "node_id": "nodes"},
    "loads": {"node_id": "nodes"},
    "cable_segments": {"branch_id": "branches"},
    "routes": {"branch_id": "branches"},
    "branch_aliases": {"branch_id": "branches"},
}


def with_earlier_switch_names(switches: pl.DataFrame, earlier: EarlierImport) -> pl.DataFrame:
    """Give each added switch its old name back, as they are numbered by their place in the file."""
    name, is_added = pl.col("switch_id"), pl.col("switch_id").str.contains(rf"^{ADDED}\d+$")
    before = earlier.imported["switches"].filter(is_added)
    used = pl.concat(
        [before["switch_id"], earlier.tables["switches"].filter(is_added)["switch_id"]]
    )
    last = used.str.strip_prefix(ADDED).cast(pl.Int64).max() or 0
    end = ["branch_id", "node_id"]
    old_names = before.select(*end, old=name).unique(end, keep="first")
    is_new = is_added & pl.col("old").is_null()
    fresh = ADDED + (is_new.cum_sum() + pl.lit(last)).cast(pl.String)
    return (
        switches.join(old_names, on=end, how="left", maintain_order="left")
        .with_columns(switch_id=pl.when(is_added).then(pl.coalesce("old", fresh)).otherwise(name))
        .drop("old")
    )


def merge_tables(new: Tables, earlier: EarlierImport, account: Account) -> Tables:
    """The tables to write. What changed, and what was kept, is added to the account."""
    merged = {}
    for stem in COLUMNS:
        own = earlier.tables[stem]
        now = _with_columns_of(own, new.get(stem))
        before = _with_columns_of(own, earlier.imported.get(stem))
        merge = _merge_by_cell if stem in KEYS else _merge_by_branch
        merged[stem] = merge(stem, before, own, now, account)
    merged = {
        stem: rows.select(list(dict.fromkeys([*new.get(stem, rows).columns, *rows.columns])))
        for stem, rows in merged.items()
    }
    _drop_dangling_rows(merged, earlier, account)
    if not account.has(CHANGED):
        account.note(CHANGED, "nothing")
    return merged


def _with_columns_of(model: pl.DataFrame, rows: pl.DataFrame | None) -> pl.DataFrame:
    if rows is None:
        return model.clear()
    return pl.concat([model.clear(), rows], how="diagonal_relaxed").cast(model.schema)


def _differs(one: str, other: str, kind: pl.DataType) -> pl.Expr:
    a, b = pl.col(one), pl.col(other)
    if kind == pl.Float64:
        return ~a.is_close(b, rel_tol=_SAME_WITHIN).fill_null(a.is_null() & b.is_null())
    # A blank truth value is false.
    return a.fill_null(False) != b.fill_null(False) if kind == pl.Boolean else a.ne_missing(b)


def _merge_by_cell(
    stem: str, before: pl.DataFrame, own: pl.DataFrame, now: pl.DataFrame, account: Account
) -> pl.DataFrame:
    key = KEYS[stem]
    columns = {name: kind for name, kind in own.schema.items() if name != key}
    rows = pl.concat([now[key], own[key], before[key]]).unique(maintain_order=True).to_frame()
    for state, its_rows in (("before", before), ("own", own), ("now", now)):
        marked = its_rows.select(key, pl.exclude(key).name.prefix(f"{state}:"), **{state: True})
        rows = rows.join(marked, on=key, how="left", maintain_order="left")
    was, is_own, is_now = (pl.col(state).is_not_null() for state in ("before", "own", "now"))

    def note(what: str, which: pl.Expr, heading: str = CHANGED) -> None:
        account.note_each(heading, f"{stem}.csv: {what}", rows.filter(which)[key])

    edited = {x: is_own & _differs(f"own:{x}", f"before:{x}", kind) for x, kind in columns.items()}
    has_edit = pl.any_horizontal(edited.values())
    # A type that the source no longer uses may be one that the user has given to an asset.
    is_gone = was & ~is_now & (stem != "component_types")
    note("new", is_now & ~was & ~is_own)
    note("gone", is_gone & is_own & ~has_edit)
    note("gone, and your changes with them", is_gone & has_edit, WARNINGS)
    note("rows of your own are kept", is_own & ~was & ~is_now)
    note("rows that you removed stay out", was & is_now & ~is_own)
    for name, kind in columns.items():
        changed = was & is_own & is_now & _differs(f"now:{name}", f"before:{name}", kind)
        is_kept = edited[name] & is_now & _differs(f"now:{name}", f"own:{name}", kind)
        note(f"{name} changed", changed & ~edited[name])
        note(f"your {name} is kept", is_kept & ~changed)
        note(f"your {name} is kept, though the source's changed too", is_kept & changed, WARNINGS)
    return rows.filter(~is_gone & (is_own | ~was)).select(
        key,
        *(
            pl.when(edited[x] | ~is_now).then(f"own:{x}").otherwise(f"now:{x}").alias(x)
            for x in columns
        ),
    )


def _merge_by_branch(
    stem: str, before: pl.DataFrame, own: pl.DataFrame, now: pl.DataFrame, account: Account
) -> pl.DataFrame:
    """A branch's segments, its route or its aliases are all the user's or all the source's."""

    def differing(one: pl.DataFrame, other: pl.DataFrame) -> pl.Series:
        key = ["branch_id", "row"]
        one, other = (x.with_columns(row=pl.int_range(pl.len()).over(key[0])) for x in (one, other))
        both = one.join(other, on=key, how="full", coalesce=True, suffix=":other")
        cells = (_differs(x, f"{x}:other", own.schema[x]) for x in own.columns if x != key[0])
        return both.filter(pl.any_horizontal(cells))["branch_id"].unique().sort()

    edited = differing(before, own)
    is_edited = pl.col("branch_id").is_in(edited.implode())
    account.note_each(CHANGED, f"{stem}.csv: your rows are kept", edited)
    changed = differing(before, now).to_frame()
    account.note_each(CHANGED, f"{stem}.csv: changed", changed.filter(~is_edited).to_series())
    what = f"{stem}.csv: your rows are kept, though the source's changed too"
    account.note_each(WARNINGS, what, changed.filter(is_edited).to_series())
    return pl.concat([now.filter(~is_edited), own.filter(is_edited)])


def _drop_dangling_rows(merged: Tables, earlier: EarlierImport, account: Account) -> None:
    """Drop the rows that name what is gone. The files that no import writes are left alone."""

    def exists(column: str, stem: str) -> pl.Expr:
        return pl.col(column).is_in(merged[stem][KEYS[stem]].implode())

    for stem, references in _REFERENCES.items():
        is_whole = pl.all_horizontal(exists(*each) for each in references.items())
        what = f"{stem}.csv: rows are dropped, as their node or branch is gone"
        account.note_each(WARNINGS, what, merged[stem].filter(~is_whole).to_series(0))
        merged[stem] = merged[stem].filter(is_whole)
    for stem in sorted(earlier.tables.keys() - merged.keys()):
        gone = earlier.tables[stem].filter(~exists("branch_id", "branches"))["branch_id"]
        what = f"{earlier.files[stem]} names branches that are gone. Correct it before a run"
        account.note_each(WARNINGS, what, gone)


def merge_settings(new: dict[str, Any], earlier: EarlierImport, account: Account) -> bytes:
    """The user's network.toml, changed only in what the source says anew about itself."""
    text = original = decode(earlier.settings_file)[0]
    for key in ("utility", "coordinates", "crs"):
        own = getattr(earlier.settings, key) if key in earlier.settings.model_fields_set else None
        if key in new and new[key] != own == earlier.imported_settings.get(key):
            line = f"{key} = {json.dumps(new[key], ensure_ascii=False)}\n"
            text = line + (re.sub(rf"(?m)^\s*{key}\s*=.*\n?", "", text, count=1) if own else text)
            account.note(CHANGED, f"network.toml: {line.strip()}")
    return earlier.settings_file.data if text == original else text.encode()
