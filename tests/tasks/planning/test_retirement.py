"""An asset's risk ends on the day on which it is retired."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from tasks.planning.solver.usage import present_price
from tests.planning import PRICES, random_portfolio

LEFT_ALONE = "SELECT failure_count FROM plan_years WHERE policy = 'run_to_failure' ORDER BY year"


def test_a_station_fails_and_is_maintained_only_while_it_stands(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.years = 3")
    workspace.inspections("A,2025-05-01,1960,3,3,3,3,3,3").register("A,1960").compute()
    staying = np.ravel(workspace.rows(LEFT_ALONE))
    workspace.register("A,1960,,2027-01-31").compute()
    assert np.ravel(workspace.rows(LEFT_ALONE)) == approx(staying * [1, 31 / 365, 0], abs=1e-6)
    assert not workspace.rows("FROM plan_work WHERE year > 2026 OR action = 'renew'")
    assert (
        workspace.value("SELECT max(rate_per_year) FROM station_failure_rates WHERE year > 2027")
        == 0
    )


def test_a_priced_asset_of_a_group_fails_only_while_it_stands(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.years = 3")
    workspace.write(
        "assets/g/mapping.toml",
        'register.files = "r.csv"\nfailures.files = "f.csv"\n'
        "prices = { renewal_eur = 900, failure_eur = 50, life_years = 40 }",
    )
    workspace.write("assets/g/r.csv", "asset_id,year_built,retired_on\nP,,2027-07-02")
    failures = (f"P,{year}-06-01" for year in range(2016, 2026))
    workspace.write("assets/g/f.csv", "\n".join(["asset_id,failed_on", *failures]))
    workspace.compute()
    assert np.ravel(workspace.rows(LEFT_ALONE)) == approx([1, 0.5, 0], abs=0.01)


@pytest.mark.parametrize("part_eur", [None, {"switchgear": 900}])
def test_the_best_choice_of_a_retiring_station_is_the_best_of_all_its_choices(part_eur):
    days = [date(2026, 3, 1), None, date(2028, 9, 9), date(2035, 1, 1)] * 3
    portfolio = random_portfolio(12, [], 4, seed=1, part_eur=part_eur, retired_on=days)
    price = present_price(PRICES.discount, 4)
    best = portfolio.best(price, portfolio.no_caps())
    for asset, choice in enumerate(best):
        choices = np.append(choice, portfolio.families[0].choices_of(asset))
        [costs] = portfolio.valued(np.full(len(choices), asset), choices, price[None])
        assert costs[0] == approx(costs.min())
