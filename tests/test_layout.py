"""The code keeps the shape that docs/architecture.md describes."""

import ast
import subprocess
import sys

import pytest

from tasks.pipeline import STEPS
from tests.workspaces import ROOT

SOURCE = sorted(
    path
    for top in ("flows", "gridlife", "schemas", "tasks", "warehouse")
    for path in (ROOT / top).rglob("*.py")
)
HEAVY = {"matplotlib", "numba", "power_grid_model", "prefect", "scipy"}


def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def named(paths):
    return [path.relative_to(ROOT).as_posix() for path in paths]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tasks/**/steps.py")), ids=lambda path: path.parent.name
)
def test_a_domains_steps_module_has_its_steps_and_nothing_else(path):
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
    defined = [
        getattr(node, "name", ast.unparse(node))
        for node in tree_of(path).body[1:]
        if not isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert defined == [step.name for step in STEPS if step.function.__module__ == module] != []


def test_every_step_stands_in_a_steps_module_and_says_its_purpose():
    functions = [step.function for step in STEPS]
    assert [x.__name__ for x in functions if not x.__module__.endswith(".steps")] == []
    assert [x.__name__ for x in functions if not x.__doc__] == []


def test_no_step_is_declared_where_the_pipeline_would_miss_it():
    declaring = [x for x in SOURCE if "\n@step(" in x.read_text(encoding="utf-8")]
    assert declaring == sorted(ROOT.glob("tasks/**/steps.py"))


def test_every_module_and_kernel_says_its_purpose():
    lacking = []
    for path in SOURCE:
        tree = tree_of(path)
        kernels = [
            node
            for node in tree.body
            if path.stem.endswith("_kernel") and isinstance(node, ast.FunctionDef)
        ]
        lacking += [
            (path.name, getattr(node, "name", ""))
            for node in (tree, *kernels)
            if not ast.get_docstring(node)
        ]
    assert lacking == []


def test_a_domain_imports_lazily_only_in_its_steps():
    def imports_lazily(path):
        functions = (x for x in ast.walk(tree_of(path)) if isinstance(x, ast.FunctionDef))
        return any(
            isinstance(x, ast.Import | ast.ImportFrom) for each in functions for x in ast.walk(each)
        )

    others = (x for x in SOURCE if x.is_relative_to(ROOT / "tasks") and x.name != "steps.py")
    assert named(filter(imports_lazily, others)) == ["tasks/ingest/reading/sheets.py"]


def test_a_refresh_with_nothing_to_do_needs_no_heavy_library():
    code = "import sys, flows.engine.drive; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "tasks.planning.steps" in modules and HEAVY.isdisjoint(modules)
