"""Everything that programs may rely on. `python -m tests.public` adds what is new to public.txt."""

import inspect
from pathlib import Path

import gridlife
from docs.generate import SETTINGS_FILES, keys
from flows.cli import app
from flows.engine.queries import built_in_queries
from tasks.ingest.network.columns import TABLE_FILES
from tasks.pipeline import PUBLISHED_TABLES
from tasks.planning.rules import read as rules
from tasks.rates.breakers import read as breakers
from tasks.rates.lifetimes import read as lifetimes

LIST = Path(__file__).with_name("public.txt")


def public_names():
    from flows import refresh

    for command in (name for name in app if not name.startswith("-")):
        yield f"command {command}"
        for argument in app[command].assemble_argument_collection():
            yield from (f"flag {command} {name}" for name in argument.names)
    for flow in refresh.__all__:
        parameters = inspect.signature(getattr(refresh, flow).fn).parameters
        yield f"flow {flow}"
        yield from (f"parameter {flow} {place} {name}" for place, name in enumerate(parameters))
    yield from (f"python gridlife.{name}" for name in gridlife.__all__)
    for name in ("__init__", *(x for x in vars(gridlife.Workspace) if not x.startswith("_"))):
        _, *parameters = inspect.signature(getattr(gridlife.Workspace, name)).parameters
        yield from (f"python Workspace.{name} {place} {x}" for place, x in enumerate(parameters))
    for file, model in SETTINGS_FILES.items():
        yield from (f"setting {file} {name.strip('`')}" for name, *_ in keys(model))
    inputs = {f"networks/{stem}": file.columns for stem, file in TABLE_FILES.items()}
    inputs |= {f"breakers/{stem}": each for stem, each in breakers._FOLDER.columns.items()}
    for file, columns in (
        inputs | {"lifetimes": lifetimes._COLUMNS, "planning": rules._COLUMNS}
    ).items():
        yield from (f"input {file} {name}" for name in columns)
    for table in PUBLISHED_TABLES:
        name = table.table_name()
        yield f"table {name} with key ({', '.join(table.describe()['key'])})"
        yield from (f"column {name} {x} {kind.base_type()}" for x, kind in table.types().items())
    yield from (f"view {each.name}" for each in built_in_queries())


def listed():
    return set(LIST.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = sorted(listed() | set(public_names()))
    LIST.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
