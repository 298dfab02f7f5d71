import shutil
import subprocess
import sys

import pytest

from tasks.support import compiling
from tests.workspaces import ROOT


@pytest.mark.parametrize(
    ("file", "is_compiled_in"),
    [
        ("tasks/supply/crews/measures.py", True),
        ("tasks/supply/crews/model/records.py", True),
        ("tasks/supply/crews/simulation/assignment_kernel.py", True),
        ("tasks/supply/reliability/model/graph.py", True),
        ("schemas/reference/constants.toml", True),
        ("tasks/pages/page.py", False),
    ],
)
def test_a_kernel_is_compiled_anew_when_what_it_holds_changes(
    tmp_path, monkeypatch, file, is_compiled_in
):
    for package in ("tasks", "schemas"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)
    digest = compiling._digest.__wrapped__
    before = digest("tasks.supply.crews.simulation.years_kernel")
    with (tmp_path / file).open("a") as edited:
        edited.write("\nEDITED = 1\n")
    assert (digest("tasks.supply.crews.simulation.years_kernel") != before) == is_compiled_in


def test_precompiling_calls_every_kernel():
    code = """
import importlib, pathlib, re
from flows.precompile import _run, miniatures
for files in miniatures():
    _run(files)
for path in pathlib.Path("tasks").rglob("*_kernel.py"):
    module = importlib.import_module(".".join(path.with_suffix("").parts))
    for name in re.findall(r"^@kernel\\ndef (\\w+)", path.read_text(encoding="utf-8"), re.M):
        print(name, bool(getattr(module, name).signatures))
"""
    lines = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).splitlines()
    assert len(lines) > 10 and [line for line in lines if not line.endswith("True")] == []
