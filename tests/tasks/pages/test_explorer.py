import base64
import gzip
import io
import json
import re
from urllib.parse import quote

import polars as pl
import pytest
from playwright.sync_api import expect

from tasks.pages.explorer import splitting
from tests.tasks.pages.pages import Explorer
from tests.workspaces import ODD_NAMES, good_rows

# A station with all that a story can have.
FULL = """
    SELECT utility, station_id, name FROM fleet_stations
    SEMI JOIN work_list USING (utility, station_id) SEMI JOIN outages USING (utility, station_id)
    SEMI JOIN work_done USING (utility, station_id)
    SEMI JOIN open_findings USING (utility, station_id) ORDER BY ALL LIMIT 1
"""


def test_a_search_by_keyboard_opens_the_story_that_explain_tells(demo, browser):
    [(utility, station, name)] = demo.rows(FULL)
    told = demo.cli("explain", station, "--utility", utility)
    with Explorer(browser, demo.path / "explorer.html") as explorer:
        explorer.shows("Assets")
        for key in ("Tab", *name.upper(), "Enter"):
            explorer.page.keyboard.press(key)
        explorer.shows(told.splitlines()[0])
        assert explorer.page.url.endswith(f"#station/{utility}/{station}")
        expect(explorer.page.locator("h2")).to_be_focused()
        expect(explorer.page.locator(".chart canvas").first).to_be_attached()
        shown = explorer.page.locator(".story").inner_text()
    lines = (x.removeprefix("==") for x in told.splitlines()[1:] if not x.startswith("--"))
    assert " ".join(lines).split() == shown.split()


def test_a_link_with_the_registers_spelling_of_a_number_opens_its_station(demo, browser):
    page = demo.path / "explorer.html"
    with Explorer(browser, page, "station/synthetic_nord/64") as explorer:
        explorer.shows("Station 000064 Synthetische Station 64 (synthetic_nord)")


def test_the_work_list_filters_sorts_and_downloads_what_sql_has(demo, browser):
    expected = demo.rows(
        "SELECT station_id, round(avoided_eur) FROM work_list WHERE year = 2027 AND action = "
        "'renew' AND utility = 'synthetic_nord' AND station_id IS NOT NULL"
    )
    with Explorer(browser, demo.path / "explorer.html", "work") as explorer:
        explorer.shows("Work list")
        explorer.page.locator("select[name=year]").select_option("2027")
        explorer.page.locator("select[name=work]").select_option("renew")
        explorer.page.get_by_label("Filter").fill("synthetic_nord")
        expect(explorer.page.locator(".count")).to_contain_text(f"Jobs: {len(expected)}.")
        explorer.page.get_by_role("button", name="Avoids").press("Enter")
        expect(explorer.page.locator("th[aria-sort=ascending]")).to_contain_text("Avoids")
        rows = pl.read_csv(explorer.download(), schema_overrides={"Asset": pl.String})
    assert sorted(rows["Asset", "Avoids (€)"].rows()) == sorted(expected) != []
    assert rows["Avoids (€)"].is_sorted()


def test_a_utilitys_work_list_has_the_work_on_its_networks_and_groups_too(demo, browser):
    query = "SELECT utility, count(*), count(station_id) FROM work_list GROUP BY ALL"
    shared = [
        (name, jobs) for name, jobs, at_stations in demo.rows(query) if name and jobs > at_stations
    ]
    assert len(shared) > 1
    with Explorer(browser, demo.path / "explorer.html", "work") as explorer:
        explorer.shows("Work list")
        for utility, jobs in shared:
            explorer.page.locator("select[name=owner]").select_option(utility)
            expect(explorer.page.locator(".count")).to_contain_text(f"Jobs: {jobs:,}.")


