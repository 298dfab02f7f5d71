"""Refuses files that GDAL would read in part, or as another format than their ending's."""

import struct
from pathlib import Path
from xml.etree import ElementTree

from schemas.problems import InputError, Problem, quoted


def first_bytes(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def require_whole(name: str, path: Path) -> None:
    """Compare a file's size with the one in its header. GDAL reads many a cut-off file in part."""
    head, suffix = first_bytes(path, 100).ljust(100, b"\0"), path.suffix.lower()
    if suffix == ".gpkg":
        page_bytes, pages = struct.unpack_from(">H10xI", head, 16)
        is_format = head.startswith(b"SQLite format 3")
        size = pages * (page_bytes if page_bytes > 1 else 65536)
    elif suffix == ".gdbtable":
        is_format, size = head[0] in (3, 4), struct.unpack_from("<Q", head, 24)[0]
    elif suffix == ".dbf":
        rows, header_bytes, row_bytes = struct.unpack_from("<IHH", head, 4)
        is_format, size = header_bytes > 32, header_bytes + rows * row_bytes
    else:
        code, words = struct.unpack_from(">I20xI", head)
        is_format, size = code == 9994, 2 * words
    if not is_format:
        raise InputError(Problem("unreadable_file", f"is no {suffix} file. Export it again.", name))
    if (found := path.stat().st_size) < size:
        message = f"is cut off: it has {found:,} of its {size:,} bytes. Copy or export it again."
        raise InputError(Problem("unreadable_file", message, name))


def require_kml(name: str, path: Path) -> None:
    try:
        with path.open("rb") as file:
            root = next(ElementTree.iterparse(file, ["start"]))[1].tag.rpartition("}")[2]
    except (ElementTree.ParseError, LookupError, ValueError):
        root = None
    if root != "kml":
        raise InputError(Problem("unreadable_file", "is no .kml file. Export it again.", name))


def require_tables(name: str, folder: Path, catalog: dict[int, str]) -> None:
    """A geodatabase keeps each table of its catalog in two files, named by the table's number."""
    present = {path.name.lower() for path in folder.iterdir()}
    for number, table in catalog.items():
        for file in (f"a{number:08x}.gdbtable", f"a{number:08x}.gdbtablx"):
            if file not in present and not table.startswith("GDB_"):
                message = (
                    f"lacks {file}, a file of its table {quoted(table)}. Copy the whole "
                    "geodatabase again, or export it uncompressed."
                )
                raise InputError(Problem("missing_file", message, name))
