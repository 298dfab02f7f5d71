"""Calls the functions of flows/cli/library.py, whatever modules the user's program has.

gridlife's packages have common names, and a user's own `tasks.py` hides `tasks` from the whole
process. So this module imports none of them until it has seen that all four are gridlife's. A new
process finds gridlife's first, and never looks in the script's folder or the current one.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from importlib.util import find_spec
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("flows", "schemas", "tasks", "warehouse")


class Error(Exception):
    """A call has failed. The text says why and how to go on, in the words of the command."""

    __module__ = "gridlife"


def call_here_if_possible(function: str, **arguments: Any) -> Any:
    """Call in this process, which is quicker, unless a module of the user's is in the way."""
    if not all(map(_is_gridlifes, _PACKAGES)):
        return call_in_new_process(function, **arguments)
    from flows.cli.library import answer

    return _result(answer(_request(function, arguments)))


def call_in_new_process(function: str, **arguments: Any) -> Any:
    """Call in a process that is set up as a command's, and that ends if this one does.

    The program's settings of NumPy, Polars and matplotlib cannot change a result there, and a
    crash or a lack of memory does not take a notebook with it.
    """
    search_path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    with TemporaryDirectory(prefix="gridlife-") as folder:
        request, reply = Path(folder, "request.json"), Path(folder, "reply.json")
        request.write_text(_request(function, arguments), encoding="utf-8")
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.cli.library", request, reply],
            env=os.environ | {"PYTHONPATH": search_path, "PYTHONIOENCODING": "utf-8:replace"},
            stdin=subprocess.PIPE,  # It stops when this closes.
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C would otherwise stop it twice.
        ) as process:
            assert process.stdin and process.stdout
            try:
                for line in process.stdout:  # A notebook shows only what goes through sys.stderr.
                    print(line, end="", file=sys.stderr, flush=True)
            finally:
                process.stdin.close()
                process.stdout.read()
                process.wait()
        with suppress(FileNotFoundError):
            return _result(reply.read_text(encoding="utf-8"))
    raise Error(
        f"gridlife's process ended with status {process.returncode} before it could answer. What "
        "it printed, or the workspace's store/logs/, shows how far it got."
    )


def _is_gridlifes(package: str) -> bool:
    """Whether importing this name gives gridlife's package. Nothing is imported to find out."""
    try:
        spec = find_spec(package)
    except ValueError:  # A module that was made by hand.
        return False
    return bool(spec and spec.origin and Path(spec.origin).resolve().parent == _ROOT / package)


def _request(function: str, arguments: Mapping[str, Any]) -> str:
    try:
        return json.dumps([function, arguments], default=_plain)
    except (TypeError, ValueError) as error:
        raise Error(f"These settings cannot be passed on: {error}.") from None


def _plain(value: Any) -> Any:
    """What stands in JSON for a value of another type, such as NumPy's or Polars'."""
    for conversion in ("tolist", "to_list"):
        if hasattr(value, conversion):
            return getattr(value, conversion)()
    match value:
        case date():
            return value.isoformat()
        case Real() | Decimal():
            return float(value)
        case Mapping():
            return dict(value)
        case range():
            return list(value)
    raise TypeError(f"{value!r} is no number, text, truth value, date, list or dict")


def _result(reply: str) -> Any:
    match json.loads(reply):
        case {"result": result}:
            return result
        case failure:
            raise Error(failure["error"])
