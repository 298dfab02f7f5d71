"""Cuts the assets into chunks that are packed together, and the chunks into files."""

import polars as pl

CHUNK_ASSETS = 1000
# The data of one file. The libraries add 3 MB.
MOST_BYTES = 21_000_000


def with_chunks(assets: pl.DataFrame) -> pl.DataFrame:
    """Number the chunks. None has assets of two utilities, or of two networks."""
    place = pl.int_range(pl.len()).over("utility", "network") // CHUNK_ASSETS
    return assets.with_columns(chunk=pl.struct("utility", "network", place=place).rle_id())


def files_of(chunks: pl.DataFrame) -> list[list[int]]:
    """The chunks of each file, from their `chunk`, `utility`, `network`, `size` and `drawing`.

    A utility stays whole if it fits into a file, and otherwise each of its networks does.
    """
    files = [chunks.clear()]
    for piece in _pieces(chunks, ["utility", "network", "chunk"]):
        if _fits(together := files[-1].vstack(piece)) or files[-1].is_empty():
            files[-1] = together
        else:
            files.append(piece)
    return [each["chunk"].to_list() for each in files]


def fits_a_file(size: int) -> bool:
    return size <= MOST_BYTES


def _pieces(chunks: pl.DataFrame, levels: list[str]) -> list[pl.DataFrame]:
    if _fits(chunks) or not levels:
        return [chunks]
    return [piece for each in chunks.partition_by(levels[0]) for piece in _pieces(each, levels[1:])]


def _fits(chunks: pl.DataFrame) -> bool:
    """A file has each of its networks' drawings once. However large, one leaves room for assets."""
    drawings = chunks.unique("network")["drawing"].clip(upper_bound=MOST_BYTES // 2)
    return fits_a_file(int(chunks["size"].sum()) + int(drawings.sum()))
