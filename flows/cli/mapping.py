"""`gridlife map`: a draft of mapping.toml for inspections, a register, work done or outages."""

import re
from pathlib import Path

from flows.engine.progress import tell
from schemas.problems import GridlifeError, counted
from schemas.settings.sections import FileFormat
from tasks.ingest.checklist import checklist_of, checklist_sources
from tasks.ingest.drafting.draft import Draft, draft_mapping
from tasks.ingest.drafting.lines import MARK
from tasks.ingest.drafting.roles import Kind
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.text import decode
from tasks.reading.toml import parse_toml, validate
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
    if not path.exists() and (workspace / path).exists():
        path = workspace / path
    inputs, folder = InputFolder(workspace), InputFolder(path.parent)
    [source] = checklist_sources(inputs)
    checklist = checklist_of([inputs.read(name) for name in source.files])
    style = validate(
        {"encoding": encoding} if encoding else {}, FileFormat, InputFile("--encoding", b"")
    )
    drafted = draft_mapping(folder.read(path.name), checklist, style, kind)
    doubts = counted(drafted.text.count(f"{MARK}:"), "line")
    if not kind:
        tell(f"{path.name} seems to hold {_KINDS[drafted.kind][0]}. If not, say so with --kind.")
    if not write:
        print(drafted.text, end="")
        tell(f"{doubts} marked {MARK}. --write saves this beside the file.")
        return
    target = path.with_name("mapping.toml")
    text = _added(drafted, folder.read(target.name), target) if target.exists() else drafted.text
    with replacing(target) as written:
        written.write_text(text, encoding="utf-8", newline="")
    print(f"Wrote {target}, with {doubts} marked {MARK}. Settle them, then run `gridlife check`.")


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
