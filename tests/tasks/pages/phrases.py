"""Every text that the report's code hands to `say`."""

import ast
import re

from schemas.reasons import FINDING, SENTENCES
from tests.workspaces import ROOT

FOLDER = ROOT / "tasks" / "pages"


def phrases():
    pages = "".join(path.read_text(encoding="utf-8") for path in sorted(FOLDER.rglob("*.html")))
    found = [FINDING, *SENTENCES.values()]
    found += re.findall(r'say\("([^"]+)"', pages)
    for path in sorted(FOLDER.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "say":
                found.append(node.args[0].value)
    return list(dict.fromkeys(found))
