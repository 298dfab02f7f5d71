import numpy as np
import polars as pl
import pytest
from pytest import approx

from tasks.condition.ageing.combined import fit_lab_lines
from tasks.condition.ageing.significance import line_statistics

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
    lab(workspace, *rows).compute()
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
    lab(workspace, *contacts, *voltages, *others, "B;1990;2020;contact_resistance;70;;").compute(
        until="models"
    )
    # A keeps (58 - 12) / (62 - 12) = 92 % of its insulation.
    assert workspace.rows(
        "SELECT * EXCLUDE (year_tested, other_grade, component) FROM lab_specimens"
    ) == [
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
    assert (
        'Did you mean "closing_spread"?'
        in lab(workspace, "A;1980;2020;closing_spred;1;;").compute(until="models").summary()
    )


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
    # The station's slope is that sum only where each station has all components, of its own age.
    assert slope["station", "combined"] == approx(equation_4_16, rel=0.005)
    gain = slope["station", "combined"] - slope["station", "linear"]
    assert gain == approx(0.40 * (blend - slope["switchgear", "linear"]))
    assert intercept["station", "combined"] == intercept["station", "linear"]
    [(new,), (old,)] = demo.rows(
        "SELECT rate_per_year FROM failure_rates WHERE (component, group_by, model) = "
        "('station', 'all', 'wupper') AND age_years IN (0, 60) ORDER BY age_years"
    )
    assert old / new == approx(
        1 + 60 * slope["station", "combined"] / intercept["station", "combined"]
    )


def test_the_lab_line_finds_a_known_slope_and_its_interval_covers_it():
    """Specimens whose every category has a binomial grade with the mean index 0.006 × age."""
    random, covered, slopes = np.random.default_rng(0), [], []
    for _ in range(200):
        ages = random.integers(10, 60, 100)
        indices = random.binomial(3, 0.006 * ages, (3, 100)).T / 3 @ [0.36, 0.5, 0.14]
        specimens = pl.LazyFrame(
            {"component": "switchgear", "age_years": ages, "lab_index": indices}
        )
        ((fit,), _) = fit_lab_lines(specimens)
        line = line_statistics(fit.line)
        slopes.append(line["slope_per_year"])
        covered.append(line["slope_low"] < 0.006 < line["slope_high"])
    assert np.mean(slopes) == approx(0.006, rel=0.03)
    assert 0.91 <= np.mean(covered) <= 0.985


def test_the_tests_without_grades_by_hand_and_their_trends(workspace):
    rows = ["specimen_id,year_built,year_tested,test,phase,value,rated_kv"]
    for name, built, impulse, inception, after in (
        ("A", 2010, 175, 40, 55),
        ("B", 2000, 165, 35, 60),
        ("C", 1990, 155, 30, 65),
    ):
        results = (
            f"lightning_impulse,,{impulse},20",
            f"discharge_inception,,{inception},20",
            "contact_resistance,L1,50,",
            "contact_resistance,L2,40,",
            f"contact_resistance_after,L1,{after},",
        )
        rows += [f"{name},{built},2020,{each}" for each in results]
    rows += ["D,1990,2020,lightning_impulse,,passed,", "D,1990,2020,contact_resistance_after,L1,9,"]
    rows += [f"E,1930,2020,contact_resistance{x}," for x in (",L1,10", "_after,L1,21")]
    workspace.write("lab/a.csv", "\n".join(rows))
    workspace.compute(until="models")
    of_c = "SELECT test, graded_value FROM lab_findings WHERE specimen_id = 'C' AND grade IS NULL"
    assert dict(workspace.rows(of_c)) == approx(
        {"lightning_impulse": 60, "discharge_inception": 50, "contact_resistance_after": 30}
    )
    slopes = dict(workspace.rows("SELECT measure, slope_per_year FROM lab_trends"))
    rise = np.polyfit([10, 20, 30, 90], [10, 20, 30, 110], 1)[0]
    assert slopes == approx(
        {
            "lightning_impulse": -2,
            "discharge_inception": -2.5,
            "contact": 0,
            "contact_resistance_after": rise,
        }
    )
    assert [row for row, _ in workspace.issues("resistance_rose")] == [20]
    assert [row for row, _ in workspace.issues("no_reference")] == [18, 19]


def test_the_labs_own_grades_give_another_component_a_line(workspace):
    header = "specimen_id,year_built,year_tested,test,value,station_component,lab_grade"
    rows = [f"T{n},{2020 - 20 * n},2020,furans,some,Transformer,{n + 1}" for n in range(3)]
    workspace.write("lab/oil.csv", "\n".join([header, *rows]))
    workspace.inspections(*(f"{n},2020-05-01,{1990 + n},,,1,,1," for n in range(5))).compute()
    slopes = "SELECT component, slope_per_year FROM ageing_models WHERE group_by = 'all' AND form ="
    assert workspace.rows(f"{slopes} 'lab'") == [("transformer", approx(1 / 60))]
    assert dict(workspace.rows(f"{slopes} 'combined'")) == approx(
        {"transformer": 0.7 / 60, "station": 0.7 / 60 * 0.22 / 0.62}
    )
    workspace.edit("lab/oil.csv", "Transformer,3", "Trafo,3")
    assert 'row 4, column "station_component": "Trafo" is no component' in workspace.error("check")
