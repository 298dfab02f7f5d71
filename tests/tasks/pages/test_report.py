import re

from tasks.pages.words import euros, german, speaking
from tests.tasks.pages.pages import Page
from tests.tasks.pages.phrases import phrases
from tests.workspaces import ODD_NAMES, good_rows


def test_the_report_is_whole_in_itself_and_each_folded_section_shows_its_figures(demo):
    page = Page(demo.path / "report.html")
    assert all(link.startswith(("#", "explorer.html")) for link in page.links)
    assert "script" not in page.tags
    urgent = demo.value(
        "SELECT count(DISTINCT (utility, station_id)) FROM open_findings "
        "JOIN checklist_points USING (point) WHERE grade = 4 AND is_ageing"
    )
    order = [
        "What to do in 2026",
        "The detail",
        "The plan",
        "is what the plan saves against the best simple policy, in today's money.",
        "Data quality",
        "Condition",
        f"{urgent:,}",
        "Ageing",
        "Reliability of supply",
    ]
    texts = iter(page.texts)
    assert [text for text in order if text not in texts] == []
    assert page.tags.count("svg") >= 12


def test_odd_names_stay_text_in_tables_and_charts(workspace):
    workspace.odd_stations().rbts().edit("networks/rbts/loads.csv", "LP12,LP", "<b>$1$</b>,LP")
    workspace.publish(pages=True)
    page = Page(workspace.path / "report.html")
    assert {*ODD_NAMES, "<b>$1$</b>"} <= set(page.texts)
    assert "b" not in page.tags


def test_an_older_version_and_a_study_get_reports_of_their_own(workspace):
    workspace.inspections(*good_rows(2)).run()
    workspace.inspections(*good_rows(3)).run()
    workspace.cli("study", "<i>what if</i>", "--direct")
    workspace.cli("report", "--at", "1")
    names = ("reports/version-1.html", "report.html", "reports/version-3.html")
    old, latest, study = (" ".join(Page(workspace.path / name).texts) for name in names)
    assert "of 2 stations" in old
    assert "of 3 stations" in latest
    assert "<i>what if</i>" in study
    assert "what if" not in latest


def test_every_phrase_has_a_german_one_with_the_same_figures():
    def fields(text):
        return set(re.findall(r"{(\w+)(?::[^|}]*)?}", text))

    assert set(german()["text"]) == set(phrases())
    assert all(fields(english) == fields(text) for english, text in german()["text"].items())


def test_a_german_report_has_german_words_and_numbers(workspace):
    workspace.rbts().write("gridlife.toml", '[report]\nlanguage = "de"')
    workspace.publish(pages=True)
    texts = Page(workspace.path / "report.html").texts
    assert {"Versorgungszuverlässigkeit", "rbts, berechnet: 45,9 min", "1.908", "0,248"} <= set(
        texts
    )
    with speaking("de"):
        assert (euros(1234567.8), euros(2045476254)) == ("1.234.568 €", "2.045,5 Mio. €")


def test_a_german_report_has_german_data_issues_with_their_column_and_value(workspace):
    workspace.inspections(*good_rows(30), "X,2020-05-01,1990,schlimm,,,,,")
    workspace.write("gridlife.toml", 'planning.years = 1\n[report]\nlanguage = "de"')
    workspace.publish(pages=True)
    texts = Page(workspace.path / "report.html").texts
    assert "Die Note ist unbekannt. Tragen Sie sie unter [grades] ein. („roof“, „schlimm“)" in texts
    assert [x for x in texts[texts.index("Geändert") :] if re.search(r"\b(the|is|of)\b", x)] == []
