"""The files of a folder or of a zip archive, also of archives within them."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp

from schemas.problems import InputError, Problem
from tasks.support import size_limits as limits

MOST_NESTED_ZIPS = 4
MOST_FILES = 10_000
MOST_UNPACKED_BYTES = 20_000_000_000
# Real exports shrink to a twentieth or so. Small archives may shrink by any factor.
MOST_GROWTH, _SMALL_BYTES = 500, 100_000_000


@contextmanager
def unpacked(path: Path) -> Iterator[dict[str, Path]]:
    """Each file by the name that a message gives it, such as "a.zip/b.zip/c.xml"."""
    if not path.exists():
        raise InputError(Problem("unreadable_file", "does not exist.", str(path)))
    with TemporaryDirectory(prefix="gridlife-") as scratch:
        unpacker = _Unpacker(Path(scratch))
        unpacker.add(path, path.resolve().name, 0)
        yield unpacker.files


class _Unpacker:
    def __init__(self, scratch: Path) -> None:
        self.files: dict[str, Path] = {}
        self._scratch = scratch
        self._packed_bytes = self._unpacked_bytes = self._member_count = 0

    def add(self, path: Path, name: str, depth: int) -> None:
        if path.is_dir():
            for inner in sorted(path.rglob("*")):
                parts = inner.relative_to(path).parts
                if inner.is_file() and not any(x.startswith((".", "__MACOSX")) for x in parts):
                    self.add(inner, "/".join([name, *parts]), depth)
        elif path.suffix.lower() == ".zip":
            advice = "Unpack the outer ones."
            limits.require(name, depth + 1, MOST_NESTED_ZIPS, "levels of zip archives", advice)
            self._packed_bytes += 0 if depth else path.stat().st_size
            self.add(self._unpack(path, name), name, depth + 1)
        else:
            self.files[name] = path

    def _unpack(self, path: Path, name: str) -> Path:
        folder = Path(mkdtemp(dir=self._scratch))
        try:
            with zipfile.ZipFile(path) as archive:
                members = [each for each in archive.infolist() if not each.is_dir()]
                self._require_room(name, members)
                for member in members:
                    parts = PurePosixPath(member.filename.replace("\\", "/")).parts
                    target = folder.joinpath(*(x for x in parts if x.strip("./") and ":" not in x))
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, target.open("wb") as plain:
                        shutil.copyfileobj(packed, plain)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            message = (
                f"is cut off, damaged or locked, and cannot be unpacked ({error}). Copy it again, "
                "or unpack it yourself."
            )
            raise InputError(Problem("unreadable_file", message, name)) from None
        return folder

    def _require_room(self, name: str, members: list[zipfile.ZipInfo]) -> None:
        """Raise if unpacking would pass the limits. zipfile holds a member to its stated size."""
        self._member_count += len(members)
        self._unpacked_bytes += sum(member.file_size for member in members)
        room = min(MOST_UNPACKED_BYTES, max(_SMALL_BYTES, MOST_GROWTH * self._packed_bytes))
        advice = "If it is what it should be, unpack it yourself."
        limits.require(name, self._member_count, MOST_FILES, "files", advice)
        limits.require(name, self._unpacked_bytes, room, "bytes when unpacked", advice)
