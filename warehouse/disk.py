"""Writes that survive a power cut."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def flush(path: Path, *, more_follow: bool = False) -> None:
    """Force a file, or a folder's list of names, onto the disk.

    macOS's fsync leaves the data in the drive's own cache. Emptying that is slow and serves all
    files at once, so with `more_follow` it is left to the last flush.
    """
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and journals renames itself.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin" and not more_follow:
            import fcntl

            with suppress(OSError):  # Network drives do not offer it.
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)


def write_whole(path: Path, data: bytes) -> None:
    """`path` appears with all of its data or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(data)
    flush(path.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write beside `path`, which takes its place if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """A copy of a folder, or an empty one, to change. It takes its place if all goes well."""
    draft, old = (path.with_name(f".{path.name}.{end}") for end in ("draft", "old"))
    for leftover in (draft, old) if path.exists() else (draft,):
        shutil.rmtree(leftover, ignore_errors=True)
    try:
        if path.exists():
            shutil.copytree(path, draft)
        draft.mkdir(parents=True, exist_ok=True)
        yield draft
        if path.exists():
            path.rename(old)
        try:
            draft.rename(path)
        except OSError:
            if old.exists():
                old.rename(path)
            raise
        flush(path.parent)
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
