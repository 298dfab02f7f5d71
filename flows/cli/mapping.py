"""`gridlife map`: sorts exports into their folders, and drafts the mappings that read them."""

from pathlib import Path
from typing import Literal

from flows.cli.drafts import Drafts
from flows.cli.sorting import Layout, is_same, transfer
from flows.engine.progress import tell
from flows.engine.workspace import require_workspace
from schemas.problems import GridlifeError, counted, printable
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting.kinds import Kind
from tasks.ingest.drafting.lines import MARK
from tasks.ingest.groups.inputs import FROM_TEMPLATE
from tasks.ingest.reading.toml import validate
from tasks.support.files import InputFile
from warehouse.disk import replacing


def map_exports(
    workspace: Path,
    path: Path,
    *,
    write: bool,
    kind: Kind | Literal["gis"] | None,
    encoding: str | None,
    utility: str | None,
) -> None:
    """Print the drafts for an export or a folder of them or, with `write`, put all in place."""
    layout = Layout.of(workspace, path, None if kind is None else kind == "gis")
    if not kind and (layout.parts or ("",))[0] == "assets":
        raise GridlifeError(f"The mapping of a group of assets is not drafted. {FROM_TEMPLATE}")
    style = validate(
        {"encoding": encoding} if encoding else {}, FileFormat, InputFile("--encoding", b"")
    )
    drafts = Drafts(layout, style, None if kind == "gis" else kind, is_printed=not write)
    for name, loose in layout.jobs(utility, is_written=write):
        drafts.add_utility(name, loose)
    if layout.parts == ():
        drafts.mention_top_files()
    if not drafts.files:
        raise GridlifeError(f"{path} has no exports: neither tables nor a GIS.")
    (_write if write else _print)(drafts)


def _file_lines(drafts: Drafts, copied: str, moved: str) -> list[str]:
    """What each file holds, and where it goes."""
    layout, listed = drafts.layout, []
    for path, holds in sorted(drafts.files.items()):
        verb = moved if layout.is_in_records(path) else copied
        goes = (
            f", {verb} to {layout.shown(drafts.targets[path].parent)}/"
            if path in drafts.targets
            else ""
        )
        listed.append(printable(f"{layout.shown(path)}: {holds}{goes}"))
    return listed


def _print(drafts: Drafts) -> None:
    """Print the new lines of each mapping. All else goes to the standard error."""
    for line in _file_lines(drafts, "to be copied", "to be moved"):
        tell(line)
    parts = [
        f"# ---- {printable(drafts.layout.shown(x))} ----\n{new}"
        for x, (_, new) in drafts.mappings.items()
    ]
    print("\n".join(parts), end="")
    doubts = counted(sum(x.count(f"# {MARK}:") for x in parts), "line")
    if parts or drafts.targets:
        tell(f"{doubts} marked {MARK}. --write puts all this in place.")
    else:
        tell("The mappings read all of this already.")


def _write(drafts: Drafts) -> None:
    """Put the files and the mappings in place, and list the questions that are left."""
    layout = drafts.layout
    if drafts.targets or any(map(layout.is_in_records, drafts.mappings)):
        require_workspace(layout.workspace)
    sources: dict[Path, Path] = {}
    for source, target in drafts.targets.items():
        present = target if target.exists() else sources.setdefault(target, source)
        if not is_same(source, present):
            raise GridlifeError(
                f"{layout.shown(source)} belongs at {layout.shown(target)}, and so does another "
                "file. Rename or remove one of them. Nothing was written."
            )
    for source, target in drafts.targets.items():
        transfer(source, target, is_moved=layout.is_in_records(source))
    print("\n".join(_file_lines(drafts, "copied", "moved")))
    for path, (text, new) in drafts.mappings.items():
        had = path.read_bytes() if path.exists() else b""
        with replacing(path) as written:
            written.write_text(text, encoding="utf-8", newline="\r\n" if b"\r\n" in had else "\n")
        asked = [
            (n, x) for n, x in enumerate(text.split("\n"), 1) if f"# {MARK}:" in x and x in new
        ]
        verb = "Added to" if had else "Wrote"
        print(f"\n{verb} {layout.shown(path)}, with {counted(len(asked), 'line')} marked {MARK}.")
        for number, line in asked:
            print(f"  line {number}: {printable(line)}")
    if drafts.mappings:
        where = "" if Path.cwd() == layout.workspace else f" in {layout.workspace}"
        commands = [*drafts.imports, "gridlife check"]
        print(f"\nSettle the marked lines, then run{where}:", *commands, sep="\n  ")
    else:
        print("The mappings read all of this already.")
