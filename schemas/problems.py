"""What gridlife tells users about their input: where, what, and how to go on."""

import difflib
import errno
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]

# Parts a heading from a pattern in a column's name. No heading that a mapping gives can have it,
# as a TOML file's no-break spaces are read as plain ones.
PART_MARK = "\xa0▸\xa0"
_SHOWN_OF_A_KIND = 10
_SHOWN_CHARACTERS = 80


@dataclass(frozen=True)
class Problem:
    """One row of `data_issues`."""

    code: str
    message: str
    file: str | None = None
    row_number: int | None = None
    column_name: str | None = None
    value: str | None = None
    severity: Severity = "error"
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.column_name:
            object.__setattr__(self, "column_name", self.column_name.partition(PART_MARK)[0])

    def __str__(self) -> str:
        place = [
            self.file,
            self.sheet and f"sheet {quoted(self.sheet)}",
            self.row_number and f"row {self.row_number}",
            self.column_name and f"column {quoted(self.column_name)}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class GridlifeError(Exception):
    """A fault that the user can correct. Its text is the whole message; no traceback is shown."""

    @staticmethod
    def of(error: OSError) -> "GridlifeError":
        where = f"{error.filename}: " if error.filename else ""
        advice = " Free some space and run again." if error.errno == errno.ENOSPC else ""
        kind = PassingError if is_passing(error) else GridlifeError
        return kind(f"{where}{error.strerror or error}.{advice}")


class InputError(GridlifeError):
    """Input that stops the run. Trying again cannot help."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        kinds = defaultdict(list)
        for problem in self.problems:
            kinds[problem.file, problem.code].append(problem)
        lines = []
        for (file, _), problems in kinds.items():
            lines += [str(problem) for problem in problems[:_SHOWN_OF_A_KIND]]
            if (more := len(problems) - _SHOWN_OF_A_KIND) > 0:
                lines.append(f"{file}: and {more:,} more of this kind.")
        return "\n".join(lines)


class PassingError(GridlifeError):
    """A fault that may be gone on the next try, such as a file that is still being copied."""


def is_passing(error: OSError) -> bool:
    """Whether trying again may help: a network drive hiccups, or on Windows a file is locked."""
    hiccups = (errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT)
    # Python's open() gives a locked file the same errno as a forbidden one, and no winerror.
    may_be_locked = sys.platform == "win32" and error.errno == errno.EACCES
    return error.errno in hiccups or may_be_locked


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def quoted(value: object) -> str:
    text = str(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return f'"{printable(text)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, with a leading space, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold()[:_SHOWN_CHARACTERS], by_folded, n=1)
    return f" Did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""
