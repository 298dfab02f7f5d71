"""The demo's plans, simulated on the model that generated its synthetic data.

Each component starts from its true grade, which no inspection shows in full, and moves by the true
chain. It fails by the true hazard that the outage log was drawn from, at all three utilities.
The cables' histories were drawn without susceptibility, so their true rates leave it out, and
all that the log has taught. Poles count as they are priced.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import polars as pl

from flows.cli.scaffold import write_demo
from flows.engine.run import Request, Run
from schemas.failures import NetworkFactors, NetworkFaults
from schemas.fleet import ASSUMED_AGE
from schemas.grid.networks import Networks
from schemas.planning import (
    OPTIMISED,
    POLICIES,
    PlanRanges,
    PlanSummary,
    PlanWork,
)
from schemas.settings.economics import EconomicSettings
from tasks.demo import fleet as truth
from tasks.demo.failures import true_rates
from tasks.demo.utilities import UTILITIES
from tasks.demo.workspace import demo_files
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.kinds.stations.choices import fault_eur
from tasks.planning.limits import Limits
from tasks.planning.solver.choices import has_parts, part_years, renewal_in, renewal_year, with_part
from tasks.planning.solver.usage import FAILURES, INVESTMENT, RESIDUAL, RISK, present_price
from tasks.planning.steps import assess_risks
from tasks.step import STAGES
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.binding import Supplies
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
    stations = inventory.kinds[0].fleet.stations.select("utility", number, age).rows()
    return {
        name: Truth(
            np.array([drawn[name, counts[x]][0][row, age] - 1 for x, row, age in stations]),
            np.array([drawn[name, counts[x]][1][row] for x, row, _ in stations]),
            np.array([is_air[counts[x]][row] for x, row, _ in stations]),
        )
        for name in (part.model.name for part in inventory.kinds[0].fleet.components)
    }


class Played(NamedTuple):
    """By run: the present cost of some assets, and by year too their failures and their risk."""

    cost: Floats
    failures: Floats
    risk: Floats


def simulated(
    prices: EconomicSettings, inventory: Inventory, truths: dict[str, Truth], plan: Numbers
) -> Played:
    """The stations' maintenance, repairs and failures. Only the cost takes failures as expected."""
    years, (random, chance) = len(inventory.years), map(np.random.default_rng, (0, 1))
    played = Played(np.zeros(RUNS), *np.zeros((2, RUNS, years)))
    items = inventory.kinds[0].fleet.renewals
    alone = part_years(plan)[:, : items.share.shape[1] - 1]
    for number, part in enumerate(inventory.kinds[0].fleet.components):
        of = part.model
        # The true model has one state for a component, which the renewal of any unit makes new.
        own = np.where((items.component[:, 1:] == number) & (items.share[:, 1:] > 0), alone, -1)
        renewal = np.where(has_parts(plan), own.max(axis=1), renewal_year(plan))
        units = ((items.component[:, 1:] == number) & (items.share[:, 1:] > 0)).sum(axis=1)
        lines, kind = np.unique(truths[of.name].lines, axis=0, return_inverse=True)
        moves = np.array([truth.true_transitions(*line) for line in lines])
        left = moves.copy()
        left[..., [1, 2], [1, 2]] += left[..., [1, 2], 0]
        left[..., [1, 2], 0] = 0
        grade, age = np.tile(truths[of.name].grades, (RUNS, 1)), part.age.copy()
        for year in range(years + inventory.kinds[0].work.tail_years):
            is_kept_up = (plan >> year & 1 > 0) & (year < years)
            visits = (number == 0) & (alone != year).all(axis=1)
            minutes = of.minutes_by_grade[grade] * (renewal != year)
            cost = is_kept_up * prices.work_eur(
                visits * (prices.travel_min + prices.inspection_min), minutes
            )
            is_reset, age = is_kept_up | (renewal == year), age * (renewal != year)
            chain = (left if year < years else moves).cumsum(axis=3)
            ages, draws = np.minimum(age + 1, truth.OLDEST_AGE), random.random((3, *grade.shape))
            # Half a year passes between the work and the day on which a year's grade counts.
            fresh = (draws[0, ..., None] > chain[kind, ages, 0, :3]).sum(axis=2) * (draws[1] < 0.5)
            grade = np.where(is_reset, fresh, grade)
            following = (draws[2, ..., None] > chain[kind, ages, grade, :3]).sum(axis=2)
            mending = prices.work_eur(prices.travel_min, of.minutes_by_grade[grade])
            rates = true_rates(of.name, grade + 1, age, truths[of.name].is_air_insulated)
            rates = rates * units
            euros, repairs = fault_eur(part, prices), ((following < grade) * mending).sum(axis=1)
            played.cost[:] += prices.discount**year * (cost.sum(axis=1) + rates @ euros + repairs)
            if year < years:
                failures = chance.poisson(rates)
                played.failures[:, year] += failures.sum(axis=1)
                played.risk[:, year] += failures @ euros + repairs
            grade, age = following, age + 1
    return played


