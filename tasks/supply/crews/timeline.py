"""One simulated fault, step by step."""

from typing import Any

import numpy as np

from schemas.grid.crews import SHIFTS, TASKS
from schemas.settings.networks import FAILURE_MODES
from tasks.ingest.network.layout import REMOTE, TRIPPED
from tasks.supply.crews.model.records import JOBS, SWITCH, TRIPS
from tasks.supply.crews.simulation.simulation import Simulation
from tasks.supply.reliability.model.incidents import INDEPENDENT, MAINTENANCE

_YEARS_SEARCHED = 100_000
_YEARS_FOR_A_TIE = 50


def timeline(simulation: Simulation) -> list[dict[str, Any]]:
    """The rows of `fault_timelines` for one fault, found by simulating year after year.

    That is the first fault of `timeline_of`. Without it, the first that needs a tie, or else any.
    """
    model, recipes, steps = simulation.model, simulation.playbook.recipes, simulation.playbook.steps
    names = model.network.asset_names["asset_id"].gather(model.incidents.asset)
    is_wanted = (recipes["mode"] != MAINTENANCE) & (recipes["end_step"] > recipes["first_step"])
    wishes = [(is_wanted, _YEARS_SEARCHED)]
    if simulation.crews.timeline_of:
        is_wanted &= (names == simulation.crews.timeline_of).to_numpy()
    else:
        owner = np.repeat(np.arange(len(recipes)), recipes["end_step"] - recipes["first_step"])
        has_tie = np.isin(np.arange(len(recipes)), owner[steps["kind"] == SWITCH])
        wishes.insert(0, (has_tie & (recipes["mode"] == INDEPENDENT), _YEARS_FOR_A_TIE))
    for flags, years in wishes:
        for year in range(years if flags.any() else 0):
            simulation.run(range(year, year + 1))
            jobs = simulation.board.jobs[: simulation.board.counts[JOBS]]
            for row in np.flatnonzero(flags[jobs["incident"]] & ~jobs["has_spread"])[:1]:
                about = {
                    "asset_id": names[int(jobs[row]["incident"])],
                    "failure_mode": FAILURE_MODES[recipes[jobs[row]["incident"]]["mode"]],
                    "shift": SHIFTS[jobs[row]["shift"]],
                }
                return [
                    about | step | {"step_number": x}
                    for x, step in enumerate(_steps(simulation, int(row)), 1)
                ]
    return []


def _steps(simulation: Simulation, row: int) -> list[dict[str, Any]]:
    """What happened in one job, in order of time, with the customers still out after each."""
    board, playbook, network = simulation.board, simulation.playbook, simulation.model.network
    job, teams = board.jobs[row], list(simulation.crews.all_teams)
    rows: list[dict[str, Any]] = [{"task": "fault", "done_h": 0.0}]
    recipe = playbook.recipes[job["incident"]]
    if recipe["trips"] and recipe["customers"][REMOTE] < recipe["customers"][TRIPPED]:
        rows.append({"task": "remote_switching", "done_h": playbook.remote_h})
    trips = board.trips[: board.counts[TRIPS]]
    for trip in trips[board.tasks[trips["task"]]["job"] == row]:
        step = playbook.steps[board.tasks[trip["task"]]["step"]]
        rows.append(
            {
                "task": TASKS[step["kind"]],
                "node_id": network.nodes["node_id"][int(step["node"])],
                "team": teams[simulation.roster.team[trip["person"]]],
                "person": simulation.roster.member[trip["person"]] + 1,
                **{name: trip[name] - job["at_h"] for name in ("called_h", "arrived_h", "done_h")},
            }
        )
    rows.sort(key=lambda each: each["done_h"])
    return [
        each | {"customers_out": simulation.customers_out(row, each["done_h"])} for each in rows
    ]
