import os

import pytest

from flows.service.prefect_home import configure
from schemas.problems import GridlifeError

PROFILES = """
active = "office"
[profiles.office]
PREFECT_API_URL = "http://office.example/api"
[profiles.plain]
"""


@pytest.fixture
def environment(monkeypatch, tmp_path):
    (tmp_path / "profiles.toml").write_text(PROFILES)
    monkeypatch.setattr(os, "environ", {"PREFECT_HOME": str(tmp_path)})
    return os.environ


@pytest.mark.parametrize(
    ("given", "url"),
    [
        ({}, "http://office.example/api"),
        ({"PREFECT_API_URL": "http://named.example/api"}, "http://named.example/api"),
        ({"PREFECT_API_URL": ""}, None),
        ({"PREFECT_PROFILE": "plain"}, None),
    ],
)
def test_the_environment_names_the_server_or_else_the_profile(environment, tmp_path, given, url):
    environment.update(given)
    configure(tmp_path / "grid")
    assert environment.get("PREFECT_API_URL") == url
    # The profile's key for that server is in the user's own Prefect folder.
    assert environment["PREFECT_HOME"] == str(tmp_path if url else tmp_path / "grid" / ".prefect")


def test_damaged_profiles_are_named(environment, tmp_path):
    (tmp_path / "profiles.toml").write_text("active = ")
    with pytest.raises(GridlifeError, match=r"profiles\.toml holds no Prefect profiles"):
        configure(tmp_path)


def test_an_umlaut_in_the_password_is_named_but_not_shown(environment, workspace):
    environment.update(PREFECT_API_URL="", PREFECT_SERVER_API_AUTH_STRING="ada:grün")
    message = workspace.error("run")
    assert "PREFECT_SERVER_API_AUTH_STRING has a character outside ASCII" in message
    assert "grün" not in message
