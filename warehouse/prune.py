"""Deleting versions. Nothing else in gridlife does."""

from collections.abc import Collection

from schemas.problems import GridlifeError
from warehouse.disk import flush, write_whole
from warehouse.manifest import Manifest, to_json
from warehouse.store import Store


def choose_versions(store: Store, numbers: Collection[int], keep: int | None) -> list[Manifest]:
    """The versions named, and all refreshes but the last `keep`."""
    chosen = {number: store.manifest(number) for number in numbers}
    if keep is not None:
        refreshes = [manifest for manifest in store.versions() if manifest.kind == "refresh"]
        chosen |= {each.version: each for each in refreshes[: max(len(refreshes) - keep, 0)]}
    if (latest := store.latest()) and latest.version in chosen:
        raise GridlifeError(f"Version {latest.version} is the latest, which is never deleted.")
    return [chosen[number] for number in sorted(chosen)]


def delete_versions(store: Store, doomed: Collection[Manifest]) -> int:
    """Delete versions and the objects that only they need, and return the bytes freed.

    The caller holds the workspace's lock.
    """
    numbers = {manifest.version for manifest in doomed}
    # Found first: if a record of a kept version is damaged, nothing is deleted.
    kept = (manifest for manifest in store.versions() if manifest.version not in numbers)
    needed = {name for manifest in kept for name in store.objects_of(manifest)}
    # A number is never given twice, or a saved query would silently show other data.
    write_whole(store.counter_file, to_json({"next": store.next_number()}))
    for number in numbers:
        store.manifest_path(number).unlink(missing_ok=True)
    flush(store.manifests)
    freed = 0
    for path in store.objects.iterdir():
        if path.name not in needed:
            freed += path.stat().st_size
            path.unlink()
    return freed
