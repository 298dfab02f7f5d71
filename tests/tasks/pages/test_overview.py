import base64
import gzip
import re

import pytest

from tests.tasks.pages.pages import Page
from tests.workspaces import good_rows


def test_the_first_page_has_next_years_work_its_cost_the_backlog_and_each_saidi(demo):
    text = Page(demo.path / "report.html").first_page()
    [(jobs, cost, avoided)] = demo.rows(
        "SELECT count(*), sum(cost_eur), sum(avoided_eur) FROM work_list WHERE year = 2026"
    )
    overdue = demo.value(
        "SELECT sum(overdue_count) FROM plan_utility_backlog WHERE (policy, year) = "
        "('optimised', 2026)"
    )
    for part in (
        f"What to do in 2026 {jobs:,} jobs",
        f"{avoided:,.0f} € of failures and later work are avoided",
        f"{overdue:,.0f} assets are past their service life",
        "rbts_bus2, computed: 45.9 min",
        "town, computed: ",
        "synthetic_nord, measured in 2025: ",
        "All data is synthetic",
    ):
        assert part in text, text
    shown = re.search(r"([\d,]+) € is what they cost", text)[1].replace(",", "")
    assert float(shown) == pytest.approx(cost, abs=10)


def test_the_first_page_prints_on_one_sheet_and_the_detail_unfolds(demo, browser):
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto((demo.path / "report.html").as_uri())
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")
    chart = page.locator(".detail svg").first
    assert not chart.is_visible()
    # A4 within its margins of 14 mm, at 96 pixels an inch.
    page.set_viewport_size({"width": 688, "height": 1017})
    page.emulate_media(media="print")
    assert page.evaluate("document.querySelector('.detail').offsetTop") < 1017
    assert chart.evaluate("x => x.checkVisibility()")


def test_it_says_what_changed_and_what_is_assumed_or_missing(workspace):
    workspace.inspections(*good_rows(3)).publish(pages=True)
    text = Page(workspace.path / "report.html").first_page()
    measured, assumed, missing = re.split(" Assumed | Missing ", text.partition(" Measured ")[2])
    assert measured == "The condition of 3 of 3 stations, up to 2020-05-01"
    assert "Published failure rates at 3 stations" in assumed and "The budget" in assumed
    assert "An outage log" in missing and "A register" in missing
    assert "no earlier version" in text and "the forecasts are unproven" in text

    workspace.inspections(*good_rows(3), "S1,2026-01-05,1990,4,1,1,1,1,1").publish(pages=True)
    text = Page(workspace.path / "report.html").first_page()
    assert "Changed since version 1 Inspections: from 3 to 4" in text
    assert "Stations that need work at once: from 0 to 1" in text


def test_without_a_plan_it_says_where_supply_is_weakest(workspace):
    workspace.rbts().publish(pages=True)
    weakest = workspace.value("SELECT asset_id FROM weakest_assets WHERE rank = 1")
    text = Page(workspace.path / "report.html").first_page()
    assert "There is no plan" in text and f"Share of the minutes {weakest} rbts" in text


def test_one_utilitys_pages_have_nothing_of_the_others(demo, tmp_path):
    own, others = "synthetic_tal", ["synthetic_nord", "synthetic_riverside", "town", "LP1"]
    stations = f"SELECT station_id FROM fleet_stations WHERE utility != '{own}' EXCEPT "
    stations += f"SELECT station_id FROM fleet_stations WHERE utility = '{own}'"
    others += [name for (name,) in demo.rows(stations) if len(name) > 5]
    demo.cli("report", "--utility", own, "-o", str(report := tmp_path / "r.html"))
    demo.cli("report", "--utility", own, "--explorer", "-o", str(tmp_path / "e.html"))
    data = (tmp_path / "e.html").read_text(encoding="utf-8").partition('id="data">')[2]
    data = data.partition("</script>")[0]
    packed = re.findall(r'"(H4sI[^"]+)"', data)
    texts = [gzip.decompress(base64.b64decode(each)).decode() for each in packed]
    texts += [re.sub(r'"H4sI[^"]+"', "", data), *Page(report).texts]
    words = set(re.findall(r"[\w.-]*\w", " ".join(texts)))
    assert own in words and words.isdisjoint(others)
    jobs = demo.value(f"SELECT count(*) FROM work_list WHERE (utility, year) = ('{own}', 2026)")
    assert f"What to do in 2026 {jobs:,} jobs" in Page(report).first_page()
    assert f'Did you mean "{own}"?' in demo.error("report", "--utility", "synthetic_taal")


def test_a_network_shows_to_its_utility_without_a_neighbours_station(small_copy, tmp_path):
    small_copy.inspections("Nachbar,2020-05-01,1990,4,,,,,")
    small_copy.edit("networks/synthetic/nodes.csv", "b,false,,20,,", "b,false,line,20,nord,Nachbar")
    small_copy.edit(
        "networks/synthetic/network.toml", "isolation_h", 'utility = "synthetic"\nisolation_h'
    )
    small_copy.publish()
    for utility, has_network in (("synthetic", True), ("nord", False)):
        small_copy.cli("report", "--utility", utility, "-o", str(tmp_path / "r.html"))
        text = " ".join(Page(tmp_path / "r.html").texts)
        assert ("synthetic, computed" in text, "Nachbar" not in text) == (has_network, has_network)


def test_the_report_links_to_no_explorer_that_could_not_be_written(workspace):
    report, link = workspace.path / "report.html", 'href="explorer.html'
    (workspace.path / "explorer.html").mkdir()
    workspace.inspections("A,2020-05-01,1990,4,,,,,").publish(pages=True)
    assert link not in report.read_text(encoding="utf-8")
    (workspace.path / "explorer.html").rmdir()
    workspace.cli("report", "--explorer")
    workspace.cli("report")
    assert link in report.read_text(encoding="utf-8")
