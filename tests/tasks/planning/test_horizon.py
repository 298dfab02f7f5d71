"""What lies past the plan's last year is priced, so that the horizon leaves no mark on the plan."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from schemas.settings.economics import PlanningSettings
from tasks.planning.solver import usage
from tasks.planning.solver.choices import MAY_LEAVE, MAY_MAINTAIN, renewal_in, with_part
from tasks.planning.solver.usage import SPEND, residual_shares
from tests.planning import GROWTH, MEAN_RATES, PRICES, RATES, random_fleet, random_portfolio

MOVES, INDEX = [(0, 1), (1, 2), (2, 3), (1, 0), (2, 0), (3, 0)], np.arange(4) / 3


@cache
def year_at(age, mends):
    rates = np.zeros((4, 4))
    for (start, end), rate, growth in zip(MOVES, RATES, GROWTH, strict=True):
        if mends or end > start or start == 3:
            rates[start, end] = rate * np.exp(growth * (min(age, 100) + 0.5 - 30) / 10)
    return expm(rates - np.diag(rates.sum(axis=1)))


def course(part, age, years, is_worked=True, mends=False):
    """A component's risk and cost of mending in each year, by matrix exponentials."""
    chances = (np.eye(4)[0] + year_at(age, False)[0]) / 2 if is_worked else part.today.grades[0]
    fault, minutes, rows = (
        PRICES.repair_of(part.model.name) + 8 * part.kwh[0],
        part.repair_min[0],
        [],
    )
    for year in range(years):
        step = year_at(age + year, mends)
        rate = MEAN_RATES[part.model.name] / 0.1 * max(chances @ INDEX, 0 if mends else 0.01)
        repairs = chances * np.tril(step, -1).sum(axis=1) * (20 + 1.1 * minutes)
        rows.append((rate * fault + repairs.sum(), 1.1 * chances @ minutes))
        chances = chances @ step
    return np.array(rows)


@pytest.mark.parametrize("renews", [False, True])
def test_a_station_is_priced_as_by_matrix_exponentials(renews):
    """It is maintained in year 1, perhaps renewed in year 2, and the horizon is 4 years."""
    parts, d = random_fleet(1, 4).components, PRICES.discount
    age = int(parts[0].age[0])

    def station(age, years=25, **options):
        return sum(course(part, age, years, **options) for part in parts).T

    last_age = 0 if renews else age + 1
    horizon_age, end_age = (2, 24) if renews else (age + 4, age + 24)

    @cache
    def onward(work_age, start_age):
        risk, mending = station(work_age, end_age - work_age + 1)[:, start_age - work_age :]
        return min(
            (
                risk[:wait] @ d ** np.arange(wait)
                + d**wait * (50 + mending[wait] + onward(start_age + wait, start_age + wait))
                for wait in range(work_age == start_age, len(risk))
            ),
            default=0,
        )

    untouched = station(age, is_worked=False)
    catching_up = onward(last_age, horizon_age) - onward(horizon_age, horizon_age)
    tail = station(horizon_age, 20, mends=True)[0] @ d ** np.arange(20) + catching_up
    later = station(last_age)[0, :2] if renews else station(last_age)[0, 1:3]
    used = random_portfolio(1, [], 4, 4).total(np.array([1 << 1 | renews * renewal_in(2)]))
    assert catching_up > 20
    expected = [untouched[0, 0], station(age + 1)[0, 0], *later, tail]
    assert used[usage.RISK] == approx(expected, rel=1e-3)
    assert used[SPEND] == approx([0, 50 + untouched[1, 1], renews * 35_000, 0, 0], rel=1e-4)


def test_a_short_plan_maintains_as_the_same_years_of_a_long_one():
    counts = {}
    for years in (6, 10, 25):
        allowed = np.full((2000, years), MAY_LEAVE | MAY_MAINTAIN)
        portfolio = random_portfolio(2000, [], years, 0, allowed)
        price = usage.present_price(PRICES.discount, years)
        counts[years] = portfolio.total(portfolio.best(price, portfolio.no_caps()))[
            usage.MAINTENANCES
        ]
    for years in (6, 10):
        assert counts[years][:years].cumsum() == approx(counts[25][:years].cumsum(), rel=0.05)


def test_putting_off_a_renewal_that_is_due_gains_nothing():
    def shares(discount=1.0, **keys):
        return residual_shares(50, PlanningSettings(**keys), discount)

    assert shares()[0] == approx(1) and shares()[4, 4:] == approx(1)
    assert shares()[20] == approx(1 - (20 - np.arange(10)) / 50)
    assert shares(0.9)[20, 5] == approx(1 - (1 - 0.9**15) / (1 - 0.9**50))
    # Risk is counted to the tail's end, and so is the interest on a renewal that it must pay for.
    assert shares(overdue_value=0)[0] == approx(1 - (30 - np.arange(10)) / 50)


def test_a_part_that_is_renewed_alone_is_priced_as_by_matrix_exponentials():
    """The transformer is renewed in year 1, when the rest is maintained, and all is in year 3."""
    parts = random_fleet(1, 4).components
    age, spend, risk = int(parts[0].age[0]), np.array([0, 12_000, 0, 50.0]), np.zeros(4)
    for part in parts:
        is_new = part.model.name == "transformer"
        untouched, later_age = course(part, age, 2, is_worked=False), 0 if is_new else age + 1
        later = course(part, later_age, 3)
        risk += [untouched[0, 0], *later[:2, 0], course(part, later_age + 2, 1)[0, 0]]
        spend += [0, untouched[1, 1] * (not is_new), 0, later[2, 1]]
    portfolio = random_portfolio(1, [], 4, 4, part_eur={"transformer": 12_000})
    used = portfolio.total(with_part(np.array([0b1010]), 0, 1))[:, :-1]
    assert used[usage.RISK] == approx(risk, rel=1e-3) and used[SPEND] == approx(spend, rel=1e-4)
