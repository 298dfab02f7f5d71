"""Reading the store. Readers take no lock: nothing that a manifest names ever changes."""

import json
from collections.abc import Sequence
from dataclasses import fields
from operator import index
from pathlib import Path
from typing import Any

from schemas.problems import GridlifeError
from warehouse.disk import write_whole
from warehouse.manifest import Manifest, object_name, to_json

FORMAT = 3


class DamagedStoreError(GridlifeError):
    def __init__(self, name: str, what: str) -> None:
        super().__init__(
            f"{name} {what}. `gridlife run` writes it again if the current input still gives it; "
            "otherwise restore it from a backup."
        )
        self.name = name


class Store:
    def __init__(self, workspace: Path) -> None:
        self.workspace = workspace.resolve()
        self.root = self.workspace / "store"
        self.objects = self.root / "objects"
        self.manifests = self.root / "versions"
        self.logs = self.root / "logs"
        self.format_file = self.root / "format.json"
        self.counter_file = self.root / "counter.json"
        self._records: dict[str, Any] = {}
        self._verified: set[str] = set()
        self._format()

    def numbers(self) -> list[int]:
        names = (path.stem for path in self.manifests.glob("*.json"))
        return sorted(int(name) for name in names if name.isascii() and name.isdigit())

    def next_number(self) -> int:
        """The number of the next version. Those of pruned versions are not given again."""
        after_last = max(self.numbers(), default=0) + 1
        try:
            return max(after_last, index(json.loads(self.counter_file.read_bytes())["next"]))
        except FileNotFoundError:
            return after_last
        except (ValueError, KeyError, TypeError):
            raise GridlifeError(
                f"{self._name(self.counter_file)} is damaged. Restore it from a backup, or delete "
                f"it: the next version is then {after_last}, even if a pruned one had that number."
            ) from None

    def manifest_path(self, number: int) -> Path:
        return self.manifests / f"{number:06}.json"

    def manifest(self, number: int) -> Manifest:
        path = self.manifest_path(number)
        try:
            values = json.loads(path.read_bytes())
            return Manifest(**{field.name: values[field.name] for field in fields(Manifest)})
        except FileNotFoundError:
            message = f"There is no version {number}. `gridlife versions` lists those there are."
            raise GridlifeError(message) from None
        except (ValueError, KeyError, TypeError):
            message = f"{self._name(path)} is damaged. Restore it from a backup, or move it away."
            raise GridlifeError(message) from None

    def versions(self) -> list[Manifest]:
        return [self.manifest(number) for number in self.numbers()]

    def latest(self) -> Manifest | None:
        """The last refresh. A study never becomes the latest."""
        manifests = map(self.manifest, reversed(self.numbers()))
        return next((each for each in manifests if each.kind == "refresh"), None)

    def at(self, number: int | None) -> Manifest:
        """Version `number`, or the latest."""
        manifest = self.latest() if number is None else self.manifest(number)
        if manifest is None:
            raise GridlifeError(
                f"No refresh is published in {self.workspace} yet. Start with `gridlife run`, "
                "or name another workspace with -w."
            )
        return manifest

    def path(self, name: str) -> Path:
        return self.objects / name

    def read(self, name: str) -> bytes:
        """An object's bytes, checked against the hash in its name."""
        path = self.path(name)
        try:
            data = path.read_bytes()
        except FileNotFoundError:
            raise DamagedStoreError(self._name(path), "is missing") from None
        if object_name(data, path.suffix) != name:
            raise DamagedStoreError(self._name(path), "is damaged")
        return data

    def verify(self, name: str) -> None:
        if name not in self._verified:
            self.read(name)
            self._verified.add(name)

    def is_whole(self, name: str) -> bool:
        try:
            self.verify(name)
        except DamagedStoreError:
            return False
        return True

    def record(self, name: str) -> Any:
        if name not in self._records:
            self._records[name] = json.loads(self.read(name))
        return self._records[name]

    def objects_of(self, manifest: Manifest) -> set[str]:
        """Every object that a version needs."""
        names = manifest.records()
        for table in manifest.tables.values():
            names.update(self.record(table)["parts"])
        for step in manifest.steps.values():
            for given in self.record(step).values():
                names.update(name for objects in given.values() for name in objects)
        return names

    def _name(self, path: Path) -> str:
        return path.relative_to(self.workspace).as_posix()

    def unmigrated(self) -> list[int]:
        """The versions that are still as an earlier format had them."""
        found, listed = self._format()
        return [x for x in self.numbers() if found < FORMAT or x in listed]

    def set_unmigrated(self, numbers: Sequence[int]) -> None:
        """Record that all versions but these have today's format. Older releases then refuse it."""
        left = {"unmigrated": numbers} if numbers else {}
        write_whole(self.format_file, to_json({"format": FORMAT} | left))

    def _format(self) -> tuple[int, list[int]]:
        """The store's format, and the versions that it lists as unmigrated. Refuses a newer one."""
        try:
            stated = json.loads(self.format_file.read_bytes())
            found, listed = int(stated["format"]), list(stated.get("unmigrated", ()))
        except (FileNotFoundError, NotADirectoryError):
            return 1, []
        except (ValueError, KeyError, TypeError, OverflowError):
            message = f"{self._name(self.format_file)} is damaged. Restore it from a backup."
            raise GridlifeError(message) from None
        if found > FORMAT:
            raise GridlifeError(
                f"{self.root} has store format {found}, and this gridlife reads up to {FORMAT}. "
                "Upgrade gridlife. Nothing was changed."
            )
        return found, listed
