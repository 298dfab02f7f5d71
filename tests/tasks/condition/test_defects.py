from pytest import approx

from tests.workspaces import good_rows


def stations(age, count, defective):
    return [
        f"{age}-{n},2020-05-01,{2020 - age},{3 if n < defective else 1},4,1,,,"
        for n in range(count)
    ]


def test_standardising_removes_a_difference_that_is_only_age(workspace):
    # In both, a tenth of the young and half of the old are defective.
    workspace.inspections(
        *stations(5, 30, 3), *stations(45, 10, 5), settings='strategy = "time_based"'
    )
    workspace.inspections(
        *stations(5, 10, 1),
        *stations(45, 30, 15),
        utility="sued",
        settings='strategy = "condition_based"',
    ).compute()
    these = "WHERE component = 'building' AND grade = 3 AND group_by = 'strategy'"
    rates = (
        "SELECT defect_rate, standardised_rate, standard_coverage, "
        f"defect_share FROM defect_rates {these}"
    )
    assert workspace.rows(rates) == [approx((0.4, 0.3, 1, 1)), approx((0.2, 0.3, 1, 1))]
    shares = (
        f"SELECT cumulative_share, standardised_cumulative_share FROM defect_rates_by_age {these}"
    )
    assert workspace.rows(f"{shares} AND age_years = 5") == [
        approx((1 / 16, 1 / 6)),
        approx((3 / 8, 1 / 6)),
    ]
    points = (
        "SELECT point, grade, defect_rate, defect_share FROM "
        "point_defect_rates WHERE defect_count > 0"
    )
    assert workspace.rows(points) == [
        ("building.cleanliness", 4, 1, approx(80 / 104)),
        ("building.roof", 3, 0.3, approx(24 / 104)),
    ]
    by_age = (
        "SELECT defect_rate FROM point_defect_rates_by_age WHERE point = "
        "'building.roof' AND grade = 3"
    )
    assert workspace.rows(by_age) == [(0.1,), (0.5,)]
    clusters = "SELECT cluster, share FROM cluster_shares WHERE group_by = 'all' AND age_years = 45"
    assert dict(workspace.rows(clusters)) == {"green": 0.5, "yellow": 0, "red": 0.5}


def test_a_flawless_fleet_has_rates_of_zero_and_no_shares(workspace):
    workspace.inspections(*good_rows(3)).compute()
    assert workspace.rows("SELECT DISTINCT defect_rate, defect_share FROM defect_rates") == [
        (0, None)
    ]
