"""One variant's simulation with crews, ready to run any years."""

import math

import numpy as np
import polars as pl

from schemas.grid.crews import SHIFTS
from schemas.problems import InputError, Problem
from schemas.settings.crews import CrewSettings
from tasks.supply.crews import measures
from tasks.supply.crews.model.geography import survey
from tasks.supply.crews.model.playbook import build_playbook
from tasks.supply.crews.model.records import Dispatch, new_board
from tasks.supply.crews.model.roster import build_roster
from tasks.supply.crews.model.sources import everyday_sources, storm_sources
from tasks.supply.crews.simulation.outages_kernel import customers_out
from tasks.supply.crews.simulation.years_kernel import FaultProcess, Totals, simulate
from tasks.supply.reliability.effects import EFFECT_COUNT, TALLY_WIDTH
from tasks.supply.reliability.model.episode_kernel import new_episode
from tasks.supply.reliability.model.graph import build_cases, build_graph
from tasks.supply.reliability.model.model import Model
from tasks.supply.reliability.model.supply_kernel import new_search
from tasks.supply.reliability.simulation.random_kernel import key_of
from tasks.supply.reliability.simulation.repair_times import repairs_of


class Simulation:
    """A network with its crews. After `run`, `board` holds the last year, storms aside."""

    def __init__(
        self, model: Model, roads: pl.DataFrame, crews: CrewSettings, year: int, seed: int
    ) -> None:
        network, areas = model.network, model.incidents.earth_areas
        self.model, self.crews = model, crews
        geography = survey(network, roads, crews)
        self.travel, self.roster = geography.travel, build_roster(network, geography, crews, year)
        self.graph = build_graph(model.outages, model.held(year))
        self._cases = build_cases(model.incidents, self.graph, network.settings.switching_h)
        self.playbook = build_playbook(model, self.graph, self._cases, geography, crews)
        self.rules = Dispatch(
            crews.dispatch == "first_come", crews.rules.repairs_last, crews.rules.interrupt_repairs
        )
        recipes = self.playbook.recipes
        level_shares, _ = network.load_levels()
        self._process = process = FaultProcess(
            everyday_sources(model, recipes["twin"], seed),
            storm_sources(model, seed),
            key_of(seed, network.name, "storms"),
            float(crews.storms.per_year),
            float(crews.storms.hours),
            areas,
            np.cumsum(areas.probability),
            np.cumsum(level_shares),
            repairs_of(network.settings.monte_carlo),
        )
        mean = max(process.everyday.mean.sum(), process.storm.mean.sum())
        # A Poisson count next to never passes its mean by eight standard deviations.
        most_faults = math.ceil(mean + 8 * math.sqrt(mean) + 16)
        most_steps = int((recipes["end_step"] - recipes["first_step"]).max(initial=1))
        largest_crew = max([1, *crews.people_for.values()])
        self.board = new_board(most_faults, most_steps, len(self.roster.team), largest_crew)
        most_parts = len(self.board.jobs) * (
            most_steps + int(np.diff(self._cases.first_part).max(initial=1))
        )
        self._search = new_search(self.graph, most_parts)
        self._episode = new_episode(self.graph, most_parts)._replace(
            listed_sections=self.playbook.fed_section
        )

    def run(self, years: range) -> Totals:
        """Simulate these years. Each has random streams of its own, so any split gives the same."""
        totals = Totals(
            np.zeros((len(years), EFFECT_COUNT)),
            np.zeros((len(self.graph.parent), TALLY_WIDTH)),
            np.zeros((measures.BUSY_H + 2 * len(self.crews.all_teams), measures.SUM_COUNT)),
            np.zeros((len(SHIFTS), measures.MODE_COUNT, measures.BIN_COUNT), np.intp),
            np.zeros((self.model.network.types.height, len(SHIFTS), measures.BIN_COUNT), np.intp),
        )
        network = self.graph, self._cases, self._search, self._episode
        if not simulate(
            *network,
            self.board,
            self.playbook,
            self.roster,
            self.travel,
            self.rules,
            self._process,
            years.start,
            totals,
        ):
            message = (
                f"variant {self.model.network.variant}: a fault needs a repair that no one of its "
                "area is qualified for, such as that of a breaker which failed to clear it. Widen "
                "a team's helps."
            )
            raise InputError(
                Problem("bad_crews", message, f"networks/{self.model.network.name}/network.toml")
            )
        return totals

    def customers_out(self, job: int, after_h: float) -> int:
        """The customers that one job of the board alone has out, just after that time from it."""
        work = self.graph, self._cases, self._search, self._episode
        return round(
            customers_out(
                self.board, self.playbook, *work, job, self.board.jobs[job]["at_h"] + after_h + 1e-9
            )
        )
