import signal

import pytest

from flows.service.server import free_port
from schemas.problems import GridlifeError
from tests.flows.serving import Served


def test_beyond_loopback_a_password_is_needed(monkeypatch):
    monkeypatch.delenv("PREFECT_SERVER_API_AUTH_STRING", raising=False)
    with pytest.raises(GridlifeError, match="PREFECT_SERVER_API_AUTH_STRING"):
        free_port("0.0.0.0")


def test_a_server_with_a_password_asks_for_it_and_dies_with_a_killed_parent(workspace):
    elsewhere = workspace.path / "elsewhere.db"
    inherited = {
        "PREFECT_SERVER_API_AUTH_STRING": "ada:made-up",
        "PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{elsewhere}",
    }
    with Served(workspace, env=inherited) as served:
        assert (workspace.path / ".prefect" / "prefect.db").exists()
        assert not elsewhere.exists()
        assert served.api.post("/deployments/filter").status_code == 401
        assert len(served.api.post("/deployments/filter", auth=("ada", "made-up")).json()) == 3
        assert "Set PREFECT_API_AUTH_STRING" in workspace.process("run").stderr
        assert served.stop(signal.SIGKILL) == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cron = "daily"', "row 2: schedule.cron cannot be"),
        ('cron = "0 5 31 2 *"', "minute, hour, day, month and weekday"),
        ('timezone = "Europe/Berln"', 'Did you mean "Europe/Berlin"?'),
    ],
)
def test_a_faulty_schedule_is_named(workspace, line, message):
    workspace.write("gridlife.toml", f"[schedule]\n{line}")
    assert message in workspace.error("serve")
