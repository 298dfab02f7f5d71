"""The mark `needs`, which keeps a test's runs to the parts that the test is about.

A need is a stage, a step with those that it depends on, or one of `EXTRAS`. A table that none of
those steps gives is not published, so a query of it fails instead of finding it empty.
"""

import re

import flows.engine.report  # noqa: F401  Before any patch, which it would keep for good.
from flows.engine.graph import GRAPH
from flows.engine.queries import built_in_queries
from schemas.planning import PlanCases
from tasks.pipeline import PUBLISHED_TABLES
from tasks.step import STAGES

# With "pages", the report and the explorer are written, but without their content.
EXTRAS = ("sensitivities", "catalog", "pages", "report", "explorer")
WHOLE_RUN = (*STAGES, *EXTRAS)
_STEPS = GRAPH.steps
_SOURCES = re.compile(r"(?:FROM|JOIN)\s+(\w+)")


def keep_to(needs, patch):
    needs = set(needs)
    assert needs <= {*WHOLE_RUN, *(x.name for x in _STEPS)}, "see tests/needs.py"
    steps = _steps_for(needs)
    patch(GRAPH, "steps", steps)
    if steps != _STEPS and not needs & {"report", "explorer"}:
        unused = {table for step in _STEPS for table in step.gives}
        unused -= {table for step in steps for table in step.gives}
        publish_only([x for x in PUBLISHED_TABLES if x not in unused], patch)
    if "sensitivities" not in needs:
        patch("tasks.planning.sensitivities.case_rows", lambda *_: PlanCases.from_rows())
    if "catalog" not in needs:
        for name in ("flows.engine.drive.update_catalog", "warehouse.catalog.update_catalog"):
            patch(name, lambda *_: None)
    if not needs & {"pages", "report", "explorer"}:
        patch("flows.engine.drive.keep_pages_current", lambda *_: {})
        return
    if "report" not in needs:
        patch("tasks.pages.page.render_report", lambda version, _: _bare_page(version))
    if "explorer" not in needs:
        patch("tasks.pages.explorer.pages.explorer_pages", lambda x, name: [(name, _bare_page(x))])


def publish_only(tables, patch):
    """The built-in views that read another table go too."""
    patch("flows.engine.run.PUBLISHED_TABLES", tables)
    missing = {table.table_name() for table in PUBLISHED_TABLES if table not in tables}
    views = built_in_queries()
    while broken := {x.name for x in views if missing & set(_SOURCES.findall(x.text))}:
        missing, views = missing | broken, [x for x in views if x.name not in broken]
    patch("flows.engine.queries.built_in_queries", lambda: list(views))


def _steps_for(needs):
    named = [step for step in _STEPS if step.name in needs]
    suppliers = GRAPH.upstream([table for step in named for table in step.reads])
    return tuple(x for x in _STEPS if x.stage in needs or x in named or x in suppliers)


def _bare_page(version):
    return f"<!-- {version.mark} --> Version {version.number}"
