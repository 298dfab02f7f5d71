"""Runs batches on Dask workers. They get their tables as bytes, and share no disk with the flow."""

import importlib.util
import logging
import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from flows.engine.batches import BatchResult, Given, gathered, in_batches
from flows.engine.cancellation import Cancellation
from flows.engine.children import without_the_users_script
from flows.engine.parcels import Parcel, objects_read
from flows.engine.partitions import Call
from flows.engine.workspace import code_hash
from schemas.problems import GridlifeError, printable
from schemas.settings.workspace import ComputeSettings, Settings
from tasks.step import Step
from warehouse.draft import Draft
from warehouse.lock import Tell

CLIENT_OPTIONS = {"timeout": 15, "set_as_default": False}
_PATIENCE_S = 60
_IN_FLIGHT_A_WORKER = 2


@contextmanager
def _plain_client(address: str) -> Iterator[Any]:
    import distributed

    dask: Any = distributed
    with dask.Client(address, **CLIENT_OPTIONS) as client:
        yield client


class Cluster:
    """A run's Dask cluster: the one named in the settings, or a local one.

    It connects when it is first needed.
    """

    def __init__(self, settings: ComputeSettings, tell: Tell, cancellation: Cancellation) -> None:
        if settings.engine == "dask" and not importlib.util.find_spec("prefect_dask"):
            raise GridlifeError(
                'engine = "dask" needs an extra. In gridlife\'s folder: pip install ".[dask]"'
            )
        self._settings, self._tell, self._stack = settings, tell, ExitStack()
        self._cancellation = cancellation
        self._client: Any = None
        self.connect: Callable[[str], AbstractContextManager[Any]] = _plain_client

    def close(self) -> None:
        self._client = None
        self._stack.close()

    def run(
        self, step: Step, settings: Settings, calls: Sequence[Call], draft: Draft
    ) -> dict[str, Given]:
        """Make a step's calls on the workers, and put what they give into the draft.

        Dask repeats a batch whose worker dies. Only a few are under way, to bound the memory.
        """
        client, batch_results = self._connected(), {}
        workers = self._wait_for_workers()
        waiting = list(enumerate(in_batches(calls, workers)))[::-1]
        running: dict[int, Any] = {}
        checked = time.monotonic()
        while waiting or running:
            while waiting and len(running) < _IN_FLIGHT_A_WORKER * workers:
                number, batch = waiting.pop()
                objects = {name: draft.source(name).read_bytes() for name in objects_read(batch)}
                key = f"{step.name}-{os.urandom(16).hex()}"
                errand = pickle.dumps(
                    _Errand(Parcel(code_hash(), step.name, settings, batch, objects))
                )
                running[number] = client.submit(pickle.loads, errand, key=key)
            for number in [number for number, future in running.items() if future.done()]:
                batch_results[number], made = self._result(running.pop(number), step)
                for data in made.values():
                    draft.put_parquet(data)
            self._cancellation.sleep(0.02)
            if time.monotonic() > checked + 2:
                workers, checked = self._wait_for_workers(), time.monotonic()
        return gathered([batch_results[number] for number in sorted(batch_results)])

    def _result(self, future: Any, step: Step) -> tuple[BatchResult, dict[str, bytes]]:
        from distributed.client import FutureCancelledError
        from distributed.scheduler import KilledWorker

        try:
            result: tuple[BatchResult, dict[str, bytes]] = future.result()
        except ImportError as error:
            message = (
                f"A Dask worker lacks gridlife or one of its libraries ({error}). "
                "Install the same gridlife on all workers."
            )
            raise GridlifeError(message) from None
        except KilledWorker:
            message = f"Dask's workers keep dying in {step.name}. Check their memory and logs."
            raise GridlifeError(message) from None
        except FutureCancelledError:
            raise GridlifeError("The Dask scheduler is gone. Start it, and run again.") from None
        return result

    def _connected(self) -> Any:
        if self._client is None:
            import distributed

            dask: Any = distributed
            logging.getLogger("distributed").setLevel(logging.CRITICAL)
            if not (address := self._settings.address):
                # Until the end, as Dask replaces a worker that dies.
                self._stack.enter_context(without_the_users_script())
                local = dask.LocalCluster(
                    n_workers=self._settings.threads or os.cpu_count(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
                address = self._stack.enter_context(local).scheduler_address
            try:
                self._client = self._stack.enter_context(self.connect(address))
            except (OSError, ValueError, RuntimeError) as error:
                message = (
                    f"No Dask scheduler answers at {printable(address)} "
                    f"({error}). Check [compute] address."
                )
                raise GridlifeError(message) from None
        return self._client

    def _wait_for_workers(self) -> int:
        for waited_s in range(_PATIENCE_S):
            if self._client.status != "running":
                raise GridlifeError("The Dask scheduler is gone. Start it, and run again.")
            if threads := sum(self._client.nthreads().values()):
                return int(threads)
            if waited_s == 5:
                self._tell("Waiting for a Dask worker.")
            self._cancellation.sleep(1)
        raise GridlifeError(f"The Dask scheduler has had no worker for {_PATIENCE_S} s. Start one.")


@dataclass(frozen=True)
class _Errand:
    """Does a batch's work when it is unpickled.

    Sent as bytes to `pickle.loads`, it passes the scheduler unopened. So that needs no gridlife,
    and a worker without it reports an ImportError and stays alive.
    """

    parcel: Parcel

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel.work, (self.parcel,)
