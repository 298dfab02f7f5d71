import numpy as np
import pytest
from pytest import approx

from schemas.settings.economics import EconomicSettings
from tasks.planning.strategies.life_cycle import LifeCycle, Upkeep
from tasks.rates.stations.by_age import bathtub_rates

CYCLE, AGES = LifeCycle(EconomicSettings(), 3600), np.arange(101)
# Its coefficients are rounded, and ours are not.
TABLE_10_12 = np.select(
    [AGES <= 5, AGES <= 25, AGES <= 35],
    [0.00879 - 0.0007 * AGES, 0.00527, 0.00032 * AGES - 0.00272],
    0.00186 * AGES - 0.05677,
)


@pytest.mark.parametrize(
    ("line", "percentages"),
    [
        (0.00015 * AGES + 0.00199, [51.2, 62.6, 77.5, 87.2]),
        (
            0.000161 * AGES + 0.00219,
            [39.3, 49.8, 63.7, 72.6],
        ),
    ],
)
def test_the_bathtub_costs_more_as_in_figure_5_6(line, percentages):
    for life, wanted in zip((40, 45, 50, 53), percentages, strict=True):
        printed, ours, wupper = (
            CYCLE.of_life(life, rates, Upkeep(0, 0, 0), "up_front")["interruption_eur"]
            for rates in (TABLE_10_12, bathtub_rates(0.00703), line)
        )
        assert 100 * (printed / wupper - 1) == approx(wanted, abs=0.1)
        assert 100 * (ours / wupper - 1) == approx(wanted, abs=0.8)


@pytest.mark.parametrize(
    ("convention", "life", "other", "percentage"),
    [
        ("end_of_life", 47, 69, 278),
        ("end_of_life", 18, 53, 1029),
        ("end_of_life", 53, 40, -55.7),
        ("up_front", 53, 40, -5.4),
    ],
)
def test_investment_annuities_are_the_papers(demo, convention, life, other, percentage):
    annuities = dict(
        demo.rows(
            "SELECT life_years, investment_annuity_eur FROM strategy_costs "
            f"WHERE convention = '{convention}' AND comparison <> 'investment_cap'"
        )
    )
    change = 100 * (annuities[life] / annuities[other] - 1)
    assert change == approx(percentage, abs=0.5 if percentage > 0 else 0.05)


def test_the_cap_spreads_the_investment_over_sixteen_years(demo):
    capped, uncapped = demo.sql(
        "FROM strategy_costs WHERE comparison = 'investment_cap' AND convention = 'end_of_life'"
    )
    assert uncapped["investment_eur"] == approx(35_000)
    assert capped["investment_eur"] == approx(35_000 * np.mean(1.06 ** -np.arange(16)), rel=2e-3)
    assert capped["maintenance_eur"] > uncapped["maintenance_eur"]
    assert capped["present_cost_eur"] < uncapped["present_cost_eur"]


def test_maintenance_is_priced_on_the_users_own_findings(workspace):
    # Table 10-9 gives the roof's minutes; one visit in three finds it at grade 3.
    rows = [f"S{x},2020-05-01,{2010 - 10 * x},{3 if x == 2 else 1},1,1,1,1,1" for x in range(3)]
    workspace.inspections(*rows).write(
        "gridlife.toml", "[economics]\nescalation = 0.06\neur_per_hour = 120"
    )
    workspace.compute()
    minutes = workspace.value(
        "SELECT grade_3_min FROM checklist_points WHERE point = 'building.roof'"
    )
    found = workspace.rows(
        "SELECT strategy, inspection_eur, maintenance_eur FROM strategy_costs "
        "WHERE comparison = 'maintenance' AND convention = 'up_front'"
    )
    assert {name: costs for name, *costs in found} == {
        "none": [0, 0],
        "standard": approx([13 * 100, 6 * 2 * (20 + 1.1 * minutes / 3)]),
        "time_based": approx([9 * 100, 4 * 2 * (20 + 1.1 * minutes / 3)]),
        "condition_based": approx([17 * 100, 17 / 3 * 2 * (20 + 1.1 * minutes)]),
    }
