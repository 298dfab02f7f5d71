"""The reliability engine against OpenDSS and against its floors, on synthetic feeders.

Needs the dev extra. Compiling and imports are left out on both sides.
"""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import median_seconds
from flows.engine.drive import publish_version
from flows.engine.run import Request
from tasks.demo.rbts import rbts_files
from tasks.ingest.network.network import Network
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.model.failure_modes import list_incidents
from tasks.supply.reliability.model.indices import network_indices
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.simulation.sampling import sample_years
from tests.networks import feeders, model_of, tables_as_files, write_network
from tests.peers import opendss_saifi, opendss_script
from tests.workspaces import Workspace
from warehouse.store import Store

LINES_A_FEEDER = 50
YEARS = 8_000_000


def median_s(function: Callable[[], object], repeat: int = 9) -> float:
    function()
    return median_seconds(function, rounds=repeat)[0]


def saifi_from_arrays(network: Network) -> float:
    outages = Outages(network)
    expected = expect(outages, list_incidents(outages, Ageing()))
    return network_indices(network, expected.by_year)["saifi"].item()


def from_files(lines: int) -> tuple[float, float]:
    """Seconds until `gridlife run --direct` has published, and until its catalog and report too."""
    with TemporaryDirectory() as folder:
        write_network(
            Workspace(Path(folder)), "n", feeders(lines // LINES_A_FEEDER, LINES_A_FEEDER)
        )
        time.sleep(2)  # A run waits for files that have only just been written.
        start = time.time()
        publish_version(Path(folder), lambda message: None, Request())
        published = Store(Path(folder)).manifest_path(1).stat().st_mtime
        return published - start, time.time() - start


def at_size(lines: int) -> tuple[float, float, float]:
    from_files(100)
    files_s = from_files(lines)[0]
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    network = model_of(tables_as_files(feeders(lines // LINES_A_FEEDER, LINES_A_FEEDER))).network
    return median_s(partial(saifi_from_arrays, network), 3), files_s, gigabytes


def against_opendss() -> None:
    network = model_of(tables_as_files(feeders(400, LINES_A_FEEDER))).network
    script = opendss_script(network)
    opendss_saifi(script)
    theirs = median_s(opendss_saifi, 31)
    ours = median_s(partial(saifi_from_arrays, network), 31)
    print(f"20,000 lines: SAIFI {saifi_from_arrays(network):.6f}, OpenDSS {opendss_saifi():.6f}")
    print(
        f"  arrays to indices: {1000 * ours:.1f} ms, {theirs / ours:.1f} times as fast as "
        f"RelCalc at {1000 * theirs:.1f} ms (target 3)"
    )


def at_scale() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        small, large = pool.map(at_size, (100_000, 1_000_000))
    print(
        f"1,000,000 lines: arrays {large[0]:.2f} s, "
        f"{large[0] / small[0]:.1f} times as long as a tenth; "
        f"files {large[1]:.1f} s, {large[1] / small[1]:.1f} times; {large[2]:.2f} GB (target 4)"
    )


def monte_carlo() -> None:
    model = model_of(rbts_files())
    faults = round(YEARS * model.incidents.rates.sum())
    size = YEARS // 8

    def batch(first: int) -> object:
        return sample_years(model.outages, model.incidents, None, 0, range(first, first + size))

    def simulate(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(batch, range(0, YEARS, size)))

    def draw() -> None:
        """For each fault a gap, an asset and a repair, and the gap that ends each year."""
        random = np.random.default_rng(0)
        for _ in range(8):
            random.standard_exponential((2 * faults + YEARS) // 8)
            random.random(faults // 8)

    floor, one, two = (
        median_s(each, 5) for each in (draw, partial(simulate, 1), partial(simulate, 2))
    )
    print(
        f"Monte Carlo on RBTS bus 2: {YEARS / one:,.0f} years a second, "
        f"{one / floor:.1f} times NumPy's "
        f"{floor:.2f} s for the draws (target 10); {one / two:.2f} times as "
        "fast on two threads (target 1.7)"
    )


if __name__ == "__main__":
    against_opendss()
    monte_carlo()
    at_scale()
