"""What the store records, as JSON. docs/warehouse.md gives the format."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["refresh", "study"]


@dataclass(frozen=True)
class Manifest:
    """One version. `inputs`, and the values of `tables` and `steps`, name JSON objects.

    They are objects of their own so that versions share what has not changed.
    """

    version: int
    created_at: str
    kind: Kind
    label: str | None
    release: str
    code: str
    settings: dict[str, Any]
    inputs: str
    tables: dict[str, str]
    steps: dict[str, str]

    def records(self) -> set[str]:
        return {self.inputs, *self.tables.values(), *self.steps.values()}


def to_json(value: Any) -> bytes:
    """Encode a value so that equal values give equal bytes, and so share one object."""
    return json.dumps(value, sort_keys=True, indent=1).encode()


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def object_name(data: bytes, suffix: str) -> str:
    return f"{digest(data)[:32]}{suffix}"
