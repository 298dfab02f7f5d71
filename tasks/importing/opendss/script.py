"""Feeds a script to the engine, but only the commands that describe the circuit.

A script can run programs, load libraries and write files, by commands and by properties, all of
which may be abbreviated or given by their position. So the engine never sees the script. Each
command that is on a list is written out again, with the full names of its properties.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from dss import DSS, DSSException

from schemas.problems import InputError, Problem, quoted
from tasks.importing.draft import Draft
from tasks.ingest.reading.text import decode
from tasks.support import size_limits as limits
from tasks.support.files import InputFolder

MOST_NESTED_SCRIPTS = 30
# The engine sizes and indexes its arrays by these unchecked: a slip fills the memory or crashes it.
MOST_PARTS = 100
_COUNTS = re.compile(r"n?phases|nconds|windings|numsteps|seasons|(monitored|switched)term|terminal")
_PLAIN_COMMANDS = (
    "clear",
    "clearall",
    "open",
    "close",
    "enable",
    "disable",
    "select",
    "var",
    "setloadandgenkv",
)
# These follow the lines of a meter's zone.
_TRACING_COMMANDS = ("remove", "reconductor")
# These change nothing that is imported, and need no mention.
_IDLE_COMMANDS = ("calcvoltagebases", "setkvbase", "solve", "makebuslist", "buildy", "relcalc")
_CHANGING_COMMANDS = ("allocateloads", "estimate", "reduce", "makeposseq", "rephase")
_OPTIONS = (
    "defaultbasefrequency",
    "basefrequency",
    "loadmult",
    "genmult",
    "earthmodel",
    "allocationfactors",
    "cfactors",
    "longlinecorrection",
)
# These properties load a library or write a file.
_BARRED = ("usermodel", "userdata", "shaftmodel", "shaftdata", "dynadll", "dynadata", "debugtrace")
# Other elements name these, so they must exist, but their properties are not needed. Their
# `action` writes files.
_HOLLOW_CLASSES = ("loadshape", "tshape", "priceshape", "xycurve", "growthshape", "spectrum")
_SKIPPED_CLASSES = (
    "monitor",
    "energymeter",
    "sensor",
    "capcontrol",
    "invcontrol",
    "expcontrol",
    "storagecontroller",
    "gendispatcher",
    "upfccontrol",
    "espvlcontrol",
)
_TOKEN = re.compile(
    r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|!.*|//.*|[=,]|(?:[^\s=,!/]|/(?!/))+"""
)

# A value, with the name before its = if it has one.
Parameter = tuple[str | None, str]


