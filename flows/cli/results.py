"""The commands that work on published versions."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter, validators

from flows.cli.options import At, Printed, Workspace, open_store
from flows.cli.output import print_columns, print_result, print_rows
from flows.cli.topics import print_tables
from flows.engine.progress import tell
from schemas.problems import GridlifeError, counted, printable, quoted

if TYPE_CHECKING:
    from warehouse.pseudonyms import Pseudonymiser

Output = Parameter(name=["--output", "-o"])


def sql(
    # A query may open with a -- comment.
    query: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    /,
    *,
    workspace: Workspace = Path(),
    format: Printed = "table",
    at: At = None,
) -> None:
    """Run a read-only SQL query, or with none list the tables.

    Args:
        query: The query, in quotes, in DuckDB's dialect.
    """
    from flows.engine.queries import saved_queries
    from warehouse.query import open_version

    store = open_store(workspace)
    with open_version(store, store.at(at), saved_queries(store.workspace)) as session:
        if query is None:
            print_tables({name: view.comment for name, view in session.views().items()}, format)
        else:
            print_result(session.interruptibly(lambda: session.run(query)), format)


def versions(*, workspace: Workspace = Path(), format: Printed = "table") -> None:
    """List the versions."""
    names = ("version", "created_at", "kind", "label", "release")
    manifests = open_store(workspace).versions()
    print_rows(names, [[getattr(each, name) for name in names] for each in manifests], format)


def diff(
    old: int, new: int, /, *, workspace: Workspace = Path(), format: Printed = "table"
) -> None:
    """Say which inputs, settings and results differ between two versions, and which work.

    Args:
        old: The version to compare from.
        new: The version to compare to.
    """
    from tasks.planning.changes import WORK_QUERY, work_changes
    from warehouse.diff import Difference, differences
    from warehouse.query import open_version

    store = open_store(workspace)
    found = differences(store, store.at(old), store.at(new))
    changed = {each.name for each in found if each.kind == "table" and " row" in each.change}
    if "plan_work" in changed:
        with (
            open_version(store, store.at(old)) as before,
            open_version(store, store.at(new)) as after,
        ):
            changes = work_changes(before.rows(WORK_QUERY), after.rows(WORK_QUERY))
            found += (Difference("work", *each) for each in changes)
    if found or format != "table":
        print_rows(Difference._fields, found, format)
    else:
        print(f"Versions {old} and {new} have the same input, settings and results.")


def report(
    *,
    workspace: Workspace = Path(),
    at: At = None,
    output: Annotated[Path | None, Output] = None,
    utility: str | None = None,
    explorer: bool = False,
) -> None:
    """Write a version's report or its explorer, for all utilities or for one.

    Args:
        output: The file to write. By default report.html or explorer.html for all of the latest
            version, and otherwise a file under reports/.
        utility: Show this utility only, with nothing of the others' stations and networks.
        explorer: Write the explorer instead of the report.
    """
    from flows.cli.export import refuse_as_output
    from flows.engine.report import EXPLORER, REPORT, page_path, write_explorer, write_report

    store = open_store(workspace)
    manifest = store.at(at)
    path = output or page_path(store, manifest, EXPLORER if explorer else REPORT, utility)
    if path.suffix.lower() not in (".html", ".htm"):
        raise GridlifeError(f"The report is a web page. End its name in .html, not {path.name}.")
    refuse_as_output(store.workspace, path)
    (write_explorer if explorer else write_report)(store, manifest, path, utility)
    print(path)


def explain(
    station_id: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    utility: str | None = None,
    network: str | None = None,
    workspace: Workspace = Path(),
    at: At = None,
) -> None:
    """Tell a station's story: its planned work and why, its risk, grades, outages and forecast.

    Args:
        station_id: The station's number or name; or the identifier of a cable, a line or a load.
        utility: The utility, if several have that number.
        network: The network, if several have that identifier.
    """
    from flows.engine.report import opened
    from tasks.pages.stories.text import told

    store = open_store(workspace)
    with opened(store, store.at(at)) as version:
        title, *passages = told(version, station_id, utility, network)
    print(printable(title.title))
    for passage in passages:
        print(f"\n== {passage.title}")
        print_columns(passage.headings, passage.rows)
        if passage.remark:
            print(passage.remark)


def export(
    *tables: str,
    output: Annotated[Path | None, Output] = None,
    format: Literal["xlsx", "csv", "parquet", "arrow", "geojson", "gpkg"] | None = None,
    query: str | None = None,
    crs: str | None = None,
    field: bool = False,
    utility: str | None = None,
    pseudonymise: Annotated[bool, Parameter(alias="--pseudonymize")] = False,
    overwrite: bool = False,
    workspace: Workspace = Path(),
    at: At = None,
) -> None:
    """Write tables, or a query's result, as xlsx, CSV, Parquet, Arrow, GeoJSON or GeoPackage.

    Args:
        tables: The tables or views to write. By default all tables or, for a GIS, stations,
            lines, loads, switches, risks and the work list.
        output: A file, whose ending gives the format, or a folder.
            By default exports/version-N in the workspace.
        format: The format, if the output is a folder. By default xlsx.
        query: Write the result of this SQL query.
        crs: For a GIS, the coordinate system of positions that name none, such as EPSG:25832.
        field: Write the work list as a workbook for the crews, with a sheet for each year.
        utility: With --field, only this utility's work.
        pseudonymise: Replace the identifiers of utilities, stations and networks by codes, and
            leave out file names and free text. Keep pseudonym.key to yourself.
        overwrite: Replace files that exist.
    """
    from flows.cli.export import export_for_the_field, export_tables, refuse_as_output
    from flows.engine.queries import saved_queries
    from warehouse.query import open_version

    store = open_store(workspace)
    manifest = store.at(at)
    folder = f"version-{manifest.version}{'-pseudonymous' if pseudonymise else ''}"
    output = output or store.workspace / "exports" / folder
    refuse_as_output(store.workspace, output)
    if field:
        if (
            set(tables) - {"work_list"}
            or query
            or crs
            or pseudonymise
            or format not in (None, "xlsx")
        ):
            raise GridlifeError("--field writes the work list as a workbook, and nothing else.")
        print(export_for_the_field(store, manifest, utility, output, overwrite))
        return
    if utility is not None:
        raise GridlifeError("--utility is for --field. For tables, use --query with a WHERE.")
    disguise = _pseudonymiser(store.workspace).apply if pseudonymise else None
    with open_version(store, manifest, saved_queries(store.workspace), disguise) as session:
        print(*export_tables(session, tables, query, output, format, overwrite, crs), sep="\n")


def _pseudonymiser(workspace: Path) -> "Pseudonymiser":
    # The pipeline is slow to import, and no other export needs it.
    from tasks.pipeline import PUBLISHED_TABLES
    from warehouse.pseudonyms import Pseudonymiser, pseudonym_key

    declarations = {table.table_name(): table.privacy() for table in PUBLISHED_TABLES}
    return Pseudonymiser(pseudonym_key(workspace), declarations)


def prune(
    *numbers: int,
    keep: Annotated[int | None, Parameter(validator=validators.Number(gte=1))] = None,
    yes: Annotated[bool, Parameter(name=["--yes", "-y"])] = False,
    workspace: Workspace = Path(),
) -> None:
    """Delete versions for good, after asking. The latest is never deleted.

    Args:
        numbers: The versions to delete.
        keep: Delete all refreshes but this many of the last. Studies stay unless named.
        yes: Do not ask.
    """
    from warehouse.lock import writer_lock
    from warehouse.prune import choose_versions, delete_versions

    if not numbers and keep is None:
        raise GridlifeError("Name the versions to delete, or say how many to keep with --keep.")
    store = open_store(workspace)
    if not (doomed := choose_versions(store, numbers, keep)):
        print("There is nothing to delete.")
        return
    for each in doomed:
        label = f" {quoted(each.label)}" if each.label else ""
        tell(f"  version {each.version}, {each.kind}{label} of {each.created_at} UTC")
    if not yes:
        tell(f"Delete {counted(len(doomed), 'version')} for good? [y/N]")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise GridlifeError("Nothing was deleted. Answer y, or add --yes.")
    with writer_lock(store, "gridlife prune", tell):
        freed = delete_versions(store, doomed)
    open_store(workspace)
    print(f"Deleted {counted(len(doomed), 'version')}, which freed {freed / 1e6:.1f} MB.")
