"""What a section of the report is made of. Everything but a chart's SVG is plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from tasks.pages.words import formatted, is_german, say, term

Row = dict[str, Any]
Columns = dict[str, str | tuple[str, str]]
SHOWN_NETWORKS = 3


@dataclass(frozen=True)
class Version:
    """The version that a report is about.

    `rows` and `frame` run a query on it, and `mark` tells its report from every other. With a
    `utility`, the tables hold only what that one may see. `before` is the refresh before it.
    """

    workspace: str
    number: int
    created_at: str
    label: str | None
    note: str | None
    language: str
    release: str
    mark: str
    settings: dict[str, Any]
    rows: Callable[[str], list[Row]]
    frame: Callable[[str], pl.DataFrame]
    utility: str | None = None
    before: "Version | None" = None

    def count(self, table: str, condition: str = "true") -> int:
        """The rows of a table that meet a condition."""
        [row] = self.rows(f"SELECT count(*) AS found FROM {table} WHERE {condition}")
        return int(row["found"])

    def component_names(self) -> dict[str, str]:
        """Each component's name as a reader would say it: the station first, then by weight."""
        rows = self.rows("FROM components ORDER BY weight DESC, component")
        names = {row["component"]: label_of(row) or row["component"] for row in rows}
        return {"station": say("Whole station")} | names

    def point_names(self) -> dict[str, str]:
        """Each checklist point's name, after that of its component."""
        components = self.component_names()
        return {
            row["point"]: f"{components[row['component']]}, {label_of(row) or row['point']}"
            for row in self.rows("FROM checklist_points")
        }


@dataclass(frozen=True)
class Headline:
    """One figure, on the first page or beside the title of a folded section."""

    figure: str
    meaning: str
    tone: Literal["plain", "alert"] = "plain"


@dataclass(frozen=True)
class Charts:
    """Charts under one caption. Small ones stand side by side."""

    caption: str
    svgs: Sequence[str]
    are_small: bool = False


@dataclass(frozen=True)
class Listing:
    """A table. `columns` maps a row's key to its heading, and to its format if it is a number.

    A row's `link`, if it has one, is where its first cell leads in the explorer.
    """

    caption: str
    columns: Columns
    rows: Sequence[Row]
    # Rows past this many are folded away.
    shown: int | None = None

    def headings(self) -> list[tuple[str, bool]]:
        """Each column's heading, and whether it holds numbers."""
        return [
            (column, False) if isinstance(column, str) else (column[0], True)
            for column in self.columns.values()
        ]

    def cells(self, row: Row) -> list[tuple[str, bool]]:
        """Each of a row's cells as text, and whether it is a number."""
        forms = {
            key: "" if isinstance(column, str) else column[1]
            for key, column in self.columns.items()
        }
        return [
            ("–" if row[key] is None else formatted(row[key], form), bool(form))
            for key, form in forms.items()
        ]


Blocks = list[str | Charts | Listing]


@dataclass(frozen=True)
class Section:
    """A titled part of the report, and the figures that lead it."""

    title: str
    blocks: Sequence[str | Charts | Listing]
    headlines: Sequence[Headline] = field(default_factory=list)


def span(value: float, low: float | None, high: float | None, form: str) -> str:
    """A figure with its interval, which may lack its upper end or both."""
    if low is None:
        return formatted(value, form)
    ends = {"low": formatted(low, form), "high": high is not None and formatted(high, form)}
    interval = say("{low} or more", **ends) if high is None else say("{low} to {high}", **ends)
    return f"{formatted(value, form)} ({interval})"


def some_networks(count: int) -> Blocks:
    """What a section says if it has more networks than it shows."""
    if count <= SHOWN_NETWORKS:
        return []
    return [
        say(
            "These are the {shown} networks that weigh most here, of {count:,}.",
            shown=SHOWN_NETWORKS,
            count=count,
        )
    ]


def label_of(row: Row) -> str | None:
    """The label of a component or a checklist point, in the report's language if it has one."""
    preferred, other = ("label_de", "label_en") if is_german() else ("label_en", "label_de")
    return row[preferred] or row[other] or None


def group_name(row: Row) -> str:
    """A row's `group_value` as a reader would say it. Only the strategies are words of ours."""
    return term(row["group_value"]) if row["group_by"] == "strategy" else str(row["group_value"])


def literal(text: str) -> str:
    """A name as it stands in a query."""
    return "'" + text.replace("'", "''") + "'"
