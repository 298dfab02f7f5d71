import pytest
from pytest import approx

pytestmark = pytest.mark.needs("ingest", "models", "reliability")

HEADER = "specimen_id;year_built;year_tested;test;value;reference;rated_kv"


def lab(workspace, *rows):
    workspace.write("lab/a.csv", "\n".join([HEADER, *rows]))
    return workspace


def test_the_grade_tables_include_their_limits(workspace):
    # Tables 4-2 to 4-4, each limit and just past it.
    values = {
        "Contact resistance": "105 105,1 140 140,1 210 210,1",
        "residual_insulation": "95 94,9 90 89,9 85 84,9",
        "closing_spread": "1,67 1,68 3,33 3,34 5 5,01",
        "opening_spread": "1,67 1,68 2,5 2,51 3,33 3,34",
    }
    rows = [
        f"A;1980;2020;{test};{value};70;" for test, text in values.items() for value in text.split()
    ]
    lab(workspace, *rows).run()
    assert [x for (x,) in workspace.rows("SELECT grade FROM lab_findings")] == [
        1,
        2,
        2,
        3,
        3,
        4,
    ] * 4


def test_the_lab_index_by_hand_and_other_tests_as_findings(workspace):
    contacts = [f"A;1980;2020;contact_resistance;{value};;" for value in (50, 60, 110)]
    voltages = ["A;1980;2020;breakdown_voltage;58;;12", "B;1990;2020;breakdown_voltage;62;;12"]
    others = ["A;1980;2020;opening_spread;4;;", "B;1990;2020;thermography;hot spot;;"]
    lab(workspace, *contacts, *voltages, *others, "B;1990;2020;contact_resistance;70;;").run()
    # A keeps (58 - 12) / (62 - 12) = 92 % of its insulation.
    assert workspace.rows("SELECT * EXCLUDE (year_tested) FROM lab_specimens") == [
        ("A", 40, 3, 2, 4, approx((0.36 * 2 + 0.50 + 0.14 * 3) / 3)),
        ("B", 30, None, 1, None, 0),
    ]
    assert workspace.rows("SELECT raw_value FROM lab_findings WHERE grade IS NULL") == [
        ("hot spot",),
        ("70",),
    ]
    assert workspace.rows("SELECT code, row_number FROM data_issues") == [("no_reference", 9)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A;1980;2020;closing_spread;slow;;", 'row 3, column "value": "slow" is not allowed'),
        ("A;1980;2020;residual_insulation;0,93;;", "looks like a fraction"),
        ("A;1981;2020;closing_spread;1;;", "differs from this specimen's build year"),
        ("B;2021;2020;closing_spread;1;;", "is after the year of the test"),
        ("A;1980;2020;breakdown_voltage;50;;", 'column "rated_kv": is blank'),
    ],
)
def test_a_faulty_measurement_is_named(workspace, row, message):
    assert message in lab(workspace, "A;1980;2020;closing_spread;1;;", row).error("check")


def test_a_misspelt_test_gets_a_warning(workspace):
    assert 'Did you mean "closing_spread"?' in lab(workspace, "A;1980;2020;closing_spred;1;;").run()


def test_the_combined_model_blends_the_slopes_70_to_30(demo):
    rows = demo.rows(
        "SELECT component, form, slope_per_year, intercept FROM "
        "ageing_models WHERE group_by = 'all'"
    )
    slope = {row[:2]: row[2] for row in rows}
    intercept = {row[:2]: row[3] for row in rows}
    blend = 0.7 * slope["switchgear", "lab"] + 0.3 * slope["switchgear", "linear"]
    assert slope["switchgear", "combined"] == approx(blend)
    others = {"building": 0.19, "transformer": 0.22, "lv_board": 0.19}
    equation_4_16 = 0.40 * blend + sum(
        weight * slope[name, "linear"] for name, weight in others.items()
    )
    assert slope["station", "combined"] == approx(equation_4_16)
    assert intercept["station", "combined"] == intercept["station", "linear"]
    assert slope["station", "combined"] / slope["station", "linear"] == approx(2.9, abs=0.5)
    [(new,), (old,)] = demo.rows(
        "SELECT rate_per_year FROM failure_rates WHERE (component, group_by, model) = "
        "('station', 'all', 'wupper') AND age_years IN (0, 60) ORDER BY age_years"
    )
    assert old / new == approx(
        1 + 60 * slope["station", "combined"] / intercept["station", "combined"]
    )
