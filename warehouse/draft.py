"""Writing a version: objects gather in a scratch folder, and one rename publishes them all."""

import json
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from warehouse.disk import flush, write_whole
from warehouse.manifest import Manifest, object_name, to_json
from warehouse.store import DamagedStoreError, Store

_JOURNAL = "publishing"
_ROWS_PER_GROUP = 250_000


def as_parquet(frame: pl.DataFrame) -> bytes:
    buffer = BytesIO()
    # One chunk and fixed row groups give equal frames equal bytes, and so one shared file.
    frame.rechunk().write_parquet(buffer, row_group_size=_ROWS_PER_GROUP)
    return buffer.getvalue()


class Draft:
    """Objects that are not published yet, on top of those that are."""

    def __init__(self, store: Store, folder: Path) -> None:
        self.store = store
        self._folder = folder
        self._new: set[str] = set()
        self._lock = threading.Lock()

    def put_frame(self, frame: pl.DataFrame) -> str:
        return self.put_parquet(as_parquet(frame))

    def put_parquet(self, data: bytes) -> str:
        return self._put(data, ".parquet")

    def put_record(self, value: Any) -> str:
        return self._put(to_json(value), ".json")

    def source(self, name: str) -> Path:
        """The file that holds an object, whether it is new or published."""
        return self._folder / name if name in self._new else self.store.path(name)

    def publish(self, manifest: Manifest) -> None:
        """Move the new objects into the store. Writing the manifest then makes them a version."""
        store = self.store
        store.objects.mkdir(exist_ok=True)
        store.manifests.mkdir(exist_ok=True)
        if not store.numbers():
            store.set_unmigrated([])
        # If the run dies from here on, the journal tells the next one which objects to take back.
        added = sorted(name for name in self._new if not store.path(name).exists())
        journal = to_json({"version": manifest.version, "added": added})
        write_whole(self._folder / _JOURNAL, journal)
        self._move(self._new)
        write_whole(store.manifest_path(manifest.version), to_json(vars(manifest)))

    def restore(self, manifest: Manifest) -> bool:
        """Put back a version's damaged objects that were made again. True if it is whole now."""
        if records := self._new & manifest.records():
            self._move(records)
        try:
            names = self.store.objects_of(manifest)
        except DamagedStoreError:
            return False
        if self._new & names:
            self._move(self._new & names)
        return all(map(self.store.is_whole, names))

    def _move(self, names: set[str]) -> None:
        for name in names:
            flush(self._folder / name, more_follow=True)
            (self._folder / name).replace(self.store.path(name))
        flush(self.store.objects)
        self._new = self._new - names

    def _put(self, data: bytes, suffix: str) -> str:
        name = object_name(data, suffix)
        with self._lock:
            if name not in self._new and not self.store.is_whole(name):
                (self._folder / name).write_bytes(data)
                self._new.add(name)
        return name


@contextmanager
def publishable_draft(store: Store) -> Iterator[Draft]:
    """A draft inside the store, cleared before and after. The caller holds the workspace's lock."""
    folder = store.root / "draft"
    _clear(store, folder)
    folder.mkdir(parents=True)
    try:
        yield Draft(store, folder)
    finally:
        with suppress(OSError):
            _clear(store, folder)


@contextmanager
def throwaway_draft(store: Store) -> Iterator[Draft]:
    """A draft in a temporary folder, for a run that publishes nothing."""
    with TemporaryDirectory(prefix="gridlife-") as folder:
        yield Draft(store, Path(folder))


def _clear(store: Store, folder: Path) -> None:
    """Remove what an unfinished run has left: its draft, and objects that it moved too early."""
    # A damaged journal only leaves objects that no version names, and `prune` removes those.
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        journal = json.loads((folder / _JOURNAL).read_bytes())
        if not store.manifest_path(journal["version"]).exists():
            for name in journal["added"]:
                store.path(name).unlink(missing_ok=True)
    for leftover in (*store.root.glob(".*.draft"), *store.manifests.glob(".*.draft")):
        leftover.unlink()
    if folder.exists():
        shutil.rmtree(folder)
