"""Writes new input: templates and the demo. Nothing is ever overwritten."""

from collections.abc import Mapping
from pathlib import Path

from flows.engine.progress import tell
from schemas import reference
from schemas.problems import GridlifeError

_TEMPLATES = Path(__file__).parent / "templates"
_DEMO_MARK = ".gridlife-demo"


def write_templates(workspace: Path) -> list[Path]:
    """Write the commented templates and the standard checklist. Gives the files that were new."""
    paths = sorted(path for path in _TEMPLATES.rglob("*") if path.is_file())
    files = {path.relative_to(_TEMPLATES).as_posix(): path.read_bytes() for path in paths}
    files |= {
        f"_checklist/{x.name}": x.read_bytes() for x in sorted(reference.FOLDER.glob("*.csv"))
    }
    return _write(workspace, files)


def write_demo(workspace: Path) -> None:
    """Write the demo's synthetic input, into an empty folder or one that holds the demo."""
    from tasks.demo.workspace import demo_files

    if workspace.exists() and not (workspace / _DEMO_MARK).exists() and any(workspace.iterdir()):
        raise GridlifeError(
            f"{workspace} holds files that are not the demo's. Name a new folder with -w."
        )
    if _write(workspace, {_DEMO_MARK: b"", **demo_files()}):
        tell(f"Wrote the demo workspace {workspace}.")


def _write(workspace: Path, files: Mapping[str, bytes]) -> list[Path]:
    written = []
    for name, data in files.items():
        if not (path := workspace / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            written.append(path)
    return written
