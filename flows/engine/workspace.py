"""Finding a workspace, and the identity of the code that runs on it."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from schemas.problems import GridlifeError

SETTINGS_FILE = "gridlife.toml"
_SIGNS = (
    SETTINGS_FILE,
    "inspections",
    "outages",
    "networks",
    "lab",
    "lifetimes",
    "breakers",
    "store",
)
_PACKAGES = ("flows", "schemas", "tasks", "warehouse")
_NUMERIC_LIBRARIES = ("numba", "numpy", "polars", "power-grid-model", "scipy")


def require_workspace(folder: Path) -> Path:
    """The full path of a folder that has settings, input or a store. Any other is refused."""
    if not any((folder / sign).exists() for sign in _SIGNS):
        raise GridlifeError(
            f"{folder.resolve()} is no workspace: it has no {SETTINGS_FILE}. Name one with -w, "
            "start one with `gridlife init`, or try `gridlife demo`."
        )
    return folder.resolve()


def release() -> str:
    return version("gridlife")


@cache
def code_hash() -> str:
    """The hash of gridlife's code and its numeric libraries. A change reruns every step."""
    root = Path(__file__).parents[2]
    total = hashlib.sha256(" ".join(map(version, _NUMERIC_LIBRARIES)).encode())
    for path in sorted(path for package in _PACKAGES for path in (root / package).rglob("*")):
        if path.suffix in (".py", ".csv", ".toml"):
            total.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return total.hexdigest()
