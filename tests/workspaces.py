"""Small workspaces, and four ways to run one. A test takes the cheapest that shows its point.

| Method | Runs | Queries then see |
| `ingest` | the ingest stage | its tables and its data issues |
| `compute` | that, and each further step when a query needs it | every table |
| `publish` | the steps that some tables need, or all, into the store | the version |
| `run` | `gridlife run --direct`, with catalog and pages | the version |
"""

import contextlib
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from flows.cli import app
from flows.engine.drive import publish_version
from flows.engine.progress import tell
from flows.engine.queries import built_in_queries, saved_queries
from flows.engine.run import Request
from schemas.problems import GridlifeError
from tasks.demo.rbts import rbts_files
from tasks.step import STAGES
from tests.computed import TABLES, Computed, as_json
from warehouse.query import open_version
from warehouse.store import Store

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "data"

_OF_VERSIONS = ("diff", "explain", "export", "prune", "report", "sql", "versions")

ODD_NAMES = ["=1+1", "<b>x</b>", "Markt'\"; --", "@A1", "-5", "<r>x</r>", "Öl 站"]
HEADER = "id,date,built,roof,clean,busbar,bushings,housing,covers"
MAPPING = """
[columns]
station_id = "id"
inspected_on = "date"
year_built = "built"

[points]
roof = "building.roof"
clean = "building.cleanliness"
busbar = "switchgear.busbar"
bushings = "switchgear.bushings"
housing = "transformer.housing"
covers = "lv_board.covers"

[grades]
1 = ["1", "gut"]
2 = ["2"]
3 = ["3"]
4 = ["4", "mangelhaft"]
absent = ["none"]
not_assessed = ["?"]
"""


REGISTER_HEADER = "id,built,status,retired,former,customers,kva"
REGISTER = """
[master_data]
files = "register*.txt"
retired = ["gone"]

[master_data.columns]
station_id = "id"
year_built = "built"
status = "status"
retired_on = "retired"
former_id = "former"
customers = "customers"
installed_kva = "kva"
"""
EQUIPMENT_HEADER = "place,kind,built,make,kva,peak"
EQUIPMENT = r"""
[equipment]
files = "equipment*.txt"
components = { transformer = "Trafo", ignore = "Zähler" }

[equipment.columns]
station_id = { column = "place", pattern = 'ON-(\d+)' }
component = "kind"
unit = { column = "place", pattern = '-TR(\d)' }
year_built = "built"
manufacturer = "make"
rating_kva = "kva"
peak_kva = "peak"
"""
WORK_HEADER = "station_id,done_on,action,component,point"


