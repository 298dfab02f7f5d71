"""Follows the probabilities of a component's states from year to year, and adds up a station's."""

from tasks.planning.kinds.stations.states import (
    EUR,
    FAULTS,
    MINUTES_OUT,
    RATE,
    REPAIR_EUR,
    REPAIR_MIN,
    WORK_MIN,
)
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import kernel


@kernel
def walk(
    probabilities: Floats,
    profile: Numbers,
    age: Numbers,
    transitions: Floats,
    index: Floats,
    repair_eur: Floats,
    minutes: Floats,
    out: Floats,
) -> None:
    """Write each case's expected index, repairs and minutes of repair to `out`, by year.

    `transitions` and `repair_eur` go by profile, age and state, `minutes` by case and state, and
    `index` by state.
    """
    now, later = probabilities[0].copy(), probabilities[0].copy()
    for case in range(len(probabilities)):
        for state in range(len(now)):
            later[state] = probabilities[case, state]
        for year in range(out.shape[1]):
            now, later = later, now
            later.fill(0.0)
            row, then = profile[case], min(age[case] + year, transitions.shape[1] - 1)
            expected_index = expected_eur = expected_min = 0.0
            for state in range(len(now)):
                probability = now[state]
                expected_index += probability * index[state]
                expected_eur += probability * repair_eur[row, then, state]
                expected_min += probability * minutes[case, state]
                for target in range(len(now)):
                    later[target] += probability * transitions[row, then, state, target]
            out[case, year, 0], out[case, year, 1] = expected_index, expected_eur
            out[case, year, 2] = expected_min


@kernel
def add_component(
    course: Floats, factor: Floats, fault_eur: Floats, fault_min: Floats, states: Floats
) -> None:
    """Add one component's `course` to the stations' `states`. Both go by station and year."""
    for station in range(len(states)):
        for year in range(states.shape[1]):
            rate = course[station, year, RATE] * factor[station]
            repair_eur = course[station, year, REPAIR_EUR]
            states[station, year, EUR] += rate * fault_eur[station] + repair_eur
            states[station, year, MINUTES_OUT] += rate * fault_min[station]
            states[station, year, FAULTS] += rate
            states[station, year, WORK_MIN] += course[station, year, REPAIR_MIN]
