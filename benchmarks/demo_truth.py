"""The demo's plans, simulated on the model that generated its synthetic data.

Each component starts from its true grade, which no inspection shows in full, and moves by the true
chain. It fails by the true hazard that the outage log was drawn from, at all three utilities.
The cables' histories were drawn without susceptibility, so their true rates leave it out, and
all that the log has taught.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import polars as pl

from flows.cli.scaffold import write_demo
from flows.engine.run import Request, Run
from schemas.failures import NetworkFactors
from schemas.fleet import ASSUMED_AGE
from schemas.grid.networks import Networks
from schemas.planning import OPTIMISED, POLICIES, PlanSummary, PlanWork, SettledRules
from tasks.arrays import Flags, Floats, Numbers
from tasks.binding import bundle_of
from tasks.demo import fleet as truth
from tasks.demo.failures import true_rates
from tasks.demo.utilities import UTILITIES
from tasks.demo.workspace import demo_files
from tasks.planning.assets.inventory import Inventory
from tasks.planning.assets.stations import fault_eur
from tasks.planning.inputs import StationTables, SupplyTables, UnitTables
from tasks.planning.solver.choices import renewal_in, renewal_year
from tasks.planning.solver.usage import CREDIT, INVESTMENT, present_price
from tasks.planning.steps import make_plans
from tasks.step import STAGES
from warehouse.draft import throwaway_draft
from warehouse.store import Store

RUNS = 40


class Truth(NamedTuple):
    """One component's true grade in the reference year, from 0, line and insulation, by station."""

    grades: Numbers
    lines: Floats
    is_air_insulated: Flags


def true_states(inventory: Inventory) -> dict[str, Truth]:
    """By component, what the demo's generator drew for each planned station."""
    drawn: dict[tuple[str, int], tuple[Numbers, Floats]] = {}
    components, is_air = [], {}

    def naming(component: str, is_newer: dict[str, Floats], is_time_based: bool) -> Floats:
        components.append(component)
        is_air[len(is_newer["switchgear_insulation"])] = is_newer["switchgear_insulation"] == 0
        return truth.own_lines(component, is_newer, is_time_based)

    def recording(lines: Floats, random: np.random.Generator) -> Numbers:
        drawn[components[-1], len(lines)] = (grades := truth.draw_along(lines, random)), lines
        return grades

    with patch.multiple("tasks.demo.exports", own_lines=naming, draw_along=recording):
        demo_files()
    counts = {each.name: each.station_count for each in UTILITIES}
    number = pl.col("station_id").str.extract(r"(\d+)").cast(int) - 1
    # Of the few stations whose register has no year, the truth is taken at the assumed age.
    age = pl.col("age_years").fill_null(ASSUMED_AGE)
    stations = inventory.fleet.stations.select("utility", number, age).rows()
    return {
        name: Truth(
            np.array([drawn[name, counts[x]][0][row, age] - 1 for x, row, age in stations]),
            np.array([drawn[name, counts[x]][1][row] for x, row, _ in stations]),
            np.array([is_air[counts[x]][row] for x, row, _ in stations]),
        )
        for name in (part.model.name for part in inventory.fleet.components)
    }


