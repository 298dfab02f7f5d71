"""SQL on a run that publishes nothing, and does only the steps that a query's tables need."""

import io
import json
import re
import weakref
from contextlib import ExitStack, redirect_stdout
from functools import cache

import duckdb

from flows.cli.output import print_result
from flows.engine.drive import partial_run
from flows.engine.graph import GRAPH
from flows.engine.progress import tell
from flows.engine.queries import built_in_queries
from schemas.runs import DataIssues
from tasks.pages.words import german
from tasks.pipeline import PUBLISHED_TABLES
from tasks.step import STAGES
from warehouse.guard import OFFLINE

TABLES = {table.table_name(): table for table in PUBLISHED_TABLES}
_VIEWS = {view.name: view.text for view in built_in_queries()}


def as_json(result):
    """A query's rows as `gridlife sql --format json` gives them."""
    with redirect_stdout(io.StringIO()) as output:
        print_result(result, "json")
    return json.loads(output.getvalue())


class Computed:
    """The ingest stage runs at once. So bad input raises here, and later edits change nothing."""

    # What one test has computed, the next need not. conftest.py says which tests keep out of this.
    kept = None

    def __init__(self, path, until):
        stack = ExitStack()
        weakref.finalize(self, stack.close)
        self.run, self._until = stack.enter_context(partial_run(path, tell, self.kept)), until
        self._connection = stack.enter_context(_database().cursor())
        self.run.run_through("ingest")

    def summary(self):
        self.run.run_through(self._until)
        return self.run.summary()

    def sql(self, query):
        return as_json(self._execute(query))

    def _execute(self, query):
        while True:
            try:
                return self._connection.execute(query)
            except duckdb.CatalogException as error:
                if not (missing := re.search(r"Table with name (\w+) does not", str(error))):
                    raise
            self._create(missing[1])

    def _create(self, name):
        if name in _VIEWS:
            self._execute(f"CREATE TEMP VIEW {name} AS {_VIEWS[name]}")
            return
        rows = self._issues() if name == "data_issues" else self._rows(TABLES[name])
        self._connection.register("rows", rows.to_arrow())
        self._connection.execute(f"CREATE TEMP TABLE {name} AS FROM rows")

    def _rows(self, table):
        *_, last = (step for step in GRAPH.steps if table in step.gives)
        assert STAGES.index(last.stage) <= STAGES.index(self._until), f"it needs {last.stage}"
        return self.run.table(table)

    def _issues(self):
        self.run.run_through(self._until)
        issues = self.run.table(DataIssues)
        assert set(issues["code"]) <= german()["issues"].keys(), "add it to [issues] in de.toml"
        return issues


@cache
def _database():
    """Each run has a connection of its own, which alone sees its temporary tables."""
    return duckdb.connect(config=OFFLINE | {"threads": 1})
