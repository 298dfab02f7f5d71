import json

import pytest

from tests.workspaces import good_rows

SAIDI = "SELECT round(saidi_min, 5) FROM reliability_indices"


def study(*settings):
    return ["study", "slow", "--direct", *(part for each in settings for part in ("--set", each))]


def test_a_study_is_published_but_never_the_latest(workspace):
    workspace.inspections(*good_rows(2)).rbts().run()
    workspace.cli(*study("reliability.switching_h=2", "reference_year = 2030"))
    assert workspace.rows("SELECT kind, label, reference_year FROM versions") == [
        ("refresh", None, 2026),
        ("study", "slow", 2030),
    ]
    assert (workspace.value(SAIDI), workspace.value(SAIDI, "--at", "2")) == (45.93448, 47.72699)
    assert workspace.rows("SELECT DISTINCT version FROM history.inspections") == [(1,)]
    ran = workspace.rows("SELECT step FROM step_runs WHERE status = 'ran'", "--at", "2")
    assert ("read_inspections",) not in ran
    assert "since version 1" in workspace.run()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("reliability.swiching_h=2", 'Did you mean "switching_h"?'),
        ("reliability.switching_h=0.5", "below isolation_h"),
        ("reliability.switching_h=soon", 'cannot be "soon"'),
        ("reliability.switching_h", "is no setting"),
        ("reference_year.a.b=1", "is no setting"),
        ("compute.engine=dask", "a study cannot change"),
    ],
)
def test_a_faulty_study_publishes_nothing(workspace, setting, message):
    assert message in workspace.rbts().error(*study(setting))
    assert json.loads(workspace.cli("versions", "--format", "json")) == []
