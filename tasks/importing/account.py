"""The account of an import: what it warns of, repaired, assumed and left out."""

from collections import defaultdict

import polars as pl

from schemas.problems import printable

WARNINGS, CHANGED, REPAIRED = "Warnings", "Changed since the last import", "Repaired"
STATIONS, ASSUMED, LEFT_OUT = "Stations", "Assumed", "Left out"
_HEADINGS = (WARNINGS, CHANGED, REPAIRED, STATIONS, ASSUMED, LEFT_OUT)
_NAMED_IN_BRIEF = 4


class Account:
    """Notes under a few headings, each with the elements that it concerns."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._places: list[pl.DataFrame] = []

    def note(self, heading: str, what: str, *names: object) -> None:
        self._names[heading, what] += map(str, names)

    def note_each(self, heading: str, what: str, names: pl.Series) -> None:
        """Like `note`, but only if there is an element to name."""
        if len(names):
            self._names[heading, what] += names.cast(pl.String).to_list()

    def note_places(self, heading: str, what: str, places: pl.DataFrame) -> None:
        """Note elements by `name`, with their position `x` and `y` where they have one."""
        if places.height:
            places = places.select("name", "x", "y", finding=pl.lit(what))
            self._places.append(places.drop_nulls())
            at = pl.format("{} at {} {}", "name", pl.col("x").round(6), pl.col("y").round(6))
            self.note_each(heading, what, places.select(at.fill_null(pl.col("name"))).to_series())

    def has(self, heading: str) -> bool:
        return any(kind == heading for kind, _ in self._names)

    def places(self) -> pl.DataFrame:
        """All that was noted with a position."""
        return pl.concat(self._places) if self._places else pl.DataFrame()

    def text(self, *, in_full: bool) -> str:
        """The notes as text. Unless `in_full`, each names only its first few elements."""
        lines = []
        for heading in _HEADINGS:
            notes = [
                (what, names) for (kind, what), names in self._names.items() if kind == heading
            ]
            if notes:
                lines.append(f"{heading}:")
            for what, repeating in notes:
                names = list(dict.fromkeys(repeating))
                is_cut = not in_full and len(names) > _NAMED_IN_BRIEF
                shown = [*names[:_NAMED_IN_BRIEF], "..."] if is_cut else names
                listed = f" ({len(names):,}: {', '.join(shown)})" if names else ""
                lines.append(printable(f"- {what}{listed}."))
        return "\n".join(lines)
