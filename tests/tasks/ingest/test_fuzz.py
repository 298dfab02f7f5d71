"""A mangled mapping or export gives a result or a message that names it, never a traceback."""

import contextlib
import random

import pytest

from schemas.inspections import ChecklistPoints, PointGrades
from schemas.problems import InputError
from tasks.ingest.drafting.folder import INSPECTIONS, KINDS, OUTAGES, Drafter, Export
from tasks.ingest.drafting.mappings import Mappings
from tasks.ingest.drafting.matching import Matcher
from tasks.ingest.inputs import ExportPartition
from tasks.ingest.inspections.steps import merge_inspections, read_checklist, read_inspections
from tasks.support.files import InputFile
from tests.formats import saved
from tests.steps import given_by
from tests.tasks.ingest.test_layouts import LAYOUTS, fleet

ROUNDS = 30
CELLS = [
    None,
    "",
    "0",
    "-1",
    "x",
    "Summe",
    "{year}",
    "^.*$",
    "*",
    "1e999",
    "2020",
    "3/4/2020",
    "²",
    "ä\nb",
    "Nr",
]
LINES = [
    *('keep = { Nr = "none" }', "keep = { Nr = 4700 }", 'fill_down = "Nr"', 'date_format = "%"'),
    *('date_format = "%d%d"', 'date_format = "serial"', 'quote = ""', 'delimiter = " "'),
    *('decimal = ","', 'encoding = "utf-16"', 'encoding = "hex"', "defect_grade = 2", "sheet = 1"),
]


def mangled(layout, chance):
    header, rows, mapping = layout(fleet(chance)[: chance.choice([0, 1, 6])])
    table = [header, *rows]
    for _ in range(chance.randint(0, 3)):
        row = chance.choice(table)
        row[chance.randrange(len(row))] = chance.choice(CELLS)
    if chance.random() < 0.2:
        old, new = chance.choice(header) or "", chance.choice(CELLS) or "a"
        table[0], mapping = (
            [new if x == old else x for x in header],
            mapping.replace(f'"{old}"', f'"{new}"'),
        )
    lines = ['files = "*"', *chance.sample(LINES, chance.randint(0, 1)), *mapping.splitlines()]
    if chance.random() < 0.2:
        lines.pop(chance.randrange(len(lines)))
    return InputFile("m.toml", "\n".join(lines).encode()), InputFile(
        "a.csv", saved(table, "utf-8")[1]
    )


@contextlib.contextmanager
def may_refuse(*files):
    try:
        yield
    except InputError as error:
        assert {problem.file for problem in error.problems} <= {x.name for x in files}, error


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_mangled_export_gives_tables_or_a_message(layout):
    chance, read = random.Random(layout.__name__), 0
    standard, lenient = given_by(read_checklist), {"max_rejected_share": 1}
    points, partition = (
        standard[ChecklistPoints].collect(),
        ExportPartition(utility="u", source="s"),
    )
    matcher = Matcher(points)
    for _ in range(ROUNDS):
        mapping, export = mangled(layout, chance)
        for kind in (None, chance.choice(KINDS)):
            mappings, drafted = (
                {x: Mappings({}) for x in (INSPECTIONS, OUTAGES)},
                Export(export, kind=kind),
            )
            Drafter(mappings, matcher).draft([drafted])
            assert not drafted.kind or mappings[drafted.belongs_in].reader_of(
                drafted.kind, export.name
            )
        with may_refuse(mapping, export):
            given = given_by(
                read_inspections, standard, partition, [mapping, export], ingest=lenient
            )
            for table, rows in given.items():
                table.checked(rows.collect())
            merged = given_by(merge_inspections, standard | given, partition)
            read += PointGrades.checked(merged[PointGrades].collect()).height > 0
    assert read > ROUNDS / 10
