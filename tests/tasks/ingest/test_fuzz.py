"""A mangled mapping or export gives a result or a message, never a traceback."""

import contextlib
import random

import pytest

from schemas.fleet import WorkDone
from schemas.inspections import ChecklistPoints, Components, PointGrades
from schemas.problems import InputError
from schemas.records import FileFindings, FileRecords, Register, StationNames
from schemas.settings.sections import FileFormat
from schemas.settings.workspace import IngestSettings
from tasks.ingest.checklist import read_checklist
from tasks.ingest.drafting.draft import draft_mapping
from tasks.ingest.merge import merge_inspections
from tasks.ingest.read import read_inspections
from tasks.reading.files import InputFile
from tests.formats import saved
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


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_mangled_export_gives_tables_or_a_message(layout):
    chance, read = random.Random(layout.__name__), 0
    standard = {table: table.conform(frame) for table, frame in read_checklist({}, []).items()}
    components, points = standard[Components].lazy(), standard[ChecklistPoints]
    tags, lenient = {"utility": "u", "source": "s"}, IngestSettings(max_rejected_share=1)
    for _ in range(ROUNDS):
        mapping, export = mangled(layout, chance)
        with contextlib.suppress(InputError):
            assert "files" in draft_mapping(export, points, FileFormat()).text
            assert "[columns]" in draft_mapping(export, points, FileFormat(), "inspections").text
        with contextlib.suppress(InputError):
            given = read_inspections(tags, [mapping, export], components, points.lazy(), lenient)
            given = {table: table.validate(table.conform(x)).lazy() for table, x in given.items()}
            merged = merge_inspections(
                tags,
                given[FileRecords],
                given[FileFindings],
                *(each.from_rows().lazy() for each in (StationNames, Register, WorkDone)),
                components,
            )
            read += (
                sum(
                    PointGrades.validate(PointGrades.conform(x)).height for x in merged[PointGrades]
                )
                > 0
            )
    assert read > ROUNDS / 10
