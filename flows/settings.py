"""The settings that a run works with."""

from pathlib import Path

from flows.workspace import SETTINGS_FILE
from schemas.settings import Settings
from tasks.reading.files import InputFolder
from tasks.reading.toml import read_toml


def read_settings(workspace: Path, inputs: InputFolder) -> Settings:
    if not (workspace / SETTINGS_FILE).exists():
        return Settings()
    return read_toml(inputs.read(SETTINGS_FILE), Settings)
