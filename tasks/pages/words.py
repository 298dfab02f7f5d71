"""The report's language. Its code speaks English, and de.toml has each sentence in German."""

import string
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

_language = ContextVar("language", default="en")
_GERMAN_MARKS = str.maketrans(",.", ".,")
_ENGLISH = {
    "regular": "regular hours",
    "eur_per_kwh": "€ per kWh",
    "saidi_target": "SAIDI target",
    "group": "asset of a group",
    "xlpe_new": "XLPE, new",
    "xlpe_old": "XLPE, old",
    "pe": "PE",
    "pvc": "PVC",
}


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Within this block, `say` and `formatted` use this language."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def is_german() -> bool:
    return _language.get() == "de"


def say(template: str, /, **values: Any) -> str:
    """A sentence in the report's language, filled in as by str.format.

    The field "{count:row|rows}" gives the word that fits the number.
    """
    return _Formatter().format(german()["text"][template] if is_german() else template, **values)


def term(name: str) -> str:
    """A fixed value from a table, such as a failure mode, in words."""
    plain = _ENGLISH.get(name) or name.replace("_", " ")
    return german()["terms"].get(name, plain) if is_german() else plain


def formatted(value: Any, form: str = "") -> str:
    """As `format`, but with German marks and dates in a German report."""
    if isinstance(value, date) and is_german():
        return f"{value:%d.%m.%Y}"
    text = format(value, form)
    if isinstance(value, int | float) and is_german():
        return text.translate(_GERMAN_MARKS).replace("%", "\xa0%")
    return text


def euros(amount: float) -> str:
    """An amount, short enough for a headline."""
    if abs(amount) >= 1e7:
        return say("{amount:,.1f} million €", amount=amount / 1e6)
    return say("{amount:,.0f} €", amount=amount)


@cache
def german() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("de.toml").read_text(encoding="utf-8"))


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            singular, plural = format_spec.split("|")
            return singular if value == 1 else plural
        return formatted(value, format_spec)
