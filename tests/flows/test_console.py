import io
import re

from flows.cli.topics import FIRST, OWN, topic_of
from flows.engine.queries import built_in_queries
from tasks.pipeline import PUBLISHED_TABLES
from tests.workspaces import good_rows


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_stays_on_one_line_and_the_run_ends_with_the_answer(workspace, monkeypatch):
    workspace.inspections(*good_rows(2), "X,2020-05-01,1990,4,,,,,")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    *_, answer, report, explorer = workspace.run().splitlines()
    shown, erase_line = terminal.getvalue(), "\x1b[2K"
    assert "step make_plan" in shown and shown.count("\n") == 1
    assert shown.endswith(f"\x1b[1A{erase_line}")
    spent = workspace.value("SELECT sum(cost_eur) FROM work_list WHERE year = 2026")
    assert re.fullmatch(rf"To do in 2026: .* for {spent:,.0f} EUR\.", answer)
    assert report.endswith("report.html") and explorer.endswith("explorer.html")


def test_a_pipe_gets_no_progress(workspace, capsys):
    workspace.rbts().run()
    assert capsys.readouterr().err == ""


def test_every_table_is_among_the_first_or_has_a_topic():
    names = {x.table_name() for x in PUBLISHED_TABLES} | {x.name for x in built_in_queries()}
    assert len(FIRST) == 13 and FIRST.keys() <= names
    assert [name for name in names - FIRST.keys() if topic_of(name) == OWN] == []


def test_sql_lists_each_table_once_with_the_work_list_first(small_copy):
    small_copy.write("queries/mine.sql", "-- My own.\nSELECT 1")
    lines = small_copy.cli("sql").splitlines()
    assert lines[0] == "== Start here" and lines[1].startswith("work_list ")
    assert lines[15:17] == ["== Your own queries", "mine  My own"]
    listed = [line.split()[0] for line in lines[:-1] if line[:1].isalpha()]
    for_programs = small_copy.cli("sql", "--format", "csv").splitlines()
    assert sorted(listed) == [line.split(",")[0] for line in for_programs[1:]]
