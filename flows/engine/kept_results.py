"""Results in memory, for runs that publish nothing and so leave nothing for the next to reuse."""

from collections.abc import Iterable, Mapping

from flows.engine.batches import Given
from warehouse.draft import Draft


class KeptResults:
    """Calls' results by their keys. A key is the hash of all that its result depends on, so runs
    on different workspaces may share them."""

    def __init__(self) -> None:
        self._given: dict[str, Given] = {}
        self._objects: dict[str, bytes] = {}

    def keep(self, results: Mapping[str, Given], draft: Draft) -> None:
        for name in _objects_of(results):
            self._objects[name] = draft.source(name).read_bytes()
        self._given |= results

    def reuse(self, keys: Iterable[str], draft: Draft) -> dict[str, Given]:
        """The results that are kept for any of these keys. Their objects are put into the draft."""
        results = {key: self._given[key] for key in keys if key in self._given}
        for name in _objects_of(results):
            draft.put_parquet(self._objects[name])
        return results


def _objects_of(results: Mapping[str, Given]) -> set[str]:
    return {name for given in results.values() for names in given.values() for name in names}
