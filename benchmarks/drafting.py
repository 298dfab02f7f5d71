"""`gridlife map` on a folder of exports, against `gridlife check` of what it drafts.

Each side is a whole command. The exports are a folder on the command line, or else the synthetic
utility in ../shared.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.importing import python
from benchmarks.timing import median_seconds
from tests.workspaces import SHARED


def draft(exports: Path, workspace: Path) -> None:
    """Sort and draft into an empty workspace, and confirm the proposed grades."""
    shutil.rmtree(workspace, ignore_errors=True)
    workspace.mkdir()
    (workspace / "gridlife.toml").touch()
    python("-m", "flows", "map", exports, "--write", "-w", workspace)
    for path in workspace.glob("inspections/*/mapping*.toml"):
        path.write_bytes(path.read_bytes().replace(b"# grades", b"grades"))


def main(exports: Path) -> None:
    with TemporaryDirectory() as scratch:
        workspace = Path(scratch, "workspace")
        drafting, checking = median_seconds(
            lambda: draft(exports, workspace),
            lambda: python("-m", "flows", "check", "-w", workspace),
        )
    print(f"map: {drafting:.1f} s, {drafting / checking:.2f} times the {checking:.1f} s of check")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else SHARED / "sap-utility" / "exports"
    if folder.exists():
        main(folder)
    else:
        print(f"Skipped, as {folder} is not here. Name a folder of exports.")
