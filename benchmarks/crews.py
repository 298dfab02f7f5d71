"""The crew simulation against a plain SimPy model, on the demo's synthetic town.

Needs the dev extra. SimPy is handed its faults and only dispatches. gridlife also draws them, and
works out who is without supply. Compiling and setting up are left out on both sides.
"""

import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

from tasks.supply.crews.simulation.simulation import Simulation
from tests.networks import simulation_of, town_without_stations
from tests.tasks.supply.crews.with_simpy import Crews, faults_of

YEARS, PEER_YEARS = 20_000, 200


def town() -> Simulation:
    bases = [f"{substation}0{number}5" for number in range(3) for substation in "ABCD"]
    simulation = simulation_of(
        town_without_stations(), staff=12, on_call=2, bases=bases, speed_kmh=14
    )
    simulation.run(range(1))
    return simulation


def seconds(simulations: list[Simulation]) -> float:
    """For YEARS years, with a thread for each simulation."""
    size, start = YEARS // len(simulations), time.perf_counter()
    with ThreadPoolExecutor(len(simulations)) as pool:
        list(
            pool.map(
                lambda each, x: each.run(range(x, x + size)), simulations, range(0, YEARS, size)
            )
        )
    return time.perf_counter() - start


def peer_seconds(simulation: Simulation) -> float:
    years, peer = [], Crews(simulation)
    for year in range(PEER_YEARS):
        simulation.run(range(year, year + 1))
        years.append(faults_of(simulation))
    start = time.perf_counter()
    for faults in years:
        peer.work_off(faults)
    return time.perf_counter() - start


def peak_megabytes(years: int) -> float:
    town().run(range(years))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


if __name__ == "__main__":
    both = [town(), town()]
    rounds = [(peer_seconds(both[0]), seconds(both[:1]), seconds(both)) for _ in range(5)]
    peer, one, two = map(statistics.median, zip(*rounds, strict=True))
    ours, theirs = YEARS / one, PEER_YEARS / peer
    print(
        f"{ours:,.0f} years a second, {ours / theirs:.0f} times SimPy's {theirs:.0f} (target 100)"
    )
    print(f"{one / two:.2f} times as fast on two threads (target 1.7)")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        few, many = pool.map(peak_megabytes, (4_000, 400_000))
    print(
        f"{few:.0f} MB for 4,000 years and {many:.0f} MB for 400,000, "
        "whose yearly results take 13 MB"
    )
