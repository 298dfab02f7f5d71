"""Makes a source's names fit to be identifiers in a CSV file."""

import polars as pl

from tasks.ingest.reading.values import identifier

_LONGEST = 200


def plain_names(names: pl.Series, noun: str) -> pl.Series:
    """The names as the folder's reader will see them, and null where blank.

    One that a spreadsheet would take for a formula, such as =J01, gets the `noun` before it.
    """
    if names.str.len_bytes().sum() > names.str.len_chars().sum():
        names = names.str.normalize("NFC")  # A Mac may write ü as u and its two dots.
    text = pl.first().str.replace_all(r"[\s\x00-\x1f]+", " ").str.strip_chars()
    plain = names.to_frame().select(identifier(text.str.head(_LONGEST))).to_series()
    is_formula = pl.first().str.contains(r"^[=+\-@]")
    chosen = (
        pl.when(is_formula).then(noun + " " + pl.first()).when(pl.first() != "").then(pl.first())
    )
    return plain.to_frame().select(chosen).to_series().alias(names.name)


def distinct_names(names: pl.Series) -> pl.Series:
    """The names, of which the second and later of a kind get " #2" and so on."""
    while names.n_unique() < len(names):
        repeat = pl.int_range(1, pl.len() + 1).over(pl.first())
        numbered = pl.when(repeat > 1).then(pl.format("{} #{}", pl.first(), repeat))
        names = (
            names.to_frame().select(numbered.otherwise(pl.first())).to_series().alias(names.name)
        )
    return names
