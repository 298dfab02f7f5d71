"""The manual's generated pages are current, its links lead somewhere, and its examples run."""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from docs.generate import NOTICE, PAGES, SETTINGS_FILES
from flows.cli import app
from flows.engine.graph import GRAPH
from tasks.demo.fleet import draw_grades
from tests import gis
from tests.steps import run_only
from tests.workspaces import ROOT, Workspace

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(text):
    lines = (line for line in text.splitlines() if line.startswith("gridlife "))
    return [shlex.split(line.partition(" && ")[0], comments=True)[1:] for line in lines]


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert page == NOTICE + PAGES[name](), "run `make docs`"


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_commands_and_settings_exist(page):
    for file, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
    for words in commands("\n".join(blocks(page, "sh"))):
        app.parse_args(words, exit_on_error=False)
    for block in blocks(page, "toml"):
        fits = []
        for model in SETTINGS_FILES.values():
            try:
                fits.append(model.model_validate(tomllib.loads(block)))
            except ValidationError as error:
                fits += [model] * all(x["type"] == "missing" for x in error.errors())
        assert fits, block


def test_the_queries_answer_on_the_demo(demo, tmp_path):
    text = "\n".join(x for page in MANUAL if page.stem != "tutorial" for x in blocks(page, "sh"))
    queries = re.findall(r'^gridlife (?:sql|export --query) [^"\n]*"([^"]+)"', text, re.MULTILINE)
    assert len(queries) > 4 and all(demo.sql(query) for query in queries)
    [script] = blocks(ROOT / "docs" / "sql.md", "python")
    script = script.replace("gridlife-demo", demo.path.as_posix())
    assert b"station_id" in subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)


