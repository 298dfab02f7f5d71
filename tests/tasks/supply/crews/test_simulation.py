"""The crew kernel against the analytic model, queueing theory, SciPy and SimPy."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment

from tasks.demo.rbts import rbts_files
from tasks.supply.crews import measures
from tasks.supply.crews.figures import mean_and_error
from tasks.supply.crews.model.records import FAULTS, REPAIR, TRIPS
from tasks.supply.crews.simulation.assignment_kernel import assign
from tasks.supply.reliability.analytic.expected import expect
from tests.networks import (
    TYPES_HEADER,
    feeders,
    simulation_of,
    tables_as_files,
    town_without_stations,
)
from tests.tasks.supply.crews.with_simpy import Crews, faults_of

CASES = Path(__file__).parents[1] / "reliability" / "cases"
AT_ONCE = {
    "has_travel": False,
    "times.call_out_h": 0,
    "times.on_call_out_h": 0,
    "times.included_travel_h": 0,
}


def assert_meets_the_analytic_result(files, isolation_h, switching_h, years):
    times = {
        "times.isolate_h": isolation_h,
        "times.reclose_h": 0,
        "times.switch_h": switching_h - isolation_h,
    }
    rules = {"rules.one_isolates": False, "rules.switch_before_repair": False}
    # A drawn repair can end before the switching, which in the analytic model it never does. But
    # its formula for faults during maintenance takes repairs to be exponential.
    repairs = "exponential" if "maintenance" in files.get("component_types.csv", "") else "fixed"
    files = files | {
        "network.toml": f'monte_carlo.repair_time = "{repairs}"\n' + files["network.toml"]
    }
    simulation = simulation_of(files, staff=12, on_call=12, **AT_ONCE, **times, **rules)
    by_year, model = simulation.run(range(years)).by_year, simulation.model
    errors = by_year.std(axis=0) / math.sqrt(years)
    assert (
        abs(by_year.mean(axis=0) - expect(model.outages, model.incidents).by_year[0]) < 4 * errors
    ).all()
    assert (errors < 0.03 * by_year.mean(axis=0)).all()


def test_with_crews_always_at_hand_rbts_meets_the_analytic_result():
    assert_meets_the_analytic_result(rbts_files(), 1, 1, 100_000)


def test_and_so_does_the_town():
    files = town_without_stations()
    files["network.toml"] += "\noverlapping_outages = true"
    assert_meets_the_analytic_result(files, 0.75, 1.25, 30_000)


@pytest.mark.parametrize(
    "case", [x.name for x in sorted(CASES.glob("*/")) if "limit" not in x.name]
)
def test_and_so_does_each_case_worked_by_hand(case):
    files = {path.name: path.read_text() for path in (CASES / case / "input").iterdir()}
    assert_meets_the_analytic_result(files, 1, 2, 300_000 if "outage" in case else 100_000)


@pytest.mark.parametrize(
    ("repair_time", "second_moment"), [("fixed", 1), ("lognormal", 1.25), ("exponential", 2)]
)
def test_one_person_meets_the_waiting_time_of_pollaczek_and_khinchine(repair_time, second_moment):
    """1,095 faults a year, each one task of 4 h, keep one person busy half of the time."""
    network = feeders(5, 1, has_ties=False)
    network["component_types"] = f"{TYPES_HEADER}\nline,219,,4"
    network["settings"] = {
        "isolation_h": 0,
        "switching_h": 0,
        "monte_carlo.repair_time": repair_time,
    }
    times = {"times.isolate_h": 0, "times.analysis_share": 0}
    simulation = simulation_of(
        tables_as_files(network), staff=1, on_call=1, dispatch="first_come", **AT_ONCE, **times
    )
    waits = [
        mean_and_error(
            simulation.run(range(x, x + 4)).sums[measures.TO_SITE_MIN : measures.BUSY_H].sum(axis=0)
        )[0]
        / 60
        for x in range(0, 160, 4)
    ]
    expected_h = 0.125 * 4**2 * second_moment / (2 * (1 - 0.5))
    assert np.mean(waits) == approx(expected_h, abs=4 * np.std(waits) / math.sqrt(len(waits)))
    assert np.std(waits) / math.sqrt(len(waits)) < 0.02 * expected_h


def test_the_assignment_is_as_good_as_scipys():
    chance = np.random.default_rng(0)
    for offers, people in chance.integers(1, 8, (200, 2)):
        worth = chance.random((offers, people)) * (chance.random((offers, people)) < 0.7)
        matching = np.zeros((4, 9), np.intp)
        assign.py_func(worth, offers, people, matching, np.zeros((3, 9)))
        pairs = [(offer, person) for person, offer in enumerate(matching[0, :people]) if offer >= 0]
        assert len({offer for offer, _ in pairs}) == len(pairs)
        assert sum(worth[pair] for pair in pairs) == approx(
            worth[linear_sum_assignment(worth, maximize=True)].sum()
        )


TEAMS = {
    "teams.west.staff": 3,
    "teams.west.on_call": 1,
    "teams.west.bases": ["A003", "A050", "D020"],
    "teams.west.on_call_bases": ["A100"],
    "teams.west.areas": ["A", "D"],
    "teams.west.helps": ["B"],
    "teams.east.staff": 2,
    "teams.east.on_call": 1,
    "teams.east.bases": ["B010", "C077"],
    "teams.east.areas": ["B", "C"],
    "teams.east.qualifications": ["lines", "switchgear"],
    "teams.shop.staff": 1,
    "teams.shop.bases": ["B030"],
    "rules.wait_for_duty": True,
}
FLIPPED = (
    "one_isolates",
    "switch_before_repair",
    "repairs_last",
    "interrupt_repairs",
    "check_remote_isolation",
)
SWITCHED_ON = ("one_switches", "isolators_switch", "isolators_repair", "help_everywhere")


@pytest.mark.parametrize("seed", range(5))
def test_simpy_gives_the_same_timelines_from_the_same_faults(seed):
    chance = random.Random(seed)
    rules = {
        f"rules.{name}": chance.random() < 0.5 for name in (*FLIPPED, *SWITCHED_ON) if seed > 1
    }
    dispatch = "first_come" if seed == 1 else "best"
    simulation = simulation_of(town_without_stations(12), dispatch=dispatch, **TEAMS, **rules)
    peer, board, waited = Crews(simulation), simulation.board, 0
    steps = simulation.playbook.steps

    def timeline(step, person, called_h, *times):
        return round(called_h, 6), person, steps[step]["kind"], steps[step]["place"], *times

    for year in range(3):
        simulation.run(range(year, year + 1))
        trips = board.trips[: board.counts[TRIPS]]

        ours = sorted(timeline(board.tasks[task]["step"], *rest) for task, *rest in trips.tolist())
        theirs = sorted(timeline(*trip.values()) for trip in peer.work_off(faults_of(simulation)))
        assert np.array(ours) == approx(np.array(theirs), abs=2e-6, rel=0)
        assert board.counts[FAULTS] > 40
        waited += len(trips) - len(set(trips["task"]))
    assert seed or waited, "the first case should interrupt some repairs"


def test_a_year_is_the_same_in_any_batch():
    simulation = simulation_of(town_without_stations(), staff=3, on_call=1)
    assert (
        simulation.run(range(300)).by_year[200:] == simulation.run(range(200, 300)).by_year
    ).all()


@pytest.mark.parametrize("dispatch", ["best", "first_come"])
def test_crews_of_several_are_always_whole_and_do_all_the_work(dispatch):
    """Three people and a fault every day, so that repairs for two compete and are broken off."""
    network = feeders(5, 3, has_ties=False)
    network["component_types"] = f"{TYPES_HEADER}\nline,24,,8"
    network["settings"] = {"isolation_h": 1, "switching_h": 1, "monte_carlo.repair_time": "fixed"}
    more = {"people_for.repair": 2, "has_travel": False, "dispatch": dispatch}
    simulation = simulation_of(tables_as_files(network), staff=3, on_call=2, **more)
    simulation.run(range(1))
    board, steps = simulation.board, simulation.playbook.steps
    trips = board.trips[: board.counts[TRIPS]]
    for person in range(3):
        own = trips[trips["person"] == person]
        assert (own["called_h"][1:] >= own["done_h"][:-1]).all()
    is_repair = steps[board.tasks[trips["task"]]["step"]]["kind"] == REPAIR
    first, second = trips[is_repair][::2], trips[is_repair][1::2]
    assert (first[["task", "done_h"]] == second[["task", "done_h"]]).all()
    assert (first["person"] != second["person"]).all()
    worked_h = first["done_h"] - np.maximum(first["arrived_h"], second["arrived_h"])
    by_task = np.bincount(first["task"], worked_h)[np.unique(first["task"])]
    # Eq. 4.1: 8 h less 1 for isolation, 0.5 for travel and 0.5 for analysis.
    assert by_task == approx(np.full(board.counts[FAULTS], 6.0))
    assert (len(first) > len(by_task)) == (dispatch == "best")
