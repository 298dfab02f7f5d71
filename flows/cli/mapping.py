"""`gridlife map`: a draft of mapping.toml for a utility's records or its GIS."""

import re
from pathlib import Path

from flows.cli.options import needing_extra
from flows.engine.progress import tell
from schemas.problems import GridlifeError, counted
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting.draft import Draft, draft_mapping
from tasks.ingest.drafting.lines import MARK
from tasks.ingest.drafting.roles import Kind
from tasks.ingest.groups.inputs import FROM_TEMPLATE
from tasks.ingest.inspections.checklist import checklist_of, checklist_sources
from tasks.ingest.reading.text import decode
from tasks.ingest.reading.toml import parse_toml, validate
from tasks.support.files import InputFile, InputFolder
from warehouse.disk import replacing

# What each kind is called, and the key that a mapping has once it reads that kind.
_KINDS = {
    "inspections": ("inspections", "files"),
    "register": ("a register", "master_data"),
    "work_done": ("work done", "work_done"),
    "outages": ("an outage log", "files"),
}


def draft(
    workspace: Path, path: Path, encoding: str | None, write: bool, kind: Kind | None
) -> None:
    """Print a draft of the mapping for a file or, with `write`, save it beside the file."""
    path = _located(workspace, path)
    if not kind and path.resolve().parent.parent == workspace.resolve() / "assets":
        raise GridlifeError(f"The mapping of a group of assets is not drafted. {FROM_TEMPLATE}")
    if not kind and path.resolve().is_relative_to(workspace.resolve() / "outages"):
        kind = "outages"
    inputs, folder = InputFolder(workspace), InputFolder(path.parent)
    [source] = checklist_sources(inputs)
    checklist = checklist_of([inputs.read(name) for name in source.files])
    style = validate(
        {"encoding": encoding} if encoding else {}, FileFormat, InputFile("--encoding", b"")
    )
    drafted = draft_mapping(folder.read(path.name), checklist, style, kind)
    if not kind:
        tell(f"{path.name} seems to hold {_KINDS[drafted.kind][0]}. If not, say so with --kind.")
    target, text = path.with_name("mapping.toml"), drafted.text
    if write and target.exists():
        text = _added(drafted, folder.read(target.name), target)
    _deliver(drafted.text, text, target if write else None, "`gridlife check`")


def draft_gis(workspace: Path, path: Path, encoding: str | None, write: bool) -> None:
    """The same for a GIS export, whose mapping `gridlife import gis` takes."""
    with needing_extra("gis"):
        from tasks.importing.gis.drafting import draft_gis_mapping

    path = _located(workspace, path)
    text, target = draft_gis_mapping(path, encoding), path.resolve().with_name("mapping.toml")
    if write and target.exists():
        raise GridlifeError(f"{target} exists. Leave out --write to see the draft.")
    _deliver(
        text,
        text,
        target if write else None,
        f"`gridlife import gis {path.name} --name NAME --mapping mapping.toml` there",
    )


def _located(workspace: Path, path: Path) -> Path:
    return workspace / path if not path.exists() and (workspace / path).exists() else path


def _deliver(drafted: str, whole: str, target: Path | None, then: str) -> None:
    """Print the draft, or save the `whole` mapping that it is part of."""
    doubts = counted(drafted.count(f"{MARK}:"), "line")
    if target is None:
        print(drafted, end="")
        tell(f"{doubts} marked {MARK}. --write saves this beside the file.")
        return
    with replacing(target) as written:
        written.write_text(whole, encoding="utf-8", newline="")
    print(f"Wrote {target}, with {doubts} marked {MARK}. Settle them, then run {then}.")


def _added(drafted: Draft, mapping: InputFile, path: Path) -> str:
    """A mapping with a part that it lacks. Every line that it has stays as it is."""
    noun, key = _KINDS[drafted.kind]
    present = parse_toml(mapping)
    if key in present or (key == "files" and {"columns", "points", "grades"} & present.keys()):
        raise GridlifeError(
            f"{path} exists, and reads {noun} already. Add this file to its `files`, or leave out "
            "--write to see the draft; a second mapping can be saved as mapping-2.toml."
        )
    text = decode(mapping)[0]
    if key != "files":
        return f"{text.rstrip()}\n\n{drafted.text}"
    # The keys of an export must stand above the first table, and so above the comments on it.
    first_table = re.search(r"^(?:[ \t]*(?:#.*)?\r?\n)*[ \t]*\[", text, re.MULTILINE)
    start = first_table.start() if first_table else len(text)
    return "\n".join(filter(None, (text[:start], drafted.text, text[start:])))
