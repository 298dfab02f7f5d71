"""The settings that a run works with: gridlife.toml, and over it those of a study."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flows.engine.workspace import SETTINGS_FILE
from schemas.problems import InputError, Problem, quoted
from schemas.settings.workspace import Settings
from tasks.ingest.reading.toml import parse_toml, validate
from tasks.support.files import InputFile, InputFolder

_STUDY = "the study's settings"
# These say where and when things run. Whoever starts a study has no say in that.
_FIXED = ("compute", "schedule")


def read_settings(workspace: Path, inputs: InputFolder, overrides: Sequence[str] = ()) -> Settings:
    """Read gridlife.toml, if any, and apply overrides such as `reliability.switching_h=2`."""
    file = InputFile(SETTINGS_FILE, b"")
    if (workspace / SETTINGS_FILE).exists():
        file = inputs.read(SETTINGS_FILE)
    values = parse_toml(file)
    settings = validate(values, Settings, file)
    if not overrides:
        return settings
    for override in overrides:
        _apply(override, values)
    try:
        return validate(values, Settings, InputFile(_STUDY, b""))
    except InputError as error:
        raise InputError(*(replace(each, row_number=None) for each in error.problems)) from None


def _apply(override: str, values: dict[str, Any]) -> None:
    """Set one `key=value` in parsed TOML. A value that is no TOML counts as text."""
    name, equals_sign, text = (part.strip() for part in override.partition("="))
    *tables, key = name.split(".")
    if name.split(".")[0] in _FIXED:
        raise InputError(Problem("bad_setting", f"a study cannot change {quoted(name)}.", _STUDY))
    for table in tables:
        if isinstance(values, dict):
            values = values.setdefault(table, {})
    if not equals_sign or not isinstance(values, dict):
        message = f"{quoted(override)} is no setting. Write it like reliability.switching_h=2."
        raise InputError(Problem("bad_setting", message, _STUDY))
    try:
        values[key] = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        values[key] = text
