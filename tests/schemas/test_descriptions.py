"""A SQL client shows a column's description alone, so none may lean on its neighbour's."""

import importlib
import pkgutil
import re

import pytest

import schemas
from docs.generate import SETTINGS_FILES, keys
from schemas.table import Table

LEANING = re.compile(
    r"(Its?|Their|They|Those|These|That|Th(e|is) (same|other)|Likewise|And|Or|Nor|Of|Less|As in"
    r"|Further ones|So many|How many of those|Whether (it|they)|(Lower|Upper) (end|edge) of its)\b"
    r"|(Lower|Upper) (end|edge)[.,;]"
)


def tables(base=Table):
    for table in base.__subclasses__():
        if table.__module__.startswith("schemas."):
            yield table
            yield from tables(table)


def table_descriptions():
    for module in pkgutil.walk_packages(schemas.__path__, "schemas."):
        importlib.import_module(module.name)
    for table in tables():
        about = table.describe()
        yield table.table_name(), about["description"]
        for name, description in about["columns"].items():
            yield f"{table.table_name()}.{name}", description


def setting_descriptions():
    for file, model in SETTINGS_FILES.items():
        yield from ((f"{file} {name}", description) for name, _, description in keys(model))


@pytest.mark.parametrize("descriptions", [table_descriptions, setting_descriptions])
def test_no_description_opens_with_a_leaning_word(descriptions):
    found = dict(descriptions())
    assert len(found) > 200
    assert {name: text for name, text in found.items() if LEANING.match(text)} == {}


@pytest.mark.parametrize(
    ("description", "leans"),
    [
        ("Its upper end.", True),
        ("The same, weighted by power.", True),
        ("Less the base's.", True),
        ("Of those with a grade.", True),
        ("Upper end; null if there is none.", True),
        ("Upper end of the slope's 95 % bootstrap interval.", False),
        ("Offset of the clock.", False),
    ],
)
def test_leaning_is_told_from_standing_alone(description, leans):
    assert bool(LEANING.match(description)) == leans