def three_stations(workspace, settings=""):
    """Their register has places, with the worst station in the middle."""
    workspace.inspections(*good_rows(2), "M,2020-05-01,1960,4,4,4,4,4,4")
    register = "id,x,y,name\nS0,0,0,\nS1,2000,2000,\nM,1000,1000,Mühle & <i>Söhne</i>\n"
    workspace.write("inspections/nord/register.txt", register)
    mapping = (workspace.path / "inspections/nord/mapping.toml").read_text(encoding="utf-8")
    columns = 'columns = { station_id = "id", x = "x", y = "y", name = "name" }'
    mapping += f'[master_data]\nfiles = "register.txt"\n{columns}'
    workspace.write("inspections/nord/mapping.toml", mapping)
    workspace.write("gridlife.toml", f"reference_year = 2026\nplanning.years = 2\n{settings}")
    return workspace


def test_a_click_on_the_map_opens_the_station_there(workspace, browser):
    three_stations(workspace).publish(pages=True)
    with Explorer(browser, workspace.path / "explorer.html", "map") as explorer:
        explorer.shows("Map")
        # Each class has a shape of its own, and its name in the list.
        assert explorer.page.locator(".legend li").all_text_contents() == ["▲red", "●green"]
        assert [(row[0], row[4]) for row in explorer.cells()][:2] == [("M", "red"), ("S0", "green")]
        explorer.page.get_by_label("Colour by").select_option("year")
        expect(explorer.page.locator(".legend")).to_contain_text("▲2026")
        explorer.page.get_by_role("button", name="Zoom in").press("Enter")
        explorer.page.locator(".drawing").click(delay=50)
        explorer.shows("Station M Mühle & <i>Söhne</i> (nord)")


def test_each_network_has_a_map_and_each_cable_a_page(demo, browser):
    [(cable, count)] = demo.rows(
        "SELECT branch_id, segment_count FROM cable_risks ORDER BY risk_eur_per_year DESC LIMIT 1"
    )
    with Explorer(browser, demo.path / "explorer.html", "map/0", width=360) as explorer:
        explorer.shows("Map")
        for place, heading in (("work", "Work"), ("map/1/risk", "Map"), ("outages", "The largest")):
            assert not explorer.overflows()
            explorer.page.evaluate("x => location.hash = x", place)
            explorer.shows(heading)
        explorer.page.evaluate("x => location.hash = x", f"cable/town/{cable}")
        explorer.shows(f"Cable {cable}")
        assert len(explorer.cells("#segments")) == count and not explorer.overflows()
        explorer.page.evaluate("location.hash = 'station/nobody/100%'")
        explorer.shows("This version has no such asset.")


def test_names_like_markup_or_formulas_stay_text(workspace, browser):
    names = [*ODD_NAMES, "</script><img src=x onerror=alert(1)>&amp;", "a/b#c%20"]
    cells = (name.replace('"', '""') for name in names)
    workspace.inspections(*(f'"{x}",2020-05-01,1990,4,,,,,' for x in cells)).publish(pages=True)
    with Explorer(browser, workspace.path / "explorer.html", "work") as explorer:
        explorer.shows("Work list")
        explorer.page.locator("select[name=year]").select_option("2026")
        assert {row[0] for row in explorer.cells()} == set(names)
        guarded = {re.sub(r"^(?=[=@-])", "'", name) for name in names}
        assert set(pl.read_csv(io.BytesIO(explorer.download()))["Asset"]) == guarded
        explorer.page.get_by_label("Filter").fill("onerror")
        explorer.page.get_by_role("link", name="onerror").click()
        explorer.shows(f"Station {names[-2]}")
        for name in names:
            explorer.page.evaluate("x => location.hash = x", f"station/nord/{quote(name, safe='')}")
            explorer.shows(f"Station {name}")
        assert explorer.page.locator("main :is(img, b)").count() == 0


