"""Writes that survive a power cut."""

import os
from pathlib import Path


def flush(path: Path) -> None:
    """Force a file, or a folder's list of names, onto the disk."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and journals renames itself.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, data: bytes, scratch: Path) -> None:
    """`path` appears with all of its data or not at all. `scratch` is on the same disk."""
    draft = scratch / f"{path.name}.draft"
    draft.write_bytes(data)
    flush(draft)
    draft.replace(path)
    flush(path.parent)
