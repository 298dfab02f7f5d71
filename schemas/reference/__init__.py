"""Figures from the papers. Each file names its source."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


@cache
def constants() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "constants.toml").read_text(encoding="utf-8"))
