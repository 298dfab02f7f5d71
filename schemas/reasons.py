"""The words for why work is planned. A line of `plan_work` stores a code with its figures."""

from collections.abc import Callable, Mapping
from typing import Any

from schemas.planning import MAINTAIN, RENEW

# The columns of `plan_work` that a reason is made of.
FIGURES = (
    "reason_code",
    "action",
    "age_years",
    "life_years",
    "finding_on",
    "finding_component",
    "overload_year",
)
FINDING = "Grade 4 was found at {finding_component} on {finding_on}."
# By code, and by action where that makes a difference.
SENTENCES: dict[str | tuple[str, str], str] = {
    "fixed": "Fixed in planning/.",
    "saidi_target": "The SAIDI target needs it.",
    "overload": "The transformer is overloaded from {overload_year}.",
    "end_of_life": "It is {age_years} years old, and its life is {life_years}.",
    ("risk", MAINTAIN): "Repairing the defects expected by then pays.",
    ("risk", RENEW): "The failure costs that it avoids are more than the asset's residual value.",
}


def in_words(figures: Mapping[str, Any], fill: Callable[..., str] = str.format) -> str:
    """A line's reason. `fill` puts the figures into each sentence, and may translate it."""
    code = figures["reason_code"]
    sentences = [
        FINDING if figures["finding_on"] else None,
        SENTENCES.get(code) or SENTENCES.get((code, figures["action"])),
    ]
    return " ".join(fill(each, **figures) for each in sentences if each)
