"""TOML files to settings, with every mistake named by line."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

import polars as pl
from pydantic import BaseModel, ValidationError

from schemas.problems import InputError, Problem, quoted, suggestion
from tasks.ingest.reading.text import decode
from tasks.support import size_limits as limits
from tasks.support.files import InputFile

Model = TypeVar("Model", bound=BaseModel)
# The parser needs memory by the square of a key's parts.
_DEEP_KEY = rf"""(?:(?:[A-Za-z0-9_-]+|"(?:[^"\\]|\\.)*"|'[^']*')\s*\.\s*){{{limits.KEY_PARTS}}}"""


def read_toml(file: InputFile, model: type[Model]) -> Model:
    """A file's settings, checked against their model. Each fault is named with its line."""
    return validate(parse_toml(file), model, file)


def parse_toml(file: InputFile) -> dict[str, Any]:
    limits.require(
        file.name, len(file.data), limits.SETTINGS_BYTES, "bytes", "Is it the right file?"
    )
    text = _text(file)
    for index in pl.Series(text.split("\n")).str.contains(_DEEP_KEY).arg_true().head(1):
        message = f"has a key of over {limits.KEY_PARTS} parts, and no setting has so many."
        raise InputError(Problem("too_large", message, file.name, index + 1))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(found[0], "") if found else str(error)
        advice = (
            "Move its keys up into the first one."
            if "twice" in cause
            else "Put a pattern or a path in single quotes, as in pattern = 'ON-(\\d+)'."
            if "Unescaped" in cause or "hex value" in cause
            else "Write key = value, with a decimal point in numbers and with quotes around text "
            "and around keys that have spaces or umlauts."
        )
        message = f"not valid TOML: {cause}. {advice}"
        line = int(found[1]) if found else None
        raise InputError(Problem("bad_toml", message, file.name, line)) from None


def validate(values: Mapping[str, Any], model: type[Model], file: InputFile) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(*(_problem(each, model, file) for each in error.errors())) from None


def line_of(file: InputFile, *keys: str | int) -> int | None:
    """The line that sets the innermost of these nested keys that can be found."""
    lines = _text(file).split("\n")
    found = None
    for key in keys:
        pattern = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(str(key))}["']?\s*[=\].]""")
        later = range(found - 1 if found else 0, len(lines)) if isinstance(key, str) else ()
        found = next((index + 1 for index in later if pattern.search(lines[index])), found)
    return found


def _text(file: InputFile) -> str:
    return decode(file)[0].replace("\xa0", " ")


def _problem(error: Mapping[str, Any], model: type[BaseModel], file: InputFile) -> Problem:
    path = error["loc"]
    name = ".".join(key for key in path if isinstance(key, str))
    line = line_of(file, *path)
    if error["type"] == "extra_forbidden":
        message = f"unknown key {quoted(name)}.{_advice(model, path)}"
        return Problem("unknown_key", message, file.name, line, value=name)
    if error["type"] == "missing":
        return Problem(
            "missing_key", f"the key {quoted(name)} is missing. Add it.", file.name, line
        )
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    cause = re.sub(r"a valid dictionary.*", f"a table, as in [{name}]", cause)
    if found := re.match(r"the pattern '(.+)' (is no|needs)", cause):
        # A list or an array of tables has many lines under one key.
        lines = list(enumerate(_text(file).split("\n"), 1))[(line or 1) - 1 :]
        written = (f"'{found[1]}'", json.dumps(found[1], ensure_ascii=False))
        line = next((at for at, text in lines if any(x in text for x in written)), line)
        cause = f"in {name}, {cause}"
    elif error["type"] == "too_short":
        cause = f"{name} is empty. Give it at least one entry, or remove the # before one"
    elif not isinstance(error["input"], dict):
        cause = f"{name} cannot be {quoted(error['input'])}: {cause}"
    elif name:
        cause = f"in [{name}], {cause}"
    return Problem("bad_setting", cause if cause.endswith("?") else f"{cause}.", file.name, line)


def _advice(model: type[BaseModel], path: tuple[Any, ...]) -> str:
    *table, key = path
    known = dict(_tables(model))
    # Names that users choose, such as a scale's, are no part of a table's place in the model.
    here = max((each for each in known if set(each) <= set(table)), key=len)
    for place, keys in known.items():
        if key in keys:
            where = f"under [{'.'.join(place)}]" if place else "above the first [table]"
            return f" It belongs {where}."
    return suggestion(key, known[here]) or f" The keys here are: {', '.join(known[here])}."


def _tables(
    model: type[BaseModel], place: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    yield place, [field.alias or name for name, field in model.model_fields.items()]
    for name, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            yield from _tables(inner, (*place, name))


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
