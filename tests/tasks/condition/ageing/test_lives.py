import numpy as np
from pytest import approx

from tasks.condition.ageing.lives import life_years, longest_cycle

COMPONENTS = ("building", "switchgear", "transformer", "lv_board")


def test_the_papers_gradients_give_its_lives_and_cycle():
    tables = ((0.0158, 0.0195, 0.0179, 0.0190), (0.0383, 0.0610, 0.0670, 0.0444))
    gradients = dict(zip(COMPONENTS, np.transpose(tables), strict=True))
    assert life_years("station", gradients) == approx([53.3, 18.0], abs=0.06)
    assert life_years("switchgear", gradients)[1] == approx(16.4, abs=0.05)
    assert life_years("lv_board", gradients)[1] == approx(22.5, abs=0.05)
    assert longest_cycle(life_years("station", gradients)[1], 0.3) == 12


def test_gradients_by_hand(workspace):
    moves = [(1, 1)] * 6 + [(1, 4)] * 4 + [(3, 1)] * 2
    rows = [
        f"{n},{year}-05-01,1990,,,{grade},,,"
        for n, move in enumerate(moves)
        for year, grade in zip((2016, 2020), move, strict=True)
    ]
    workspace.inspections(*rows, "0,2020-05-08,1990,,,4,,,").compute()
    lives = workspace.rows(
        "SELECT pair_count, life_years, longest_cycle_years, life_low < "
        "life_years FROM service_lives "
        "WHERE component = 'station' AND group_by = 'all' ORDER BY maintenance"
    )
    assert lives == [(12, approx(12 * 4 / (4 - 4 / 3)), None, True), (10, approx(10), 7, True)]
