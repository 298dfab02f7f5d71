"""A workspace's input files, as reader steps see them."""

import fnmatch
import hashlib
import time
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from schemas.problems import InputError, PassingError, Problem, is_passing
from tasks.support import size_limits as limits

# Hidden files, the lock files of Excel and LibreOffice, and what Windows leaves in folders.
_NOT_INPUT = (".*", "~$*", "thumbs.db", "desktop.ini")
_QUIET_S = 2.0
INPUT_FOLDERS = (
    "inspections",
    "outages",
    "assets",
    "networks",
    "checklist",
    "lab",
    "lifetimes",
    "breakers",
    "planning",
)


@dataclass(frozen=True)
class InputFile:
    """A file's bytes, under its name relative to the workspace."""

    name: str
    data: bytes


class InputFolder:
    """Remembers the hash of each file that it hands out, so that a run sees one state of each.

    Names are relative to the workspace, with forward slashes.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self._stamps: dict[str, tuple[int, int]] = {}
        self.hashes: dict[str, str] = {}

    def folders(self, folder: str) -> list[str]:
        """The folders within one, or the workspace's own for "".

        A folder whose name starts with _ is set aside: a template, or an archive.
        """
        paths = (path for path in self._entries(folder) if not path.name.startswith("_"))
        return [f"{folder}/{path.name}".lstrip("/") for path in paths if path.is_dir()]

    def files(self, folder: str, *, deep: bool = False) -> list[str]:
        names = [f"{folder}/{path.name}" for path in self._entries(folder) if not path.is_dir()]
        for below in self.folders(folder) if deep else []:
            names += self.files(below, deep=True)
        return sorted(names)

    def data_files(self, folder: str, *, deep: bool = False) -> list[str]:
        """The files without the notes that users keep beside their data."""
        return [x for x in self.files(folder, deep=deep) if not x.lower().endswith(".md")]

    def misplaced(self, folder: str, owner: str) -> list[Problem]:
        """Files that lie directly in a folder which holds a folder for each `owner`."""
        message = f"lies directly in {folder}/. Move it into a folder named after its {owner}."
        return [Problem("misplaced_file", message, name) for name in self.data_files(folder)]

    def read(self, name: str) -> InputFile:
        """A file's bytes. Raises if they differ from those that this run has read before."""
        try:
            self._stamps.setdefault(name, self._stamp(name))
            limits.require(name, self._stamp(name)[0], limits.FILE_BYTES, "bytes")
            data = (self._root / name).read_bytes()
        except OSError as error:
            if is_passing(error):
                raise
            if name in self.hashes:
                raise _changed(name) from None
            raise InputError(_unreadable(name, error)) from None
        digest = hashlib.sha256(data).hexdigest()
        if self.hashes.setdefault(name, digest) != digest:
            raise _changed(name)
        return InputFile(name, data)

    def digest(self, name: str) -> str:
        if name not in self.hashes:
            self.read(name)
        return self.hashes[name]

    def confirm_unchanged(self) -> None:
        """Raise if any file was written to since it was first read.

        A file that is being copied looks finished between two writes, so each must have been
        left alone for a moment.
        """
        ages_s = (time.time() - written_ns / 1e9 for _, written_ns in self._stamps.values())
        youngest_s = min((age for age in ages_s if age > -_QUIET_S), default=_QUIET_S)
        time.sleep(max(_QUIET_S - max(youngest_s, 0), 0))
        for name, stamp in self._stamps.items():
            if not (self._root / name).exists() or self._stamp(name) != stamp:
                raise _changed(name)

    def _stamp(self, name: str) -> tuple[int, int]:
        """A file's size, and when it was last written."""
        status = (self._root / name).stat()
        return status.st_size, status.st_mtime_ns

    def _entries(self, folder: str) -> Iterator[Path]:
        if not (self._root / folder).is_dir():
            return
        try:
            paths = sorted((self._root / folder).iterdir())
        except OSError as error:
            raise InputError(_unreadable(folder, error)) from None
        for path in paths:
            if not any(fnmatch.fnmatchcase(path.name.lower(), each) for each in _NOT_INPUT):
                yield path


def matching(names: Iterable[str], folder: str, patterns: Iterable[str]) -> list[str]:
    """The names that a glob under `folder` finds, whatever the letter case."""
    globs = [_parts(pattern.replace("\\", "/")) for pattern in patterns]
    return [
        name
        for name in names
        if any(_matches(_parts(name.removeprefix(f"{folder}/")), glob) for glob in globs)
    ]


def _parts(path: str) -> tuple[str, ...]:
    return PurePosixPath(unicodedata.normalize("NFC", path).casefold()).parts


def _matches(parts: tuple[str, ...], glob: tuple[str, ...]) -> bool:
    if not parts or not glob:
        return not parts and not glob
    if glob[0] == "**":
        return any(_matches(parts[skip:], glob[1:] or ("*",)) for skip in range(len(parts)))
    fits = parts[0] == glob[0] or fnmatch.fnmatchcase(parts[0], glob[0])
    return fits and _matches(parts[1:], glob[1:])


def _changed(name: str) -> PassingError:
    return PassingError(f"{name} changed while it was being read.")


def _unreadable(name: str, error: OSError) -> Problem:
    message = f"cannot be read ({error.strerror}). Check that it exists and that you may read it."
    return Problem("unreadable_file", message, name)
