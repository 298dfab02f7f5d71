"""The commands that set up a workspace and run it."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter, validators

from flows.cli.options import Direct, Workspace, open_store
from flows.engine.progress import tell

if TYPE_CHECKING:
    from flows.engine.drive import Outcome


def demo(*, workspace: Workspace = Path("gridlife-demo"), direct: Direct = False) -> None:
    """Write a workspace of synthetic inspections, networks and failure records, and run it."""
    from flows.cli.scaffold import write_demo

    write_demo(workspace)
    run(workspace=workspace, direct=direct)
    where = f"-w {shlex.quote(str(workspace))}"
    print(
        "\nThe demo's data is synthetic, but for the published test network RBTS bus 2.\n"
        "Open the report and the explorer in a browser, then try:\n"
        f'  gridlife sql {where} "FROM worst_stations LIMIT 5"\n'
        f"  gridlife export {where} --field -o work.xlsx\n"
        f'  gridlife study {where} "tight budget" --set planning.budget_eur=900000 --direct\n'
        f"  gridlife serve {where}\n"
        "  gridlife init -w my-grid"
    )


def init(*, workspace: Workspace = Path()) -> None:
    """Start an empty workspace with commented templates. No file is overwritten."""
    from flows.cli.scaffold import write_templates

    written = write_templates(workspace)
    print("\n".join(f"Wrote {path}" for path in written) or "Every template is there already.")
    print(
        "Put a utility's exports in inspections/<utility>/, and run `gridlife map . --write`.\n"
        "For a network, copy networks/_network to a name without the _. Then run `gridlife check`."
    )


def map_(
    file: Path,
    /,
    *,
    write: bool = False,
    encoding: str | None = None,
    kind: Literal["inspections", "register", "equipment", "work_done", "outages", "gis"]
    | None = None,
    utility: str | None = None,
    workspace: Workspace = Path(),
) -> None:
    """Sort exports into their folders, and draft the mappings that read them.

    It knows inspections, registers, equipment, work done, outages and a GIS. CHECK marks questions.

    Args:
        file: A folder of exports, one export, or the workspace.
        write: Put the exports and the drafts in place, instead of printing the drafts. A mapping
            that is there keeps its lines.
        kind: What the files hold. By default that is found from their columns.
        encoding: The files' encoding, if it is neither Unicode nor Windows-1252.
        utility: The folder in inspections/ for exports that lie elsewhere. For a workspace's first
            ones, by default their folder's name.
    """
    from flows.cli.mapping import map_exports

    map_exports(workspace, file, write=write, kind=kind, encoding=encoding, utility=utility)


def import_(
    kind: Literal["gis", "cim", "opendss", "pandapower"],
    file: Path,
    /,
    *,
    name: str,
    mapping: Path | None = None,
    preset: Literal["bdgd"] | None = None,
    utility: str | None = None,
    length_unit: Literal["m", "km", "ft", "kft", "mi"] | None = None,
    voltage_unit: Literal["V", "kV"] | None = None,
    power_unit: Literal["W", "kW", "MW"] | None = None,
    twins: Literal["once", "circuits"] | None = None,
    workspace: Workspace = Path(),
) -> None:
    """Turn another program's network into a folder under networks/, and list what was assumed.

    Importing again under the same name keeps your changes, and says what the source changed.

    Args:
        kind: What the file is.
        file: A GeoPackage, shapefile, GeoJSON or File Geodatabase; CIM's XML files; either as a
            folder or zip too; the master script of OpenDSS; or a file from pandapower.to_json.
        name: The name of the network.
        mapping: For a GIS, the file that names its layers and columns. `gridlife map` drafts it.
        preset: For a GIS, a shipped mapping: bdgd is that of Brazil's utilities.
        utility: The folder in inspections/ whose stations these are. By default the best match.
        length_unit: The unit of the file's lengths; in OpenDSS, of those that have none.
        voltage_unit: For CIM, the unit of its voltages. By default the values tell.
        power_unit: For CIM, the unit of its powers. By default the values tell.
        twins: Whether lines that lie on each other count once, or are circuits of their own.
    """
    from flows.cli.importing import Stated, import_network
    from flows.engine.workspace import require_workspace

    folder, options = require_workspace(workspace), {"preset": preset, "utility": utility}
    stated = Stated(length_unit, voltage_unit, power_unit, twins)
    print(import_network(folder, kind, file, name, mapping=mapping, stated=stated, **options))


def check(*, workspace: Workspace = Path()) -> None:
    """Read and validate all input, and print counts and problems. Publishes nothing."""
    from flows.engine.drive import check_input

    outcome = check_input(open_store(workspace).workspace, tell)
    print(outcome.summary.text(all_issues=True))
    print(outcome.headline())


def run(*, workspace: Workspace = Path(), direct: Direct = False, force: bool = False) -> None:
    """Run the steps whose input has changed, and publish a version.

    Args:
        force: Run every step and publish a version, even if nothing has changed.
    """
    if direct:
        publish_directly(workspace, force=force)
    else:
        _publish_with_prefect(workspace, "refresh", force=force)


def study(
    label: str,
    /,
    *,
    settings: Annotated[tuple[str, ...], Parameter(name="--set", show_default=False)] = (),
    workspace: Workspace = Path(),
    direct: Direct = False,
) -> None:
    """Run a what-if with other settings, and publish it as a version that is never the latest.

    Args:
        label: A name to find the study by.
        settings: A key of gridlife.toml and its value, as in reliability.switching_h=2.
            Give --set once for each.
    """
    if direct:
        outcome = publish_directly(workspace, label=label, overrides=settings)
    else:
        outcome = _publish_with_prefect(workspace, "study", label=label, settings=list(settings))
    if outcome.previous:
        print(f"To compare: gridlife diff {outcome.previous} {outcome.version}")


def serve(
    *,
    workspace: Workspace = Path(),
    port: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))] = 4200,
    host: str = "127.0.0.1",
    name: str | None = None,
) -> None:
    """Start Prefect's server and UI, and serve refresh, check and study with their schedule.

    With PREFECT_API_URL set, the deployments go to that server and none is started.

    Args:
        port: The port of the UI.
        host: The address to listen on. Any but a loopback address needs
            PREFECT_SERVER_API_AUTH_STRING.
        name: Added to the deployments' names, to tell workspaces apart on a shared server.
    """
    from flows.service.serve import serve_workspace

    serve_workspace(open_store(workspace).workspace, host, port, name)


def publish_directly(workspace: Path, **request: Any) -> "Outcome":
    """Run without Prefect, and print the outcome. `request` has the fields of a `Request`."""
    from flows.engine.drive import publish_version
    from flows.engine.run import Request

    return _printed(publish_version(open_store(workspace).workspace, tell, Request(**request)))


def _publish_with_prefect(workspace: Path, flow: str, **parameters: Any) -> "Outcome":
    from flows.service.launch import launch

    return _printed(launch(open_store(workspace).workspace, flow, **parameters))


def _printed(outcome: "Outcome") -> "Outcome":
    print(outcome.headline())
    print(outcome.summary.text())
    for topic, path in outcome.places():
        print(f"{topic}: {path}")
    return outcome
