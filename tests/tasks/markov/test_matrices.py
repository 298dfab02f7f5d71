MATRIX = (
    "SELECT from_state, to_state, pair_count, probability FROM transition_matrices "
    "WHERE component = 'building'"
)


def history(station, *visits):
    return [f"{station},{2000 + i}-05-01,{built},{g},,,,," for i, (built, g) in enumerate(visits)]


def test_pairs_skip_ungraded_visits_and_replacements(workspace):
    rows = history("steady", *[(1990, 1)] * 8)
    rows += history("gap", (1990, 1), (1990, ""), (1990, 3))
    rows += history("replaced", (1960, 4), (2001, 1))
    rows += history("unknown year", (1990, 3), ("", 2), (1990, 2))
    workspace.inspections(*reversed(rows)).run()
    assert workspace.rows(f"{MATRIX} AND pair_count > 0") == [
        (1, 1, 7, 7 / 8),
        (1, 3, 1, 1 / 8),
        (2, 2, 1, 1),
        (3, 2, 1, 1),
    ]
    assert workspace.rows(f"{MATRIX} AND from_state = 4") == [
        (4, to, 0, None) for to in range(1, 5)
    ]


def test_nine_pairs_give_a_warning_and_utilities_are_never_paired(workspace):
    workspace.inspections(*history("S", *[(1990, 1)] * 10))
    workspace.inspections("S,2020-05-01,1990,1,,,,,", utility="sued").run()
    assert workspace.rows(MATRIX) == []
    assert workspace.value("SELECT count(*) FROM data_issues WHERE message LIKE '%9 pairs%'") == 2
