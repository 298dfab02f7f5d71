"""One folder's mapping files, which gain sections and files while the user's lines stay."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from itertools import count
from typing import Any

from schemas.problems import GridlifeError
from schemas.settings.sections import as_list
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.kinds import Kind
from tasks.ingest.reading.mapped import MAPPING
from tasks.ingest.reading.text import decode
from tasks.ingest.reading.toml import parse_toml
from tasks.support.files import InputFile, matching

# The table of a mapping that reads each kind. Inspections and outages stand at its top.
SECTIONS = {"register": "master_data", "equipment": "equipment", "work_done": "work_done"}
_OF_THE_TOP = {"files", "columns", "points", "grades"}
_STRING = r"""(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
_FILES = rf"""files["']?\s*=\s*(?:(?P<one>{_STRING})|\[(?:\s|,|#.*)*(?P<list>{_STRING}))"""
_FIRST_TABLE = re.compile(r"^(?:[ \t]*(?:#.*)?\n)*[ \t]*\[", re.MULTILINE)


class Mappings:
    """`texts` has each mapping as it is to be, and `added` its new lines, by file name."""

    def __init__(self, files: Mapping[str, InputFile]) -> None:
        self._values = {name: parse_toml(file) for name, file in files.items()}
        self.texts = {name: decode(file)[0] for name, file in files.items()}
        self.added: dict[str, list[str]] = {}

    def sections(self, kind: Kind) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each file that has a section for this kind, with that section's keys."""
        for name, values in self._values.items():
            if kind in SECTIONS and isinstance(values.get(SECTIONS[kind]), dict):
                yield name, values[SECTIONS[kind]]
            elif kind not in SECTIONS and _OF_THE_TOP & values.keys():
                yield name, values

    def reader_of(self, kind: Kind, export: str) -> tuple[str, dict[str, Any]] | None:
        """The first of those sections whose `files` match an export."""
        for name, section in self.sections(kind):
            if matching([export], "", map(str, as_list(section.get("files", [])))):
                return name, section
        return None

    def free_for(self, kind: Kind) -> str:
        """The first mapping, new or not, that has no section for this kind."""
        free = next_name(name for name, _ in self.sections(kind))
        return next((name for name in self.texts if name.lower() == free), free)

    def add(self, name: str, drafted: str) -> None:
        """Add tables at the end. Keys of the top go above the first table and its comments."""
        text = self.texts.get(name, "")
        first_table = _FIRST_TABLE.search(text)
        is_top = "files" in tomllib.loads(drafted)
        at = first_table.start() if is_top and first_table else len(text)
        parts = (text[:at], drafted, text[at:])
        self._change(name, "\n\n".join(x.strip("\n") for x in parts if x.strip()) + "\n", drafted)

    def add_names(self, name: str, table: str, meanings: Mapping[str, str | None]) -> None:
        """Add a table under [names], unless the mapping has it or it would be empty."""
        listed = list(lines.by_meaning(meanings))
        if listed and table not in self._values[name].get("names", {}):
            self.add(name, "\n".join([f"[names.{table}]", *listed]))

    def add_files(self, name: str, kind: Kind, globs: list[str]) -> None:
        """Put further globs into a section's `files`. Its comments and other lines stay."""
        text, wanted = self.texts[name], deepcopy(self._values[name])
        section = wanted[SECTIONS[kind]] if kind in SECTIONS else wanted
        first, *rest = as_list(section.get("files")) or [None]
        section["files"] = [first, *globs, *rest]
        new = "".join(f", {lines.text(x)}" for x in globs)
        for found in re.finditer(_FILES, text):
            start, end = found.span(found.lastgroup or 0)
            value = f"[{text[start:end]}{new}]" if found["one"] else text[start:end] + new
            if _parsed(changed := text[:start] + value + text[end:]) == wanted:
                heading = f"[{SECTIONS[kind]}]\n" if kind in SECTIONS else ""
                return self._change(
                    name, changed, f"{heading}files = {lines.text(section['files'])}"
                )
        raise GridlifeError(f"Add {lines.text(globs)} to `files` in {name}, and run this again.")

    def _change(self, name: str, text: str, new: str) -> None:
        if (values := _parsed(text)) is None:
            raise GridlifeError(
                f"{name} is written so that these lines cannot be added. Add them yourself:\n{new}"
            )
        self._values[name], self.texts[name] = values, text
        self.added.setdefault(name, []).append(new)


def next_name(taken: Iterable[str]) -> str:
    """The first of mapping.toml, mapping-2.toml and so on that is not taken, in any letter case."""
    lower = {name.lower() for name in taken}
    names = (MAPPING if number == 1 else f"mapping-{number}.toml" for number in count(1))
    return next(name for name in names if name not in lower)


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError:
        return None
