"""Writes new input: templates, the demo and imported networks. Nothing is ever overwritten."""

import re
from collections.abc import Mapping
from pathlib import Path

from flows.engine.progress import tell
from schemas import reference
from schemas.problems import GridlifeError, quoted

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


def write_imported_network(workspace: Path, path: Path, name: str) -> str:
    """Write a pandapower file as a network's folder. Gives what to tell the user."""
    from tasks.network.importing import folder as files_of
    from tasks.network.importing.completion import complete
    from tasks.network.importing.pandapower.read import read_pandapower
    from tasks.reading.files import InputFolder

    if not re.fullmatch(r"[^\W_]([\w .+-]{0,99}[\w+-])?", name):
        raise GridlifeError(
            f"{quoted(name)} cannot name a folder. Start with a letter or digit, and go on with "
            "those, spaces and _ . + -."
        )
    if (folder := workspace / "networks" / name).exists():
        raise GridlifeError(f"{folder} exists. Choose another --name, or remove it first.")
    network = read_pandapower(InputFolder(path.parent).read(path.name))
    complete(network, path.name)
    files = {f"{x}.csv": rows.write_csv() for x, rows in files_of.written_tables(network).items()}
    files[files_of.SETTINGS_FILE] = files_of.settings_text(files_of.written_settings(network))
    files[files_of.ACCOUNT_FILE] = files_of.account_text(network, path.name)
    account = f"{files_of.sizes(network)}\n{network.account.text(in_full=False)}"
    _write(folder, {file: text.encode(errors="replace") for file, text in files.items()})
    return (
        f"Wrote {folder}: {account}\n"
        f"{files_of.ACCOUNT_FILE} there names every element. Correct the tables, "
        "then run `gridlife check`."
    )


def _write(workspace: Path, files: Mapping[str, bytes]) -> list[Path]:
    written = []
    for name, data in files.items():
        if not (path := workspace / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            written.append(path)
    return written
