import datetime
import random

import polars as pl
from pandera.errors import SchemaError

from schemas.quick_checks import QuickChecks
from schemas.table import Table, column
from tasks.pipeline import STEPS

TABLES = list(dict.fromkeys(table for step in STEPS for table in step.gives))
NUMBERS = [1, 0, -1, 2, 3, 4, 5, 2000]
BY_TYPE = {
    pl.Float64: [0.5, *map(float, NUMBERS), float("nan"), float("inf")],
    pl.String: ["a", "b"],
    pl.Boolean: [True, False],
    pl.Date: [datetime.date(2020, 1, 1), datetime.date(2021, 1, 1)],
    pl.Datetime: [datetime.datetime(2020, 1, 1), datetime.datetime(2021, 1, 1)],
    pl.List: [[], [1]],
}


def candidates(field):
    """Values of a column's type. The first is allowed in nearly every column."""
    listed = [x.statistics["allowed_values"] for x in field.checks if x.name == "isin"]
    return [*(listed[0] if listed else ()), *BY_TYPE.get(field.dtype.type.base_type(), NUMBERS)]


def is_accepted(table, frame):
    try:
        table.validate(frame)
    except SchemaError:
        return False
    return True


def test_the_quick_checks_agree_with_pandera_on_rows_with_a_planted_value():
    chance, verdicts = random.Random(0), []
    for table in TABLES:
        fields, quick = table.to_schema().columns, QuickChecks(table.to_schema())
        for _ in range(3):
            row = {name: candidates(field)[0] for name, field in fields.items()}
            name = chance.choice([x for x in fields if fields[x].checks] * 4 + list(fields))
            planted = row | {name: chance.choice([None, *candidates(fields[name])])}
            rows = [row, planted] if chance.random() < 0.2 else [planted]
            frame = pl.DataFrame(rows, table.types(), strict=False)
            verdicts.append(is_accepted(table, frame))
            assert quick.pass_for(frame) == verdicts[-1], (table, rows)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_a_rule_that_the_quick_checks_do_not_know_is_left_to_pandera():
    class Codes(Table):
        """Codes."""

        code: str = column("A code.", str_startswith="x")

    assert Codes.checked(pl.DataFrame({"code": ["x1"]})).height == 1
    assert not QuickChecks(Codes.to_schema()).pass_for(pl.DataFrame({"code": ["y1"]}))