def test_a_german_explorer_has_german_reasons_dates_and_numbers(workspace, browser):
    three_stations(workspace, 'report.language = "de"').publish(pages=True)
    with Explorer(browser, workspace.path / "explorer.html", "search/muhle") as explorer:
        explorer.page.get_by_role("link", name="M", exact=True).click()
        explorer.shows("Station M")
        assert explorer.cells("#visits")[0][:3] == ["01.05.2020", "vollständig", "1,00"]
        explorer.page.get_by_role("link", name="Maßnahmenliste").click()
        explorer.shows("Maßnahmenliste")
        text = explorer.download().decode("utf-8-sig")
    assert text.startswith('"Anlage";') and "Am 01.05.2020 wurde Note 4" in text


def test_a_large_fleet_is_split_by_utility_and_its_links_still_open(
    workspace, browser, monkeypatch
):
    three_stations(workspace).inspections(*good_rows(3), utility="sued")
    monkeypatch.setattr(splitting, "MOST_BYTES", 100)
    workspace.publish(pages=True)
    parts = workspace.path / "explorer-parts"
    assert sorted(each.name for each in parts.iterdir()) == ["1.html", "2.html"]
    assert "explorer-parts" not in workspace.cli("check")
    with Explorer(browser, workspace.path / "explorer.html", "station/sued/S2") as explorer:
        explorer.page.wait_for_url("**/2.html#station/sued/S2")
        explorer.shows("Station S2 (sued)")
        assert explorer.cells("#visits")[0][-1] == "inspections/sued/a.csv, row 4"
    monkeypatch.undo()
    workspace.cli("report", "--explorer")
    assert list(parts.iterdir()) == []


def test_the_work_list_of_a_later_file_names_its_own_stations(workspace, browser, monkeypatch):
    bad = "B,2020-05-01,1950,4,4,4,4,4,4"
    three_stations(workspace).inspections(*good_rows(3), bad, utility="sued")
    monkeypatch.setattr(splitting, "MOST_BYTES", 100)
    workspace.publish(pages=True)
    expected = workspace.rows("SELECT utility, station_id FROM work_list WHERE utility = 'sued'")
    with Explorer(browser, workspace.path / "explorer-parts" / "2.html", "work") as explorer:
        explorer.shows("Work list")
        expect(explorer.page.locator(".count")).to_contain_text(f"Jobs: {len(expected)}.")
        rows = pl.read_csv(explorer.download(), infer_schema=False)
    assert sorted(rows["Utility or network", "Asset"].rows()) == sorted(expected) != []


@pytest.mark.parametrize(
    ("rows", "files"),
    [
        (
            "a x 4 0, b x 4 0, b y 4 0, c x 1 0, c y 3 0, c y 3 0, c z 6 0, c z 6 0",
            [[0], [1, 2, 3], [4, 5], [6], [7]],
        ),
        ("a x 3 4, a x 3 4, a x 3 4, a y 1 2, a z 1 2", [[0, 1], [2, 3], [4]]),
        ("a x 2 99, a x 2 99, a x 2 99", [[0, 1], [2]]),
    ],
)
def test_a_file_keeps_a_utility_or_else_a_network_whole_and_has_room_for_its_drawing(
    monkeypatch, rows, files
):
    monkeypatch.setattr(splitting, "MOST_BYTES", 10)
    names = ["utility", "network", "size", "drawing"]
    chunks = pl.DataFrame([x.split() for x in rows.split(", ")], names, orient="row")
    chunks = chunks.cast({"size": int, "drawing": int}).with_row_index("chunk")
    assert splitting.files_of(chunks) == files


def test_a_part_has_only_its_own_stations_on_the_map_of_their_utility(workspace, monkeypatch):
    monkeypatch.setattr(splitting, "MOST_BYTES", 100)
    monkeypatch.setattr(splitting, "CHUNK_ASSETS", 2)
    three_stations(workspace).publish(pages=True)
    for name, assets in (("1.html", [0, 1]), ("2.html", [2])):
        page = (workspace.path / "explorer-parts" / name).read_text(encoding="utf-8")
        [packed] = re.findall(r'"points":"(.*?)"', page)
        assert json.loads(gzip.decompress(base64.b64decode(packed)))["asset"] == assets