class Workspace:
    def __init__(self, path, is_empty=False):
        self.path, self._computed, self._lacks_catalog = path, None, False
        if not is_empty:
            self.write("gridlife.toml", "reference_year = 2026\n")

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def inspections(self, *rows, file="a.csv", utility="nord", settings=""):
        self.write(f"inspections/{utility}/mapping.toml", f'files = "*.csv"\n{settings}\n{MAPPING}')
        self.write(f"inspections/{utility}/{file}", "\n".join([HEADER, *rows]) + "\n")
        return self

    def register(self, *rows, file="register.txt", utility="nord"):
        """Rows may end early. Call it after `inspections`, which writes the mapping anew."""
        return self._records(REGISTER, REGISTER_HEADER, rows, f"{utility}/{file}")

    def equipment(self, *rows, file="equipment.txt", utility="nord"):
        return self._records(EQUIPMENT, EQUIPMENT_HEADER, rows, f"{utility}/{file}")

    def work_done(self, *rows, file="work.txt", utility="nord"):
        return self._records(
            '\n[work_done]\nfiles = "work*"\n', WORK_HEADER, rows, f"{utility}/{file}"
        )

    def _records(self, section, header, rows, name):
        mapping = (self.path / "inspections" / name).with_name("mapping.toml")
        text = mapping.read_text(encoding="utf-8") if mapping.exists() else ""
        self.write(mapping, text if section in text else text + section)
        whole = (row + "," * (header.count(",") - row.count(",")) for row in rows)
        self.write(f"inspections/{name}", "\n".join([header, *whole]) + "\n")
        return self

    def issues(self, code):
        """The row and the value of each issue of a kind."""
        return self.rows(
            f"SELECT row_number, value FROM data_issues WHERE code = '{code}' ORDER BY ALL"
        )

    def odd_stations(self):
        names = (name.replace('"', '""') for name in ODD_NAMES)
        return self.inspections(*(f'"{name}",2020-05-01,1990,4,,,,,' for name in names))

    def rbts(self, name="rbts"):
        for file, text in rbts_files().items():
            self.write(f"networks/{name}/{file}", text)
        return self

    def cli(self, *arguments):
        assert not (self._computed and arguments[0] in _OF_VERSIONS), "publish it first"
        with contextlib.redirect_stdout(io.StringIO()) as output:
            app([*arguments, "-w", str(self.path)], exit_on_error=False)
        if arguments[0] in ("run", "study"):
            self._computed = None
        return output.getvalue()

    def command(self, *arguments):
        self._computed = None
        return [sys.executable, "-m", "flows", *arguments, "-w", str(self.path)]

    def process(self, *arguments, **options):
        return subprocess.run(
            self.command(*arguments), capture_output=True, encoding="utf-8", timeout=400, **options
        )

    def run(self):
        return self.cli("run", "--direct")

    def publish(self, *tables, catalog=False, pages=False, **request):
        """A refresh of these tables, or of all. Gives its headline and its summary."""
        self._computed, self._lacks_catalog = None, not catalog
        named = tuple(TABLES[x] for x in tables) or None
        request = Request(tables=named, with_catalog=catalog, with_pages=pages, **request)
        outcome = publish_version(self.path, tell, request)
        return f"{outcome.headline()}\n{outcome.summary.text()}"

    def compute(self, until=STAGES[-1]):
        """`data_issues` and `summary` stand for all steps up to the end of the stage `until`."""
        self._computed = None
        self._computed = Computed(self.path, until)
        return self

    def ingest(self):
        return self.compute(until="ingest")

    def summary(self):
        """What a run would print."""
        return self._computed.summary().text()

    def table(self, table):
        """A table as a Polars frame. It may be an internal one."""
        return self._computed.run.table(table)

    def error(self, *arguments):
        with pytest.raises(GridlifeError) as raised:
            self.cli(*(arguments or ("run", "--direct")))
        return str(raised.value)

    def sql(self, query, *options):
        if self._computed and not options:
            return self._computed.sql(query)
        if self._lacks_catalog and options[:1] in ((), ("--at",)):  # The command would write one.
            store, at = Store(self.path), int(options[1]) if options else None
            with open_version(store, store.at(at), saved_queries(self.path)) as session:
                return as_json(session.run(query))
        return json.loads(self.cli("sql", query, "--format", "json", *options))

    def rows(self, query, *options):
        return [tuple(row.values()) for row in self.sql(query, *options)]

    def value(self, query, *options):
        ((value,),) = self.rows(query, *options)
        return value

    def results(self):
        """The files of every table that must not depend on how a run was made."""
        assert not self._computed, "publish it first"
        store = Store(self.path)
        return {
            name: store.record(record)["parts"]
            for name, record in store.latest().tables.items()
            if name not in ("versions", "step_runs")
        }


class Finished(Workspace):
    """A workspace that tests share and only read. Its version stays open for their queries."""

    def __init__(self, path):
        super().__init__(path, is_empty=True)
        store, self._open = Store(path), contextlib.ExitStack()
        self._session = self._open.enter_context(
            open_version(store, store.at(None), built_in_queries())
        )

    def sql(self, query):
        return as_json(self._session.run(query))


def good_rows(count):
    return [f"S{number},2020-05-01,1990,1,1,1,1,1,1" for number in range(count)]
