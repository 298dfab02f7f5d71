import polars as pl
import pytest

from schemas import columns
from schemas.privacy import BLANK, KEEP
from schemas.table import DeclarationError, Table, column
from tasks.pipeline import PUBLISHED_TABLES


def test_text_is_blank_unless_it_is_declared_or_from_a_fixed_list():
    class Notes(Table):
        note: str = column("Free text.")
        words: pl.List = column("More free text.", dtype_kwargs={"inner": pl.String})
        colour: str = column("A colour.", isin=["red", "green"])
        kind: str = column("A kind.", privacy=KEEP)
        height_m: float = column("A height.")
        latitude: float = column("A place.", privacy=BLANK)

    kept = {name for name, privacy in Notes.privacy().items() if privacy == KEEP}
    assert kept == {"colour", "kind", "height_m"}
    assert {Notes.privacy()[name] for name in ("note", "words", "latitude")} == {BLANK}


def test_a_pseudonym_that_needs_a_missing_column_is_refused():
    class Orphans(Table):
        station_id: str = columns.station_id()

    with pytest.raises(DeclarationError, match=r"orphans\.station_id needs the column utility"):
        Orphans.privacy()


def test_columns_of_one_name_are_treated_alike_so_that_tables_join():
    first = {}
    for table in PUBLISHED_TABLES:
        for name, privacy in table.privacy().items():
            assert first.setdefault(name, privacy) == privacy, (table.table_name(), name)
