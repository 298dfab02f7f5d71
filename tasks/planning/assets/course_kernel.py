"""Follows the chances of a component's states from year to year."""

from tasks.arrays import Floats, Numbers
from tasks.compiling import kernel


@kernel
def walk(
    chances: Floats,
    profile: Numbers,
    age: Numbers,
    moves: Floats,
    index: Floats,
    repair_eur: Floats,
    minutes: Floats,
    out: Floats,
) -> None:
    """Write each case's expected index, repairs and minutes of mending to `out`, by year.

    `moves` and `repair_eur` go by profile, age and state, `minutes` by case and state, and `index`
    by state.
    """
    now, later = chances[0].copy(), chances[0].copy()
    for case in range(len(chances)):
        for state in range(len(now)):
            later[state] = chances[case, state]
        for year in range(out.shape[1]):
            now, later = later, now
            later.fill(0.0)
            row, then = profile[case], min(age[case] + year, moves.shape[1] - 1)
            expected_index = expected_eur = expected_min = 0.0
            for state in range(len(now)):
                chance = now[state]
                expected_index += chance * index[state]
                expected_eur += chance * repair_eur[row, then, state]
                expected_min += chance * minutes[case, state]
                for target in range(len(now)):
                    later[target] += chance * moves[row, then, state, target]
            out[case, year, 0], out[case, year, 1] = expected_index, expected_eur
            out[case, year, 2] = expected_min
