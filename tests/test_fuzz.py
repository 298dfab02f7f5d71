"""Any cell and any setting gives a result or a message that names its file, never a traceback.

tests/tasks/ingest/test_fuzz.py does the same for exports and their mappings.
"""

import random
import re

from docs.generate import SETTINGS_FILES, keys
from schemas.problems import GridlifeError
from tests.messages import assert_names_its_file
from tests.small import SETTINGS, small_files

CELLS = [
    "",
    "0",
    "-1",
    "1",
    "0.001",
    "1e9",
    "1e999",
    "x",
    "true",
    "1900",
    "2299",
    "bus",
    "1,5",
    "ä",
]
VALUES = [
    "0",
    "1",
    "2",
    "0.5",
    "1e-9",
    "1e6",
    "-1",
    "1950",
    "2030",
    "[]",
    "[0]",
    "[1, 0]",
    '""',
    "true",
]
# These would only make a run long, or send it elsewhere.
SKIPPED = re.compile(
    r"(monte_carlo|crews)\.years|^compute|^schedule|^cohort|bootstrap|storms|staff|on_call$"
)


def mangled(chance):
    files = dict(small_files())
    names = [name for name in files if not name.startswith("inspections")]
    name = chance.choices(names, [6 if name.endswith(".toml") else 1 for name in names])[0]
    lines = files[name].splitlines()
    if name.endswith(".toml"):
        model = SETTINGS_FILES[name.rpartition("/")[2]]
        known = [key.strip("`").replace("<name>", "line") for key, *_ in keys(model)]
        key = chance.choice([key for key in known if not SKIPPED.search(key)])
        lines = [
            f"{key} = {chance.choice(VALUES)}",
            *(x for x in lines if not x.startswith(f"{key} =")),
        ]
    elif chance.random() < 0.15:
        lines = lines[: chance.randint(0, 2)]
    else:
        cells = lines[row := chance.randrange(1, len(lines))].split(",")
        cells[chance.randrange(len(cells))] = chance.choice(CELLS)
        lines[row] = ",".join(cells)
    return files | {name: "\n".join(lines)}


def has_result(workspace, files):
    for name, text in files.items():
        workspace.write(name, text)
    try:
        workspace.compute().summary()
    except GridlifeError as error:
        assert len(str(error)) > 20
        assert_names_its_file(error, workspace.path)
        return False
    return True


def test_mangled_tables_and_settings_give_results_or_messages(small_copy, is_long):
    outcomes = [
        has_result(small_copy, mangled(random.Random(x))) for x in range(600 if is_long else 30)
    ]
    assert any(outcomes) and not all(outcomes)


def test_mangled_registers_and_work_give_results_or_messages(workspace, is_long):
    cells = [*CELLS, "A", "0A", "B", "gone", "renew", "roof", "building", "2024-05-01", "3/4/2025"]
    workspace.write("gridlife.toml", f"{SETTINGS}ingest.max_rejected_share = 0.5")
    outcomes = []
    for seed in range(300 if is_long else 10):
        chance = random.Random(seed)

        def spoilt(*rows, chance=chance):
            for row in chance.sample(rows, chance.randint(0, len(rows))):
                yield ",".join(
                    chance.choice(cells) if chance.random() < 0.07 else x for x in row.split(",")
                )

        workspace.inspections(
            *spoilt(
                "A,2016-05-01,1960,1,1,2,1,3,1",
                "A,2024-05-01,1960,4,,,,,",
                "C,2020-05-01,,1,1,4,1,1,1",
            )
        )
        workspace.register(*spoilt("A,1960,on,,,10,400", "B,2025,on,2030,C,,", "D,1950,gone,,,,"))
        workspace.work_done(*spoilt("A,2025-01-01,repair,,roof", "C,2021-01-01,renew,building,"))
        outcomes.append(has_result(workspace, {}))
    assert sum(outcomes) > len(outcomes) / 3


LOG = """id,from,until,customers,kva,cause,station_id,network,branch_id
1,2024-03-31 01:30,2024-03-31 03:10,120,400,cable,,rbts,1
1,2024-03-31 01:30,2024-03-31 05:00,20,100,cable,,rbts,1
2,2025-07-01T10:00+02:00,2025-07-01T11:00+02:00,300,630,cable,A,,
3,2025-12-31 23:50,,5,50,work,,,"""
LOG_MAPPING = """files = "*.csv"
customers_served = 1000
timezone = "Europe/Berlin"
columns = { outage_id = "id", started_at = "from", ended_at = "until" }
causes = { asset = "cable", planned = "work" }"""
GROUP_MAPPING = """observed_from = 2015-01-01
register = { files = "r.csv", traits = ["kind", "size"] }
failures.files = "f.csv"
prices = { renewal_eur_per_km = 90000, failure_eur = 9000, life_years = 50 }"""
RECORDS = {
    "outages/nord/log.csv": LOG,
    "outages/nord/mapping.toml": LOG_MAPPING,
    "assets/g/r.csv": "asset_id,year_built,length_km,retired_on,kind,size\n"
    "a,1960,0.5,,x,95\nb,1990,1.5,2022-01-01,y,150\nc,2018,0.1,,y,240",
    "assets/g/f.csv": "asset_id,failed_on\na,2016-02-01\na,2024-05-01\nb,2021-01-01\nz,2020-01-01",
    "assets/g/mapping.toml": GROUP_MAPPING,
}


def test_mangled_logs_and_groups_give_results_or_messages(workspace, is_long):
    cells = [*CELLS, "a", "A", "rbts", "2024-10-27 02:30", "1899-12-30", "3/4/2025", "25:00"]
    values = [*VALUES, "2024-01-01", "2030-12-31", '"UTC"', '"kva"', "{ 2024 = 5 }"]
    keys = {
        "outages": ["customers_served", "shortest_min", "observed_from", "observed_until"],
        "assets": ["observed_from", "observed_until", "utility"],
    }
    workspace.write("gridlife.toml", f"{SETTINGS}ingest.max_rejected_share = 0.5")
    workspace.rbts().inspections("A,2020-05-01,1960,1,1,2,1,3,1")
    outcomes = []
    for seed in range(300 if is_long else 10):
        chance, files = random.Random(seed), dict(RECORDS)
        for name in chance.choices(sorted(files), k=2):
            lines = files[name].splitlines()
            if name.endswith(".toml"):
                key = chance.choice(keys[name.partition("/")[0]])
                others = (line for line in lines if not line.startswith(key))
                lines = [f"{key} = {chance.choice(values)}", *others]
            else:
                spoilt = lines[row := chance.randrange(1, len(lines))].split(",")
                spoilt[chance.randrange(len(spoilt))] = chance.choice(cells)
                lines[row] = ",".join(spoilt)
            files[name] = "\n".join(lines)
        print("seed", seed)
        outcomes.append(has_result(workspace, files))
    assert any(outcomes) and not all(outcomes)
