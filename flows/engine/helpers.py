"""Further processes on this machine, for steps with many small networks.

Such calls mostly run Python, which one process does on one thread at a time. A helper only speeds
things up: until it is ready, and after any fault of its own, batches run in the run's process.
"""

from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from flows.engine.batches import BatchResult, Worker
from flows.engine.graph import GRAPH
from flows.engine.helper_process import Helper, HelperLostError
from flows.engine.parcels import Parcel, objects_read
from flows.engine.partitions import Call
from flows.engine.workspace import code_hash
from tasks.step import Step
from warehouse.draft import Draft

# A helper takes as long to start as so many calls do, and some 300 MB.
_CALLS_A_HELPER, _MOST_HELPERS = 40, 7


class Helpers:
    """A run's helpers. They are started when first needed, and serve until `close`."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._started: list[Helper] = []
        self._idle: SimpleQueue[Helper] = SimpleQueue()

    def take_on(self, step: Step, call_count: int, threads: int) -> bool:
        """Whether they help with this step. If so, as many are started as its calls are worth."""
        is_heavy = step.partition_type and step.partition_type.is_heavy and step in GRAPH.steps
        wanted = min(threads - 1, call_count // _CALLS_A_HELPER, _MOST_HELPERS) if is_heavy else 0
        with suppress(HelperLostError):
            while len(self._started) < wanted:
                self._start()
        return wanted > 0

    def run_batch(self, worker: Worker, batch: Sequence[Call]) -> BatchResult:
        """Run a batch in a helper that is idle, or else here."""
        try:
            helper = self._idle.get_nowait()
        except Empty:
            return worker.run_batch(batch)
        objects = {name: self._draft.source(name) for name in objects_read(batch)}
        files = {name: worker.inputs.read(name) for call in batch for name in call.files}
        parcel = Parcel(code_hash(), worker.step.name, worker.settings, batch, objects, files)
        try:
            result, made = helper.do(parcel.work)
        except HelperLostError:
            return worker.run_batch(batch)
        self._idle.put(helper)
        for data in made.values():
            self._draft.put_parquet(data)
        return result

    def close(self) -> None:
        started, self._started, self._idle = self._started, [], SimpleQueue()
        for helper in started:
            helper.close()

    def _start(self) -> None:
        self._started.append(helper := Helper("flows.engine.parcels"))
        idle = self._idle
        helper.started.add_done_callback(lambda _: idle.put(helper))
