"""Figures from the papers. Each file names its source."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
# Standard errors on each side of a 95 % interval.
NORMAL_95 = 1.959964
DAYS_PER_YEAR = 365.25


def constants() -> dict[str, Any]:
    return _load("constants.toml")


def component_types() -> dict[str, Any]:
    return _load("component_types.toml")


def cables() -> dict[str, Any]:
    return _load("cables.toml")


def vocabulary() -> dict[str, Any]:
    return _load("vocabulary.toml")


@cache
def _load(name: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / name).read_text(encoding="utf-8"))
