"""The settings that a run works with: gridlife.toml, and over it those of a study."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flows.engine.workspace import SETTINGS_FILE
from schemas.problems import InputError, Problem, quoted
from schemas.settings.workspace import Settings
from tasks.ingest.reading.toml import parse_toml, validate
from tasks.support.files import InputFile, InputFolder

# A study's setting: the text `key=value`, or the path of a key with its value.
Override = str | tuple[tuple[str, ...], Any]

_STUDY = "the study's settings"
# These say where and when things run. Whoever starts a study has no say in that.
_FIXED = ("compute", "schedule")


def read_settings(
    workspace: Path, inputs: InputFolder, overrides: Sequence[Override] = ()
) -> Settings:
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


def as_overrides(settings: Mapping[str, Any]) -> tuple[Override, ...]:
    """Values by their dotted keys. A table changes only the keys that it has, as in TOML."""

    def within(path: tuple[str, ...], value: Any) -> list[Override]:
        if not isinstance(value, dict):
            return [(path, value)]
        return [each for key, inner in value.items() for each in within((*path, key), inner)]

    return tuple(x for key, value in settings.items() for x in within((*key.split("."),), value))


def _parsed(override: str) -> tuple[tuple[str, ...], Any]:
    """The path and the value of `key=value`. A value that is no TOML counts as text."""
    name, equals_sign, text = (part.strip() for part in override.partition("="))
    if not equals_sign:
        raise _no_setting(override)
    path = tuple(name.split("."))
    try:
        return path, tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return path, text


def _apply(override: Override, values: dict[str, Any]) -> None:
    """Set one value in parsed TOML."""
    path, value = _parsed(override) if isinstance(override, str) else override
    name = ".".join(path)
    if path[0] in _FIXED:
        raise InputError(Problem("bad_setting", f"a study cannot change {quoted(name)}.", _STUDY))
    for table in path[:-1]:
        if not isinstance(values := values.setdefault(table, {}), dict):
            raise _no_setting(override if isinstance(override, str) else name)
    values[path[-1]] = value


def _no_setting(text: str) -> InputError:
    message = f"{quoted(text)} is no setting. Write it like reliability.switching_h=2."
    return InputError(Problem("bad_setting", message, _STUDY))
