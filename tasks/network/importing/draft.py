"""A network folder in the making, with an account of what was assumed and left out."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from schemas.problems import printable

Row = dict[str, Any]
ASSUMED, LEFT_OUT = "Assumed", "Left out"
_NAMED_IN_BRIEF = 4


@dataclass
class Draft:
    """The rows of the folder's tables so far, and the notes for its account."""

    nodes: dict[str, Row] = field(default_factory=dict)
    branches: dict[str, Row] = field(default_factory=dict)
    switches: list[Row] = field(default_factory=list)
    loads: list[Row] = field(default_factory=list)
    component_types: dict[str, Row] = field(default_factory=dict)
    # The branches that stand for a switch between two buses.
    couplers: set[str] = field(default_factory=set)
    # The branches within an equivalent circuit, which get no switches.
    equivalents: set[str] = field(default_factory=set)
    frequency_hz: float = 50
    _notes: dict[tuple[str, str], dict[str, None]] = field(
        default_factory=lambda: defaultdict(dict)
    )

    def assume(self, what: str, *names: object) -> None:
        """Note an assumption, and the elements that it was made for."""
        self._notes[ASSUMED, what] |= dict.fromkeys(map(str, names))

    def leave_out(self, what: str, *names: object) -> None:
        """Note what is not imported, and the elements that this concerns."""
        self._notes[LEFT_OUT, what] |= dict.fromkeys(map(str, names))

    def account(self, *, in_full: bool) -> str:
        """The notes as text. Unless `in_full`, each names only its first few elements."""
        lines = []
        for heading in (ASSUMED, LEFT_OUT):
            notes = [
                (what, list(names))
                for (kind, what), names in self._notes.items()
                if kind == heading
            ]
            if notes:
                lines.append(f"{heading}:")
            for what, names in notes:
                is_cut = not in_full and len(names) > _NAMED_IN_BRIEF
                shown = [*names[:_NAMED_IN_BRIEF], "..."] if is_cut else names
                listed = f" ({len(names):,}: {', '.join(shown)})" if names else ""
                lines.append(printable(f"- {what}{listed}."))
        return "\n".join(lines)

    def tables(self) -> dict[str, str]:
        """The text of each CSV file, by its name."""
        tables = {
            "nodes": ("node_id,is_source,component_type", self.nodes.values()),
            "branches": (
                "branch_id,from_node,to_node,component_type,length_km",
                self.branches.values(),
            ),
            "switches": ("switch_id,branch_id,node_id,kind,is_open", self.switches),
            "loads": ("load_id,node_id,customers,mean_kw", self.loads),
            "component_types": (
                "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h",
                self.component_types.values(),
            ),
        }
        return {
            f"{name}.csv": _as_csv(header, list(rows)) for name, (header, rows) in tables.items()
        }


def _as_csv(header: str, rows: list[Row]) -> str:
    """The columns of `header` come first, then any other in which a row has a value."""
    rows = [{name: value for name, value in row.items() if value is not None} for row in rows]
    names = dict.fromkeys([*header.split(","), *(name for row in rows for name in row)])
    text = io.StringIO()
    writer = csv.DictWriter(text, list(names), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else value