def choices_of(inventory: Inventory, work: pl.DataFrame) -> Numbers:
    names = ["utility", "station_id", "network", "branch_id", "asset_group", "asset_id"]
    rows = work.join(inventory.assets.with_row_index(), on=names, nulls_equal=True)
    plan = np.zeros(inventory.assets.height, np.int64)
    for row in rows.iter_rows(named=True):
        ahead, segments = row["year"] - inventory.years[0], int((row["renewed"] or "0")[::-1], 2)
        if row["component"]:
            part = row["parts"].index({name: row[name] for name in ("component", "unit")})
            plan[row["index"]] = with_part(plan[row["index"]], part, ahead)
        else:
            plan[row["index"]] |= (
                renewal_in(ahead) | segments if row["action"] == "renew" else 1 << ahead
            )
    return plan


def without_susceptibility(text: str) -> str:
    settings = json.loads(text)
    settings["cables"]["weights"]["susceptibility"] = 0
    return json.dumps(settings)


@contextmanager
def finished_run(workspace: Path) -> Iterator[Run]:
    with throwaway_draft(Store(workspace)) as draft:
        run = Run(draft, lambda message: None, Request())
        for stage in STAGES:
            run.run_stage(stage)
        yield run


def work_of(run: Run) -> pl.DataFrame:
    return run.frame(PlanWork).collect()


def true_inventory(run: Run) -> Inventory:
    """The planned assets, of which the cables have their true rates."""
    frames, settings = {x: run.frame(x).collect().lazy() for x in assess_risks.reads}, run.settings
    networks = frames[Networks].collect()
    texts = pl.Series("settings", map(without_susceptibility, networks["settings"]))
    frames[Networks] = networks.with_columns(texts).lazy()
    frames[NetworkFactors] = NetworkFactors.from_rows().lazy()
    return Inventory(assess_risks.parameters[0].value(Supplies(frames, settings)))


def played_in_full(
    inventory: Inventory, priced: Priced, truths: dict[str, Truth], plan: Numbers
) -> Played:
    """The `simulated` stations with their renewals, and the other assets by their rates."""
    portfolio, years = priced.portfolio, range(len(inventory.years))
    price = present_price(priced.prices.discount, len(years))
    is_other = portfolio.all_assets >= inventory.kinds[0].assets.height
    stations, others = portfolio.usage(portfolio.all_assets, plan, 1 * is_other, 2)
    known = (others * price).sum() + (stations[RESIDUAL] - stations[INVESTMENT]) @ price[RESIDUAL]
    cells = portfolio.selecting(*((quantity, x) for quantity in (FAILURES, RISK) for x in years))
    rates, risks = np.split(portfolio.valued(np.flatnonzero(is_other), plan[is_other], cells), 2)
    failures = np.random.default_rng(2).poisson(rates, (RUNS, *rates.shape))
    played = simulated(priced.prices, inventory, truths, plan[~is_other])
    return Played(
        played.cost + known,
        played.failures + failures.sum(axis=2),
        (played.risk + (failures * risks / rates).sum(axis=2)) * priced.escalation,
    )


def print_coverage(ranges: pl.DataFrame, truths: dict[str, Floats]) -> None:
    """How often the truth, by run and year, lies within each measure's range."""
    for measure, values in truths.items():
        low, high = (
            ranges.filter(measure=measure).select("p10", "p90").to_numpy().T[:, : values.shape[1]]
        )
        print(
            f"  {measure}: {((low <= values) & (values <= high)).mean():.0%} of {values.size} "
            f"years within the range (target 80 %), {(values > high).mean():.0%} above"
        )


def main(workspace: Path) -> None:
    with finished_run(workspace) as run:
        inventory, planning, work = true_inventory(run), run.settings.planning, work_of(run)
        said = dict(run.frame(PlanSummary).select("policy", "present_cost_eur").collect().rows())
        ranges = run.frame(PlanRanges).collect()
        # The log's own years are all that is drawn of the network's true SAIDI.
        logged = run.frame(NetworkFaults).filter("is_counted").group_by(pl.col("day").dt.year())
        minutes = logged.agg((pl.col("customers") * pl.col("duration_min")).sum()).collect()
    shutil.rmtree(workspace / "outages")
    with finished_run(workspace) as run:
        unlogged = work_of(run).filter(policy=OPTIMISED)
    priced, truths = Limits(inventory, planning).priced, true_states(inventory)
    plans = {name: work.filter(policy=name) for name in POLICIES} | {
        "the plan without the log": unlogged
    }
    played = {
        name: played_in_full(inventory, priced, truths, choices_of(inventory, lines))
        for name, lines in plans.items()
    }
    best = played.pop(OPTIMISED)
    print(f"{OPTIMISED}: {said[OPTIMISED]:,.0f} EUR as priced, {best.cost.mean():,.0f} in truth")
    for name, other in played.items():
        saved = 1 - best.cost / other.cost
        claim = f"{1 - said[OPTIMISED] / said[name]:.1%} as priced, and " if name in said else ""
        print(
            f"  against {name} it saves {claim}{saved.mean():.1%} in truth "
            f"(standard error {saved.std() / RUNS**0.5:.2%})"
        )
    saidi = minutes.select("customers").to_numpy() / inventory.supply.customers()
    print_coverage(
        ranges, {"failure_count": best.failures, "risk_eur": best.risk, "saidi_min": saidi}
    )


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        write_demo(Path(folder))
        main(Path(folder))
