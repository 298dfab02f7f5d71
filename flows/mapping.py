"""`gridlife map`: a draft of mapping.toml for one export."""

from pathlib import Path

from flows.output import tell
from schemas.problems import GridlifeError, counted
from schemas.sections import FileFormat
from tasks.ingest.checklist import checklist_of, checklist_sources
from tasks.ingest.drafting.draft import MARK, draft_mapping
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.toml import validate


def draft(workspace: Path, path: Path, encoding: str | None, write: bool) -> None:
    if not path.exists() and (workspace / path).exists():
        path = workspace / path
    inputs = InputFolder(workspace)
    [source] = checklist_sources(inputs)
    checklist = checklist_of([inputs.read(name) for name in source.files])
    style = validate(
        {"encoding": encoding} if encoding else {}, FileFormat, InputFile("--encoding", b"")
    )
    text = draft_mapping(InputFolder(path.parent).read(path.name), checklist, style)
    doubts = counted(text.count(f"{MARK}:"), "line")
    if not write:
        print(text, end="")
        tell(f"{doubts} marked {MARK}. --write saves this beside the file.")
        return
    target = path.with_name("mapping.toml")
    if target.exists():
        raise GridlifeError(
            f"{target} exists. Leave out --write to see the draft; a second mapping can be saved "
            "as mapping-2.toml."
        )
    target.write_text(text, encoding="utf-8")
    print(f"Wrote {target}, with {doubts} marked {MARK}. Settle them, then run `gridlife check`.")
