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
    """The chunks of each file, from their `chunk`, `utility`, `network` and `size`, in order.

    A utility stays whole if it fits into a file, and otherwise each of its networks does.
    """
    files: list[list[int]] = [[]]
    free = MOST_BYTES
    for piece in _pieces(chunks, ["utility", "network", "chunk"]):
        if (size := int(piece["size"].sum())) > free and files[-1]:
            files.append([])
            free = MOST_BYTES
        files[-1].extend(piece["chunk"])
        free -= size
    return files


def _pieces(chunks: pl.DataFrame, levels: list[str]) -> list[pl.DataFrame]:
    if chunks["size"].sum() <= MOST_BYTES or not levels:
        return [chunks]
    return [piece for each in chunks.partition_by(levels[0]) for piece in _pieces(each, levels[1:])]
