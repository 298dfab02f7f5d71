"""Writes a version's report."""

from pathlib import Path

from flows.engine.queries import built_in_queries
from schemas.problems import GridlifeError
from warehouse.disk import replacing
from warehouse.lock import Tell
from warehouse.manifest import Manifest
from warehouse.query import open_version
from warehouse.store import Store

_MARK_WITHIN_BYTES = 300


def report_path(store: Store, manifest: Manifest) -> Path:
    """Where a version's report goes by default. report.html always shows the latest."""
    if manifest == store.latest():
        return store.workspace / "report.html"
    return store.workspace / "reports" / f"version-{manifest.version}.html"


def write_report(store: Store, manifest: Manifest, path: Path) -> None:
    from tasks.report.page import render_report
    from tasks.report.section import Version

    with open_version(store, manifest, built_in_queries()) as session:
        version = Version(
            workspace=store.workspace.name,
            number=manifest.version,
            created_at=manifest.created_at,
            label=manifest.label,
            note=manifest.settings["report"]["note"],
            language=manifest.settings["report"].get("language", "en"),
            release=manifest.release,
            mark=_mark(manifest),
            tables=set(manifest.tables),
            rows=session.rows,
        )
        page = render_report(version)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def keep_report_current(store: Store, manifest: Manifest, tell: Tell) -> Path | None:
    """Write the report unless it shows this version already.

    The version is published by now, so a report that cannot be written is only a warning.
    """
    path = report_path(store, manifest)
    try:
        if (
            not path.exists()
            or _mark(manifest).encode() not in path.read_bytes()[:_MARK_WITHIN_BYTES]
        ):
            write_report(store, manifest, path)
    except (OSError, GridlifeError) as error:
        tell(f"Warning: {path.name} was not written; try `gridlife report`. {error}")
        return None
    return path


def _mark(manifest: Manifest) -> str:
    """A comment near the top of the page, by which a later run knows the version that it shows."""
    return f"gridlife version {manifest.version} of {manifest.created_at}"