class Script:
    """After `run`, `engine` has the circuit, and `places` the buses' coordinates.

    `lines` has each line's `units` and `linecode` as written, which the engine may forget.
    """

    def __init__(self, draft: Draft) -> None:
        self.engine = DSS.NewContext()
        self.engine.AllowDOScmd = self.engine.AllowEditor = self.engine.AllowForms = False
        self.engine.AllowChangeDir = False
        self.places: dict[str, tuple[float, float]] = {}
        self.lines: dict[str, dict[str, str]] = {}
        # Where each meter stands, until a command needs it, and the last meter that was named.
        self._meters: dict[str, list[Parameter]] = {}
        self._meter = ""
        self._draft, executive = draft, self.engine.Executive
        self._commands = [executive.Command(n + 1).lower() for n in range(executive.NumCommands)]
        self._options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions)]
        self._classes = [name.lower() for name in self.engine.Classes]
        self._variables: dict[str, str] = {}
        # The class of the element that a ~ goes on with.
        self._class = ""
        self._folder = Path()

    def run(self, path: Path, depth: int = 0) -> None:
        advice = "Look for scripts that redirect to each other."
        limits.require(path.name, depth, MOST_NESTED_SCRIPTS, "levels of scripts", advice)
        self._folder = path.parent
        for row, parameters in _lines(path):
            try:
                self._line(parameters, f"{path.name} row {row}", depth)
            except (DSSException, _ScriptError) as error:
                cause = " ".join(str(error.args[-1]).split()).rstrip(".")
                message = f"OpenDSS cannot take this line: {cause}."
                raise InputError(Problem("bad_script", message, path.name, row)) from None

    def _line(self, parameters: list[Parameter], where: str, depth: int) -> None:
        (name, word), *rest = parameters
        if name is not None:
            # As in Line.a.length=3, or length=3 for the last element.
            element, _, first = name.rpartition(".")
            target = [(None, element)] if element else []
            self._element("edit" if element else "more", [*target, (first, word), *rest], where)
            return
        command = _full_name(word, self._commands, "command")
        if command in ("new", "edit", "batchedit", "more", "m", "~"):
            self._element(command if len(command) > 1 else "more", rest, where)
        elif command in ("redirect", "compile"):
            folder = self._folder
            self.run(self._path(rest), depth + 1)
            self._folder = folder if command == "redirect" else self._folder
        elif command == "cd":
            self._folder = self._path(rest)
        elif command in ("buscoords", "latlongcoords"):
            self._read_places(rest, is_swapped=command == "latlongcoords")
        elif command in ("set", "solve"):
            self._set(rest)
        elif command in _TRACING_COMMANDS:
            self._trace(command, rest, where)
        elif command in _PLAIN_COMMANDS:
            if command == "var":
                self._variables |= {key.lower(): value for key, value in rest if key}
            elif command.startswith("clear"):
                self.lines, self._meters = {}, {}
            elif command == "select" and rest:
                self._class = self._class_of(rest[0][1])
            self._send(command, rest)
        elif command in _CHANGING_COMMANDS:
            what = "these commands change the circuit, but are not carried out. Save the circuit "
            self._draft.warn(
                what + "after them in OpenDSS, and import that", f"{command} in {where}"
            )
        elif command not in _IDLE_COMMANDS:
            self._draft.leave_out("commands that are not carried out", f"{command} in {where}")

    def _element(self, command: str, parameters: list[Parameter], where: str) -> None:
        """Define or edit an element, with the properties that are safe."""
        target: list[Parameter] = []
        if command != "more":
            if not parameters:
                raise _ScriptError("it names no element")
            target, parameters = [(None, parameters[0][1])], parameters[1:]
            self._class = self._class_of(target[0][1])
        elif not self._class:
            raise _ScriptError("there is no element to go on with")
        if self._class not in (*_SKIPPED_CLASSES, *_HOLLOW_CLASSES):
            safe = list(self._safe(parameters, where))
            self._send(command, [*target, *safe])
            if self._class == "line":
                self._note_line(self._plain(target[0][1]) if command == "batchedit" else None, safe)
            return
        if self._class == "energymeter":
            self._meter = self._plain(target[0][1]).lower() if target else self._meter
            named = [(name or "element" * (n == 0), x) for n, (name, x) in enumerate(parameters)]
            self._meters.setdefault(self._meter.rpartition(".")[2], []).extend(
                (full, value)
                for name, value in named
                for full in ("element", "terminal")
                if name and full.startswith(name.lower())
            )
        if command == "new":
            self._draft.leave_out("meters, controls and curves", _bare(target[0][1]))
            if self._class in _HOLLOW_CLASSES:
                self._send(command, target)

    def _note_line(self, pattern: str | None, parameters: list[Parameter]) -> None:
        """Remember what was written for the active line, or for those that fit a `pattern`."""
        written: dict[str, str] = {}
        for name, value in parameters:
            if name == "like":
                written |= self.lines.get(self._plain(value).lower(), {})
            elif name in ("units", "linecode"):
                written[name] = self._plain(value).lower()
        if not written:
            return
        circuit = self.engine.ActiveCircuit
        names = [circuit.ActiveDSSElement.Name.partition(".")[2].lower()]
        if pattern:
            try:
                fits = re.compile(pattern.partition(".")[2], re.IGNORECASE).search
            except re.error as error:
                raise _ScriptError(f"{quoted(pattern)} is no pattern: {error}") from None
            names = list(filter(fits, circuit.Lines.AllNames))
        for name in names:
            self.lines.setdefault(name, {}).update(written)

    def _trace(self, command: str, parameters: list[Parameter], where: str) -> None:
        """Carry out a command that needs the meters' zones, and the load flow in them."""
        for name, place in self._meters.items():
            for count in (value for key, value in place if key == "terminal"):
                _require_count("terminal", self._plain(count))
            if place:
                self._send("new", [(None, f"energymeter.{name}"), *place])
        self._meters = {}
        self.engine.ActiveCircuit.Solution.SolveNoControl()
        self._send(command, parameters)
        if command == "remove":
            what = "Remove drops the customers behind its element, or leaves one load for them all"
            self._draft.warn(what, where)

    def _safe(self, parameters: list[Parameter], where: str) -> Iterator[Parameter]:
        """The parameters by their full names. One without a name follows the one before it."""
        names, place = _property_names(self._class.replace("circuit", "vsource")), -1
        for name, value in parameters:
            place = names.index(_full_name(name, names, "property")) if name else place + 1
            if place >= len(names):
                raise _ScriptError(f"{quoted(value)} is one value too many")
            if names[place] in _BARRED:
                what = "properties that load a library or write a file"
                self._draft.leave_out(what, f"{names[place]} in {where}")
            elif value:
                if _COUNTS.fullmatch(names[place]):
                    _require_count(names[place], self._plain(value))
                yield names[place], value

    def _plain(self, value: str) -> str:
        """A value without its quotes, or that of the variable which it names."""
        return _bare(self._variables.get(value.lower(), value))

    def _class_of(self, element: str) -> str:
        """The class in Line.a. An element without one is of the last class."""
        text = self._plain(element).lower()
        kind = text.partition(".")[0] if "." in text else self._class
        if kind not in (*self._classes, "circuit"):
            raise _ScriptError(f"{quoted(kind or text)} is no class of element")
        return kind

    def _set(self, parameters: list[Parameter]) -> None:
        for name, value in parameters:
            option = next((x for x in self._options if name and x.startswith(name.lower())), None)
            option = name.lower() if name and name.lower() in self._options else option
            if option == "datapath":
                self._folder = _found(self._folder, _bare(value)) or self._folder
            elif option in _OPTIONS:
                self._send("set", [(option, value)])

    def _send(self, command: str, parameters: Sequence[Parameter]) -> None:
        words = (f"{name}={value}" if name else value for name, value in parameters)
        self.engine.Text.Command = " ".join([command, *words])

    def _path(self, parameters: list[Parameter]) -> Path:
        written = self._plain(parameters[0][1] if parameters else "")
        if path := _found(self._folder, written) or _found(self._folder, f"{written}.dss"):
            return path
        raise _ScriptError(f"there is no {quoted(written)}. Put it beside the script")

    def _read_places(self, parameters: list[Parameter], *, is_swapped: bool) -> None:
        try:
            path = self._path(parameters)
        except _ScriptError:
            self._draft.leave_out("coordinates whose file is missing", *(x for _, x in parameters))
            return
        for row, cells in _lines(path):
            try:
                x, y = (float(value) for _, value in cells[1:3])
            except ValueError:
                self._draft.leave_out("coordinates that cannot be read", f"{path.name} row {row}")
            else:
                self.places[_bare(cells[0][1]).lower()] = (y, x) if is_swapped else (x, y)


