"""What a section of the report is made of. Everything but a chart's SVG is plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from tasks.report.words import formatted, is_german, say

Row = dict[str, Any]
Columns = dict[str, str | tuple[str, str]]
SHOWN_NETWORKS = 3


@dataclass(frozen=True)
class Version:
    """`rows` runs a query on the version. `mark` tells its report from every other."""

    workspace: str
    number: int
    created_at: str
    label: str | None
    note: str | None
    language: str
    release: str
    mark: str
    tables: set[str]
    rows: Callable[[str], list[Row]]

    def component_names(self) -> dict[str, str]:
        """As a reader would say them: the station first, then by weight."""
        rows = self.rows("FROM components ORDER BY weight DESC, component")
        names = {row["component"]: label_of(row) or row["component"] for row in rows}
        return {"station": say("Whole station")} | names


@dataclass(frozen=True)
class Headline:
    """One figure at the top of the report."""

    figure: str
    meaning: str
    tone: Literal["plain", "alert"] = "plain"


@dataclass(frozen=True)
class Charts:
    caption: str
    svgs: Sequence[str]
    are_small: bool = False


@dataclass(frozen=True)
class Listing:
    """`columns` maps a row's key to its heading, and to its format if it is a number."""

    caption: str
    columns: Columns
    rows: Sequence[Row]
    # Rows past this many are folded away.
    shown: int | None = None

    def headings(self) -> list[tuple[str, bool]]:
        return [(c, False) if isinstance(c, str) else (c[0], True) for c in self.columns.values()]

    def cells(self, row: Row) -> list[tuple[str, bool]]:
        forms = {key: "" if isinstance(c, str) else c[1] for key, c in self.columns.items()}
        return [
            ("–" if row[key] is None else formatted(row[key], form), bool(form))
            for key, form in forms.items()
        ]


Blocks = list[str | Charts | Listing]


@dataclass(frozen=True)
class Section:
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
    """Of a component or a checklist point, in the report's language if it has one."""
    labels = row["label_en"], row["label_de"]
    return next(filter(None, labels[:: -1 if is_german() else 1]), None)


def literal(text: str) -> str:
    """A name as it stands in a query."""
    return "'" + text.replace("'", "''") + "'"
