from itertools import product

import numpy as np
import polars as pl
import pytest
from pytest import approx

from schemas.grid.cables import NetworkCableFaults
from schemas.settings.cables import CableSettings
from tasks.rates.cables.systems import CableSystems
from tasks.supply.cables.options import budget_steps, list_options
from tasks.supply.cables.prices import SitePrices
from tasks.supply.cables.risks import CableCosts
from tests.cables import random_systems

FAULT_EUR = 15_000


def options_of(systems):
    costs = CableCosts(systems)
    amounts = costs.amounts(2026)
    return list_options(systems, costs.investments(), amounts[2] + FAULT_EUR * amounts[0])


def by_brute_force(systems):
    """Cost, benefit and joints of every pattern, with the fittings of Table 7 worked out here."""
    prices, count = SitePrices(systems.segments, systems.settings), len(systems.km)
    paper = (systems.segments["cable_type"] == "paper").to_list()
    table_6 = np.array([[0.001127, 0.000397], [0.007816, 0.001090]])
    joint, termination = table_6 * 21 / 34.9 / 2.75, table_6 * 13.9 / 34.9 * 0.651 / 2
    repair = [prices.repair_eur(np.full(count, x)) for x in (False, True)]
    rates = [systems.segment_rates(2026 - systems.year_built), systems.segment_rates(0, True)]
    patterns = np.array(list(product((0, 1), repeat=count)))
    cost, risk, removed, added = np.zeros((4, len(patterns)))
    for place in range(count):
        for before, new in product((0, 1), repeat=2):
            rows = (patterns[:, place] == new) & (patterns[:, place - 1] == before)
            is_paper = paper[place] and not new
            own = rates[new][:, place]
            risk[rows] += own[0] * FAULT_EUR + own.sum() * repair[is_paper][place]
            ends = termination[int(is_paper)] * ((place == 0) + (place == count - 1))
            risk[rows] += ends[0] * FAULT_EUR + ends.sum() * (1035 if is_paper else 1007)
            is_edge = place > 0 and before != new
            cost[rows] += round(new * prices.renewal_eur[place] + is_edge * 900, 2)
            if is_edge or (systems.has_joint[place] and not new):
                on_paper = int(is_paper or (paper[place - 1] and not before))
                site = repair[on_paper][place - 1 : place + 1].mean()
                risk[rows] += joint[on_paper, 0] * FAULT_EUR + joint[on_paper].sum() * site
            removed[rows] += systems.has_joint[place] and before and new
            added[rows] += is_edge and not systems.has_joint[place]
    names = ["".join(map(str, each)) for each in patterns]
    return dict(zip(names, zip(cost, risk[0] - risk, removed, added, strict=True), strict=True))


@pytest.mark.parametrize("count", range(1, 15))
def test_the_chain_search_equals_brute_force(count):
    for seed in range(3):
        systems = random_systems([count], [count, seed], joint_eur=900, list_all_up_to=0)
        every, efficient, best = by_brute_force(systems), [], 0
        for name, (_, benefit, *_) in sorted(every.items(), key=lambda x: (x[1][0], -x[1][1])):
            if benefit > best + 1e-9:
                efficient, best = [*efficient, name], benefit
        options, thinned = options_of(systems)
        assert options["renewed"].to_list() == efficient and thinned.is_empty()
        found = options.select("cost_eur", "benefit_eur_per_year", "removed_joints", "added_joints")
        assert found.to_numpy().ravel() == approx([y for x in efficient for y in every[x]])


def test_cables_searched_together_give_what_each_gives_alone():
    systems = random_systems(np.random.default_rng(0).integers(1, 41, 150), 1)
    together = options_of(systems)[0].drop("cable", "rank")
    for name in systems.names[::29]:
        rows = systems.segments.filter(branch_id=name)
        alone = options_of(CableSystems(rows, NetworkCableFaults.from_rows(), systems.settings))[0]
        assert together.filter(branch_id=name).equals(alone.drop("cable", "rank"))


def test_each_budget_step_is_the_best_choice_for_its_money():
    systems = random_systems([3, 4, 2], 7)
    options = options_of(systems)[0]
    choices = [
        [(0, 0), *rows.select("cost_eur", "benefit_eur_per_year").rows()]
        for _, rows in options.group_by("branch_id")
    ]
    totals = np.array([np.sum(each, axis=0) for each in product(*choices)])
    steps = budget_steps(options, 1e6)
    assert steps.height > 3
    for budget, risk in steps.select("budget_eur", "risk_eur_per_year").rows():
        assert 1e6 - risk == approx(totals[totals[:, 0] <= budget + 0.01, 1].max())


def test_a_subset_sum_of_forty_segments_is_thinned_and_says_so():
    rows = random_systems([40], 0).segments.with_columns(
        cable_type=pl.lit("pe"),
        surface=pl.lit("unsealed"),
        special=0.0,
        length_km=np.random.default_rng(0).uniform(1, 3, 40),
    )
    systems = CableSystems(rows, NetworkCableFaults.from_rows(), CableSettings())
    cost = CableCosts(systems).investments()
    risks = cost[:, :, ::-1] / 10
    options, thinned = list_options(systems, cost, np.ascontiguousarray(risks))
    assert len(thinned) == 1 and 1000 < options.height <= 40_000
    assert options["renewed"][-1] == "1" * 40
