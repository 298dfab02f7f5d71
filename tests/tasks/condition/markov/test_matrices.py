import numpy as np
import polars as pl
from pytest import approx

from schemas.settings.workspace import CohortSettings
from tasks.condition.markov.counted import cohort_indices

MATRIX = (
    "SELECT from_state, to_state, pair_count, probability FROM transition_matrices "
    "WHERE component = 'building' AND group_by = 'all'"
)


def history(station, *visits):
    return [f"{station},{2000 + i}-05-01,{built},{g},,,,," for i, (built, g) in enumerate(visits)]


def test_pairs_skip_ungraded_visits_and_replacements(workspace):
    rows = history("steady", *[(1990, 1)] * 8)
    rows += history("gap", (1990, 1), (1990, ""), (1990, 3))
    rows += history("replaced", (1960, 4), (2001, 1))
    rows += history("unknown year", (1990, 3), ("", 2), (1990, 2))
    workspace.inspections(*reversed(rows)).compute()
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
    workspace.inspections("S,2020-05-01,1990,1,,,,,", utility="sued").compute(until="models")
    assert workspace.rows(MATRIX) == []
    assert workspace.value("SELECT count(*) FROM data_issues WHERE message LIKE '%9 pairs%'") == 2


def test_matrices_and_ageing_probabilities_by_age_and_strategy(workspace):
    # At age 20: the building ages in 1 to 2, 2 to 2 and 4 to 4; the switchgear in one pair of ten.
    transitions = [(1, 1)] * 5 + [(1, 2), (2, 2), (4, 4), (3, 2), (2, 1)]
    rows = [
        f"{n},{year}-05-01,1990,{grade},,{1 + (n == 0 and year > 2010)},,,"
        for n, transition in enumerate(transitions)
        for year, grade in zip((2010, 2014), transition, strict=True)
    ]
    workspace.inspections(*rows, settings='strategy = "time_based"').compute()
    groups = "SELECT DISTINCT group_by, group_value FROM transition_matrices ORDER BY ALL"
    assert workspace.rows(groups) == [
        ("age_years", "20"),
        ("all", "all"),
        ("strategy", "time_based"),
    ]
    found = workspace.rows(
        "SELECT component, probability FROM ageing_probabilities WHERE group_by = 'all'"
    )
    assert dict(found) == approx({"building": 0.3, "switchgear": 0.1, "station": 1 - 0.7 * 0.9})


def test_the_cohort_simulation_meets_its_exact_expectation(demo):
    scores = (
        "SELECT (mean_index - expected_index) / standard_error FROM "
        "cohort_simulation WHERE age_years > 0"
    )
    errors = np.array(demo.rows(scores))
    assert len(errors) == 5 * 60
    assert np.abs(errors).max() < 4
    assert errors.std() == approx(1, abs=0.25)
    # After one year, a cohort in grade 1 is the first row of the matrix at age 0.
    first = demo.value(
        "SELECT sum(probability * (to_state - 1) / 3) FROM "
        "transition_matrices WHERE from_state = 1 "
        "AND (component, group_by, group_value) = ('building', 'age_years', '0')"
    )
    expected = (
        "SELECT expected_index FROM cohort_simulation WHERE component = "
        "'building' AND age_years = 1"
    )
    assert demo.value(expected) == approx(first)


def test_the_cohort_has_the_binomial_spread():
    halves = pl.DataFrame({"to_state": [1, 4]}).with_columns(
        from_state=1, probability=0.5, group_by=pl.lit("all"), group_value=pl.lit("all")
    )
    settings = CohortSettings(stations=1800, runs=4000)
    indices = cohort_indices(halves, settings, np.random.default_rng(0))[1:, 1]
    assert (indices.mean(), indices.std()) == (
        approx(0.5, abs=0.001),
        approx(0.5 / 1800**0.5, rel=0.04),
    )
