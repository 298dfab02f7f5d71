"""What was released keeps working, and what it stored keeps opening."""

import json
import shutil

import pytest

from tasks.step import STAGES
from tests.needs import WHOLE_RUN
from tests.public import listed, public_names
from tests.workspaces import ROOT, Workspace

pytestmark = pytest.mark.needs(*STAGES)

STORES = sorted((ROOT / "tests" / "stores").glob("*.zip"))


def test_no_public_name_disappears_and_each_new_one_is_listed():
    names = set(public_names())
    assert sorted(listed() - names) == [], "programs rely on these"
    assert sorted(names - listed()) == [], "run `python -m tests.public`"


@pytest.mark.needs(*WHOLE_RUN)
@pytest.mark.parametrize("archive", STORES, ids=lambda path: path.stem)
def test_a_released_store_opens_whole_and_takes_a_new_version(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    workspace = Workspace(tmp_path, is_empty=True)
    answers = json.loads((tmp_path / "answers.json").read_text(encoding="utf-8"))
    assert workspace.rows("SELECT version, kind FROM versions") == [(1, "refresh"), (2, "study")]
    workspace.cli("report", "--at", "2")
    condition = workspace.rows("FROM latest_condition")
    workspace.cli("run", "--direct", "--force")
    assert workspace.rows("FROM latest_condition") == condition != []
    assert workspace.value("SELECT count(DISTINCT version) FROM history.inspections") == 2
    for query, rows in answers.items():
        assert workspace.sql(query, "--at", "1") == rows