def test_the_notebook_goes_from_a_workspace_to_a_plot_and_a_study(small_copy):
    cells = json.loads((ROOT / "docs" / "notebook.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "code")
    exec(code.replace("../gridlife-demo", small_copy.path.as_posix()), names := {})
    renewals = (
        "FROM plan_work WHERE (policy, action, asset_kind) = ('optimised', 'renew', 'station')"
    )
    assert len(names["axes"].lines[1].get_xdata()) == len(small_copy.rows(renewals)) > 0
    spent = small_copy.value("SELECT sum(spend_eur) FROM plan_years WHERE policy = 'optimised'")
    assert names["spending"]["cost_eur"].sum() == pytest.approx(spent, rel=1e-5)
    assert set(names["compared"]["budget_eur_tight"]) == {900_000}
    assert names["compared"]["budget_eur"].max() < 900_000


def red_shares(workspace, monkeypatch, count_red):
    workspace.inspections("A,2020-05-01,1990,4,,4,,,", "B,2021-05-01,1990,1,,1,,,")
    run_only(monkeypatch, *GRAPH.in_stage("ingest"), count_red)
    return workspace.compute().table(*count_red.gives).rows()


def worked_analysis():
    page, example = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), {}
    section = page.partition("## Adding an analysis")[2]
    exec("\n".join(re.findall(r"```python\n(.*?)```", section, re.DOTALL)), example)
    return example


def test_the_worked_analysis_runs(workspace, monkeypatch):
    rows = red_shares(workspace, monkeypatch, worked_analysis()["count_red"])
    assert rows == [("nord", 2020, 1), ("nord", 2021, 0)]


def synthetic_exports():
    """By file: 160 locations, ten of them retired, their equipment, and a round of the first 140.

    Station 123 has a young switchgear and an old transformer, and only station 124 is overloaded.
    """
    random, labels = (
        np.random.default_rng(0),
        np.array(["gut", "befriedigend", "ausreichend", "mangelhaft"]),
    )
    station, built = np.arange(160), random.integers(1975, 2015, 160)
    built[122:124] = 1978, 2005
    locations = pl.DataFrame(
        {
            "Techn. Platz": np.char.mod("N-ON-%d", station + 1),
            "Baujahr": built,
            "Status": np.where(station % 16, "in Betrieb", "stillgelegt"),
            "Kunden": random.integers(300, size=160),
        }
    )
    pieces = {"MSA": "Schaltanlage", "TR1": "Transformator", "NSV": "NS-Verteilung"}
    equipment = pl.concat(
        locations.select(
            pl.col("Techn. Platz") + f"-{suffix}",
            Objektart=pl.lit(kind),
            Baujahr=np.where((station == 122) & (suffix != "TR1"), 2015, built),
            Nennleistung=pl.lit(400 if suffix == "TR1" else None, pl.Int64),
        )
        for suffix, kind in pieces.items()
    )
    columns = {"Station": station + 1, "Prüfdatum": date(2024, 5, 14)}
    points = {"Dach": "building", "Sammelschiene": "switchgear", "Ölstand": "transformer"}
    for header, component in points.items():
        columns[header] = labels[draw_grades(component, 160, random)[station, 2024 - built] - 1]
    columns["Schleppzeiger %"] = np.where(station == 123, 108, random.integers(30, 70, 160))
    return {
        "IH06.xlsx": locations,
        "IH08.xlsx": equipment,
        "Begehung_2024.xlsx": pl.DataFrame(columns).head(140),
    }


def test_the_tutorial_leads_from_german_workbooks_through_a_year_to_the_next_plan(
    tmp_path, monkeypatch
):
    page = ROOT / "docs" / "tutorial.md"
    start, mapping, first, second, study, again, *later = map(commands, blocks(page, "sh"))
    map_log, with_log, with_network, next_year = later
    grades, settings, served = blocks(page, "toml")

    def follow(listed):
        for words in listed:
            app([*words, *["--direct"] * (words[0] in ("run", "study"))], exit_on_error=False)

    monkeypatch.setattr("schemas.settings.workspace._today", lambda: date(2026, 10, 1))
    monkeypatch.chdir(tmp_path)
    follow(start)
    workspace = Workspace(tmp_path / "my-grid", is_empty=True)
    monkeypatch.chdir(workspace.path)
    (folder := workspace.path / "inspections" / "nord").mkdir()
    for name, table in synthetic_exports().items():
        table.write_excel(folder / name)
    follow(mapping)
    assert (folder / "mapping.toml").read_text(encoding="utf-8").count("CHECK") == 1
    workspace.edit("inspections/nord/mapping.toml", f"# {grades.strip()}", grades.strip())
    workspace.edit("gridlife.toml", "# years = 10", "years = 3\nsensitivities = false")
    workspace.edit("gridlife.toml", "# reference_year", "reference_year")
    follow(first)
    assert (
        workspace.value("SELECT count(*) FROM asset_risks WHERE consequence_from = 'register'")
        == 150
    )
    for table in settings.split("\n\n"):
        workspace.edit("gridlife.toml", table.partition("\n")[0], table)
    follow([*second, *study])
    shown = re.findall(
        r"^\| (\d+) \| (transformer) \| (\w+) \| (\d+) \|",
        page.read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    listed = [row for row in workspace.rows(second[1][-1]) if row[0] in ("123", "124")]
    assert sorted(listed) == [(*row, int(kva)) for *row, kva in shown] != []
    work = pl.read_excel(workspace.path / "work.xlsx", sheet_name="2026", drop_empty_cols=False)
    assert work["Maßnahme"].n_unique() == 2
    assert workspace.value("SELECT max(budget_eur) FROM plan_years", "--at", "3") == 125_000
    assert "Der Plan" in (workspace.path / "report.html").read_text(encoding="utf-8")
    urgent = "SELECT count(*) FROM open_findings WHERE grade = 4"
    assert workspace.value(urgent) > 0
    work.with_columns(**{"Erledigt am": date(2026, 9, 1)}).write_excel(folder / "work.xlsx")
    follow(again)
    assert workspace.value(urgent) == 0

    (workspace.path / "outages/nord").mkdir(parents=True)
    synthetic_log().write_excel(workspace.path / "outages/nord/Stoerungen.xlsx")
    follow(map_log)
    drafted = (workspace.path / "outages/nord/mapping.toml").read_text(encoding="utf-8")
    workspace.write(
        "outages/nord/mapping.toml", served + drafted.replace("\ncustomers_served", "\n#")
    )
    follow(with_log)
    measured = "SELECT saidi_min FROM measured_indices WHERE scope = 'all'"
    assert workspace.value(measured) == pytest.approx(6 * 140 * 52 / 24_000)
    assert workspace.value("SELECT min(rate_from) FROM station_failure_rates") == "records"

    gis.write_gis(workspace.path / "gis/netz.gpkg", synthetic_gis())
    follow(with_network)
    workspace.edit("gridlife.toml", "reference_year = 2026", "reference_year = 2027")
    follow(next_year)
    assert workspace.issues("unread_folder") == []
    linked = "SELECT count(*) FROM asset_risks WHERE consequence_from = 'network'"
    assert workspace.value(linked) == 6
    renewed = work.filter(Maßnahme="erneuern")["Station"]
    planned = workspace.rows("SELECT station_id FROM work_list WHERE action = 'renew'")
    assert set(renewed).isdisjoint(station for (station,) in planned) and planned
    assert "Was 2027 zu tun ist" in (workspace.path / "report.html").read_text(encoding="utf-8")


def synthetic_log():
    """Six faults of 52 minutes at the stations 123 to 128."""
    months = range(1, 13, 2)
    return pl.DataFrame(
        {
            "Beginn": [f"03.{month:02}.2025 14:10" for month in months],
            "Ende": [f"03.{month:02}.2025 15:02" for month in months],
            "Kunden": 140,
            "Stationsnummer": range(123, 129),
        }
    )


def synthetic_gis():
    """One feeder through the same stations."""
    places = [(400 * number, 0) for number in range(7)]
    return {
        "Umspannwerke": [{"Name": "UW", "at": places[0]}],
        "Leitungen": [{"ID": f"K{n}", "at": places[n : n + 2]} for n in range(6)],
        "Stationen": [{"Nummer": str(123 + n), "at": places[n + 1]} for n in range(6)],
    }