def simulated(run: Run, inventory: Inventory, truths: dict[str, Truth], plan: Numbers) -> Floats:
    """For each run, the present cost of the stations' maintenance, repairs and failures."""
    prices, years, random = run.settings.economics, len(inventory.years), np.random.default_rng(0)
    renewal, total = renewal_year(plan), np.zeros(RUNS)
    for number, part in enumerate(inventory.fleet.components):
        of = part.model
        lines, kind = np.unique(truths[of.name].lines, axis=0, return_inverse=True)
        moves = np.array([truth.true_moves(*line) for line in lines])
        left = moves.copy()
        left[..., [1, 2], [1, 2]] += left[..., [1, 2], 0]
        left[..., [1, 2], 0] = 0
        grade, age = np.tile(truths[of.name].grades, (RUNS, 1)), part.age.copy()
        for year in range(years + inventory.planning.tail_years):
            is_kept_up = (plan >> year & 1 > 0) & (year < years)
            visit = (prices.travel_min + prices.inspection_min) * (number == 0)
            cost = is_kept_up * prices.work_eur(visit, of.minutes_by_grade[grade])
            is_reset, age = is_kept_up | (renewal == year), age * (renewal != year)
            chain = (left if year < years else moves).cumsum(axis=3)
            ages, draws = np.minimum(age + 1, truth.OLDEST_AGE), random.random((3, *grade.shape))
            # Half a year passes between the work and the day on which a year's grade counts.
            fresh = (draws[0, ..., None] > chain[kind, ages, 0, :3]).sum(axis=2) * (draws[1] < 0.5)
            grade = np.where(is_reset, fresh, grade)
            following = (draws[2, ..., None] > chain[kind, ages, grade, :3]).sum(axis=2)
            mending = prices.work_eur(prices.travel_min, of.minutes_by_grade[grade])
            rates = true_rates(of.name, grade + 1, age, truths[of.name].is_air_insulated)
            cost += rates * fault_eur(part, prices) + (following < grade) * mending
            total += prices.discount**year * cost.sum(axis=1)
            grade, age = following, age + 1
    return total


def choices_of(inventory: Inventory, work: pl.DataFrame) -> Numbers:
    names = ["utility", "station_id", "network", "branch_id"]
    rows = work.join(inventory.assets.with_row_index(), on=names, nulls_equal=True)
    plan = np.zeros(inventory.assets.height, np.int64)
    for asset, year, action, renewed in rows.select("index", "year", "action", "renewed").rows():
        ahead = year - inventory.years[0]
        plan[asset] |= (
            renewal_in(ahead) | int((renewed or "0")[::-1], 2) if action == "renew" else 1 << ahead
        )
    return plan


def without_susceptibility(text: str) -> str:
    settings = json.loads(text)
    settings["cables"]["weights"]["susceptibility"] = 0
    return json.dumps(settings)


def main(workspace: Path) -> None:
    with throwaway_draft(Store(workspace)) as draft:
        run = Run(draft, lambda message: None, Request())
        for stage in STAGES:
            run.run_stage(stage)
        frames, settings = {table: run.frame(table) for table in make_plans.reads}, run.settings
        networks = frames[Networks].collect()
        texts = pl.Series("settings", map(without_susceptibility, networks["settings"]))
        frames[Networks] = networks.with_columns(texts).lazy()
        frames[NetworkFactors] = NetworkFactors.from_rows().lazy()
        year = settings.reference_year
        inventory = Inventory(
            bundle_of(StationTables, frames),
            bundle_of(SupplyTables, frames),
            bundle_of(UnitTables, frames),
            frames[SettledRules],
            year,
            settings.planning,
            year + 10,
            settings.economics,
        )
        work, claimed = run.frame(PlanWork).collect(), run.frame(PlanSummary).collect()
    portfolio, truths = inventory.priced(settings.economics).portfolio, true_states(inventory)
    price = present_price(settings.economics.discount, len(inventory.years))
    is_cable, costs = portfolio.all_assets >= inventory.station_count, {}
    for policy in POLICIES:
        plan = choices_of(inventory, work.filter(policy=policy))
        stations, cables = portfolio.usage(portfolio.all_assets, plan, 1 * is_cable, 2)
        known = (cables * price).sum() + (stations[CREDIT] - stations[INVESTMENT]) @ price[CREDIT]
        costs[policy] = known + simulated(run, inventory, truths, plan[~is_cable])
    said = dict(claimed.select("policy", "present_cost_eur").rows())
    print(
        f"{OPTIMISED}: {said[OPTIMISED]:,.0f} EUR as priced, {costs[OPTIMISED].mean():,.0f} in "
        "truth"
    )
    for policy in POLICIES[1:]:
        saved = 1 - costs[OPTIMISED] / costs[policy]
        print(
            f"  saves {1 - said[OPTIMISED] / said[policy]:.1%} against {policy} as priced, and "
            f"{saved.mean():.1%} in truth (standard error {saved.std() / RUNS**0.5:.2%})"
        )


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        write_demo(path := Path(sys.argv[1] if sys.argv[1:] else folder))
        main(path)
