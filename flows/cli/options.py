"""What the commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from flows.cli.output import Format
from flows.engine.progress import tell
from schemas.problems import GridlifeError

if TYPE_CHECKING:
    from warehouse.store import Store

Workspace = Annotated[Path, Parameter(name=["--workspace", "-w"], help="The workspace's folder.")]
Direct = Annotated[bool, Parameter(help="Run without Prefect: same tables, no run history.")]
At = Annotated[int | None, Parameter(help="Use this version instead of the latest.")]
Printed = Annotated[Format, Parameter(help="How to print the rows. json is one array of objects.")]


def open_store(workspace: Path) -> "Store":
    """Open a workspace's store, migrate it if it is old, and bring its catalog up to date.

    Every command does, in case the last could not or the workspace was moved.
    """
    from flows.engine.queries import saved_queries
    from flows.engine.workspace import require_workspace
    from flows.migration import migrate
    from warehouse.catalog import update_catalog
    from warehouse.store import Store

    store = Store(require_workspace(workspace))
    migrate(store, tell)
    update_catalog(store, saved_queries(store.workspace), tell)
    return store


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Around imports that need an optional library, to say how to install it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise GridlifeError(
            f"This needs {error.name}, from the extra {extra}. Install gridlife again with it, as "
            f'with pip install ".[{extra}]" in its folder.'
        ) from None
