"""Opens a version for its readers, and writes its report and its explorer."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from flows.engine.queries import built_in_queries
from flows.engine.report_drawer import ReportDrawer
from schemas.problems import GridlifeError
from warehouse.disk import replacing
from warehouse.lock import Tell
from warehouse.manifest import Manifest
from warehouse.query import Disguise, open_version
from warehouse.store import Store

if TYPE_CHECKING:
    from tasks.pages.section import Version

REPORT, EXPLORER = "report.html", "explorer.html"
_MARK_WITHIN_BYTES = 300


@contextmanager
def opened(store: Store, manifest: Manifest, utility: str | None = None) -> Iterator["Version"]:
    """The version as a report sees it: all of it, or what one utility may see."""
    from tasks.pages.scope import scope_of

    with _opened(store, manifest, None) as whole:
        if utility is None:
            yield whole
            return
        scope = scope_of(whole, utility)
    with _opened(
        store,
        manifest,
        lambda _, view: replace(
            view, select=scope.select(view.name, view.column_comments, view.select)
        ),
    ) as own:
        yield replace(own, utility=utility)


@contextmanager
def _opened(store: Store, manifest: Manifest, disguise: Disguise | None) -> Iterator["Version"]:
    from tasks.pages.section import Version

    with open_version(store, manifest, built_in_queries(), disguise) as session:
        yield Version(
            workspace=store.workspace.name,
            number=manifest.version,
            created_at=manifest.created_at,
            label=manifest.label,
            note=manifest.settings["report"]["note"],
            language=manifest.settings["report"]["language"],
            release=manifest.release,
            mark=_mark(manifest),
            settings=manifest.settings,
            rows=session.rows,
            frame=lambda query: session.relation(query).pl(),
        )


def page_path(store: Store, manifest: Manifest, page: str, utility: str | None = None) -> Path:
    """Where a page goes by default. Only those of the whole latest version lie at the top."""
    if manifest == store.latest() and utility is None:
        return store.workspace / page
    ending = "-explorer.html" if page == EXPLORER else ".html"
    folder = re.sub(r"[^\w .+-]|^\.", "_", utility or "")
    return store.workspace / "reports" / folder / f"version-{manifest.version}{ending}"


def write_report(store: Store, manifest: Manifest, path: Path, utility: str | None = None) -> None:
    _write(path, _report(store, manifest, path, utility))


def _report(
    store: Store,
    manifest: Manifest,
    path: Path,
    utility: str | None = None,
    *,
    expects_explorer: bool = False,
) -> str:
    """It links to the version's explorer if that lies beside it, or is expected there."""
    from tasks.pages.page import render_report

    explorer = page_path(store, manifest, EXPLORER, utility)
    is_there = expects_explorer or _shows(explorer, manifest)
    link = (
        explorer.name if is_there and path.resolve().parent == explorer.resolve().parent else None
    )
    with ExitStack() as stack:
        version, page = stack.enter_context(opened(store, manifest, utility)), None
        # The version before may be damaged, or may not have had this utility.
        with suppress(GridlifeError):
            if earlier := _refresh_before(store, manifest):
                before = stack.enter_context(opened(store, earlier, utility))
                page = render_report(replace(version, before=before), link)
        return page or render_report(version, link)


def write_explorer(
    store: Store, manifest: Manifest, path: Path, utility: str | None = None
) -> None:
    """A large fleet's parts go into a folder beside it, from which earlier parts are removed."""
    from tasks.pages.explorer.pages import explorer_pages, parts_folder

    folder = path.with_name(parts_folder(path.name))
    stale = {part for part in folder.glob("*.html") if part.stem.isdigit()}
    with opened(store, manifest, utility) as version:
        for name, page in explorer_pages(version, path.name):
            _write(path.parent / name, page)
            stale.discard(path.parent / name)
    for part in stale:
        part.unlink()


def keep_pages_current(
    store: Store, manifest: Manifest, tell: Tell, drawer: ReportDrawer
) -> dict[str, Path]:
    """Write the report and a refresh's explorer, unless they show this version. Gives their paths.

    The version is published by now, so a page that cannot be written is only a warning.
    """
    pages = [EXPLORER, REPORT] if manifest.label is None else [REPORT]
    paths, written = {page: page_path(store, manifest, page) for page in pages}, {}

    def keep_current(page: str) -> Path:
        if _shows(path := paths[page], manifest):
            return path
        if page == EXPLORER:
            write_explorer(store, manifest, path)
        else:
            given = Store(store.workspace), manifest, path
            _write(path, drawer.draw(partial(_report, *given, expects_explorer=EXPLORER in pages)))
        return path

    with ThreadPoolExecutor(len(pages)) as pool:
        for page, result in [(page, pool.submit(keep_current, page)) for page in pages]:
            try:
                written[page] = result.result()
            except (OSError, GridlifeError) as error:
                command = "gridlife report" + (" --explorer" if page == EXPLORER else "")
                tell(f"Warning: {paths[page].name} was not written; try `{command}`. {error}")
    if EXPLORER in pages and written.keys() == {REPORT}:
        with suppress(OSError, GridlifeError):  # Its links would lead to an older version.
            write_report(store, manifest, paths[REPORT])
    return written


def next_work(store: Store, manifest: Manifest) -> list[dict[str, str]]:
    """The work of the plan's first year, as text under its headings."""
    from tasks.pages.work import first_years_work

    with opened(store, manifest) as version:
        return first_years_work(version)


def _refresh_before(store: Store, manifest: Manifest) -> Manifest | None:
    earlier = (store.manifest(x) for x in reversed(store.numbers()) if x < manifest.version)
    return next((each for each in earlier if each.kind == "refresh"), None)


def _write(path: Path, page: str) -> None:
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _shows(path: Path, manifest: Manifest) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _mark(manifest).encode() in file.read(_MARK_WITHIN_BYTES)


def _mark(manifest: Manifest) -> str:
    """A comment near the top of a page, by which a later run knows the version that it shows."""
    return f"gridlife version {manifest.version} of {manifest.created_at}"
