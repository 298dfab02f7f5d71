"""The command line. Each command imports what it needs, so that the light ones start quickly."""

import io
import os
import shlex
import signal
import sys
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter

from flows.output import Format, print_result, tell
from schemas.problems import GridlifeError

if TYPE_CHECKING:
    from warehouse.store import Store

app = App(
    name="gridlife",
    help="Ageing models and supply reliability for power distribution grids.",
    version=lambda: version("gridlife"),
    default_parameter=Parameter(negative=()),
    result_action="return_none",
)

Workspace = Annotated[Path, Parameter(name=["--workspace", "-w"], help="The workspace's folder.")]
Direct = Annotated[bool, Parameter(help="Run without Prefect: same tables, no run history.")]
At = Annotated[int | None, Parameter(help="Use this version instead of the latest.")]


@app.command(sort_key=0)
def demo(*, workspace: Workspace = Path("gridlife-demo"), direct: Direct = False) -> None:
    """Write a workspace of synthetic inspections and a test network, and run it."""
    from flows.scaffold import write_demo

    write_demo(workspace)
    run(workspace=workspace, direct=direct)
    where = f"-w {shlex.quote(str(workspace))}"
    print(
        "\nThe demo's inspections are synthetic; its network is RBTS bus 2. Try next:\n"
        f'  gridlife sql {where} "FROM ageing_models"\n'
        f'  gridlife sql {where} "FROM reliability_indices"\n'
        f"  gridlife versions {where}\n"
        "  gridlife init -w my-grid"
    )


@app.command(sort_key=1)
def init(*, workspace: Workspace = Path()) -> None:
    """Start an empty workspace with commented templates. No file is overwritten."""
    from flows.scaffold import write_templates

    written = write_templates(workspace)
    print("\n".join(f"Wrote {path}" for path in written) or "Every template is there already.")
    print("Copy a template folder to a name without the _, fill it in, and run `gridlife check`.")


@app.command(sort_key=2)
def check(*, workspace: Workspace = Path()) -> None:
    """Read and validate all input, and print counts and problems. Publishes nothing."""
    from flows.drive import check_input

    outcome = check_input(_open(workspace).workspace, tell)
    print(outcome.summary.text(all_issues=True))
    print("The input can be run.")


@app.command(sort_key=3)
def run(*, workspace: Workspace = Path(), direct: Direct = False, force: bool = False) -> None:
    """Run the steps whose input has changed, and publish a version.

    Args:
        force: Run every step, even if nothing has changed.
    """
    folder = _open(workspace).workspace
    if direct:
        from flows.drive import publish_version

        outcome = publish_version(folder, tell, force=force)
    else:
        from flows.launch import launch

        outcome = launch(folder, "refresh", force=force)
    print(outcome.headline())
    print(outcome.summary.text())


@app.command(sort_key=5)
def sql(
    query: str, /, *, workspace: Workspace = Path(), format: Format = "table", at: At = None
) -> None:
    """Run a read-only SQL query (DuckDB's dialect).

    Args:
        query: The query, in quotes.
        format: How to print the rows. json is one array of objects.
    """
    from warehouse.query import open_version

    store = _open(workspace)
    with open_version(store, store.at(at), query) as session:
        print_result(session.run(query), format)


@app.command(sort_key=6)
def versions(*, workspace: Workspace = Path(), format: Format = "table") -> None:
    """List the versions.

    Args:
        format: How to print the rows.
    """
    from warehouse.query import open_version

    store = _open(workspace)
    if not store.numbers():
        tell("Nothing is published yet. Start with `gridlife run`.")
        return
    with open_version(store, store.manifest(store.numbers()[-1])) as session:
        print_result(session.run("SELECT * EXCLUDE (settings) FROM versions ORDER BY 1"), format)


def _open(workspace: Path) -> "Store":
    """Every command brings the catalog up to date, in case the last could not or it was moved."""
    from flows.workspace import require_workspace
    from warehouse.catalog import update_catalog
    from warehouse.store import Store

    store = Store(require_workspace(workspace))
    update_catalog(store, tell)
    return store


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 on every system, so that no name is mangled.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except GridlifeError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(str(GridlifeError.of(error)))