class _ScriptError(Exception):
    """A fault in the line that is being read."""


def _require_count(name: str, value: str) -> None:
    if not (re.fullmatch(r"\d{1,9}(\.0*)?", value) and 1 <= float(value) <= MOST_PARTS):
        raise _ScriptError(f"{name} is {quoted(value)}, and no count from 1 to {MOST_PARTS}")


@cache
def _property_names(kind: str) -> list[str]:
    """A class's properties in their order, from a blank element in an engine of its own."""
    engine = DSS.NewContext()
    engine.AllowForms = engine.AllowChangeDir = False
    engine.Text.Command = "new circuit.blank"
    # A control complains that it has nothing to control, but is made.
    with suppress(DSSException):
        engine.Text.Command = f"new {kind}.blank"
    engine.ActiveCircuit.SetActiveClass(kind)
    engine.ActiveCircuit.ActiveClass.Name = "blank"
    return [name.lower() for name in engine.ActiveCircuit.ActiveDSSElement.AllPropertyNames]


def _lines(path: Path) -> Iterator[tuple[int, list[Parameter]]]:
    """The parameters of each line that has any, with its number."""
    text, is_in_comment = decode(InputFolder(path.parent).read(path.name))[0], False
    for row, line in enumerate(text.split("\n"), 1):
        if is_in_comment or line.lstrip().startswith("/*"):
            is_in_comment = "*/" not in line
        elif parameters := _parameters(line):
            yield row, parameters


def _parameters(line: str) -> list[Parameter]:
    """Split a line as OpenDSS does. Two commas in a row pass over a position."""
    parameters: list[Parameter] = []
    previous = ""
    for token in _TOKEN.findall(re.sub(r"^\s*~", "~ ", line)):
        if token.startswith(("!", "//")):
            break
        if token == "=" and parameters:
            parameters[-1] = (_bare(parameters[-1][1]), "")
        elif token == ",":
            parameters += [(None, "")] if previous == "," else []
        elif previous == "=" and parameters:
            parameters[-1] = (parameters[-1][0], token)
        else:
            parameters.append((None, token))
        previous = token
    return parameters


def _bare(value: str) -> str:
    return value.strip("\"'()[]{} ")


def _full_name(word: str, names: list[str], noun: str) -> str:
    """As OpenDSS reads it: the name itself, or else the first that starts with it."""
    if (word := word.lower()) in names:
        return word
    if found := next((name for name in names if word and name.startswith(word)), None):
        return found
    raise _ScriptError(f"{quoted(word)} is no {noun} here")


def _found(folder: Path, written: str) -> Path | None:
    """A path that was written on Windows, where case does not count.

    One that starts at a drive or a server is of another machine, so its end is looked for here.
    """
    if not written.startswith(("\\\\", "//")) and (folder / written).exists():
        return folder / written if written else None
    path = PureWindowsPath(written)
    parts = path.parts[1:] if path.anchor else path.parts
    for start in range(len(parts) if path.anchor else 1):
        found: Any = folder
        for part in parts[start:]:
            entries = sorted(found.iterdir()) if found and found.is_dir() else []
            matches = (each for each in entries if each.name.lower() == part.lower())
            found = found / part if found and part == ".." else next(matches, None)
        if found and parts:
            return Path(found)
    return None
