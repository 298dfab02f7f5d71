"""Fills the HTML templates of this folder. Whatever is not marked safe is escaped."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tasks.pages.section import Charts
from tasks.pages.words import say


def filled(template: str, **values: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["charts"] = lambda block: isinstance(block, Charts)
    return environment.get_template(template).render(say=say, **values)
