"""What double outages add to the interruptions (Theil, Eq. 9 to 12)."""

import numpy as np
import polars as pl

from schemas.grid.renewal import BranchStresses, DoubleOutages, FaultEffects
from schemas.problems import Problem, quoted
from schemas.table import Table
from tasks.rates.network.assets import AssetRates, Renewal
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.analytic.stress import Stresses
from tasks.supply.reliability.effects import KWH
from tasks.supply.reliability.model.incidents import (
    COMMON_MODE,
    EarthAreas,
    Incidents,
    ModeIncidents,
)
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Floats, Numbers


class DoubleOutageModel:
    """The pairs of lines that can fail together, with their rates and their effects."""

    def __init__(self, model: Model, rates: AssetRates, years: range) -> None:
        self._model, self._years = model, years
        self._stresses = Stresses(model.network, rates, years)
        self._added = _added_effects(model, self._stresses, years[0])

    def by_year(self, renewal: Renewal | None) -> tuple[Floats, Floats]:
        """Each year's number of double outages, and the effects that they add at today's load."""
        _, by_pair = self._stresses.by_year(renewal)
        return by_pair.sum(axis=1), by_pair @ self._added

    def tables(self) -> dict[type[Table], pl.DataFrame]:
        """The fault effects, the stresses without renewal, and each pair's rate today."""
        stresses, years = self._stresses, self._years
        names = self._model.network.branches["branch_id"]
        stress, by_pair = stresses.by_year(None)
        as_second = [np.bincount(stresses.second, row, len(names)) for row in by_pair]
        rates_today = by_pair[0]
        return {
            FaultEffects: pl.concat(stresses.effect_rows()),
            BranchStresses: pl.DataFrame(
                {
                    "branch_id": pl.concat([names] * len(years)),
                    "year": np.repeat(years, len(names)),
                    "stress": stress.ravel(),
                    "second_outages_per_year": np.ravel(as_second),
                }
            ).filter(pl.col("stress") > 0),
            DoubleOutages: pl.DataFrame(
                {
                    "branch_id": names.gather(stresses.first),
                    "second_branch_id": names.gather(stresses.second),
                    "rate_per_year": rates_today,
                    "ens_mwh": rates_today * self._added[:, KWH] / 1000,
                }
            ),
        }


def check_double_count(model: Model, pairs: pl.DataFrame) -> list[Problem]:
    """Warn if the rows of `double_outages` sum to more than the network's outages."""
    doubles = float(pairs["rate_per_year"].sum())
    if doubles <= (faults := model.incidents.rates[0].sum()):
        return []
    message = (
        f"{quoted(model.network.name)} has {doubles:.3g} double outages a year, but only "
        f"{faults:.3g} outages to start them. Check [double_outages] per_year."
    )
    return [Problem("too_many_doubles", message, severity="warning")]


def _added_effects(model: Model, stresses: Stresses, year: int) -> Floats:
    """What each pair interrupts beyond its first line, whose fault is counted already."""
    outages, network = model.without_overlaps().outages, model.network
    count, outage_h = network.branches.height, network.figure("outage_h")

    def tripping_together(*branches: Numbers) -> ModeIncidents:
        assets = [numbers + network.nodes.height for numbers in branches]
        parts = [outages.parts(numbers, outage_h[numbers], trips=True)[0] for numbers in assets]
        return ModeIncidents(COMMON_MODE, assets[0], np.zeros((1, len(assets[0]))), parts)

    ends = np.sort([stresses.first, stresses.second], axis=0)
    pairs, place = np.unique(ends[0] * count + ends[1], return_inverse=True)
    alone_then_paired = [
        tripping_together(np.arange(count)),
        tripping_together(*np.divmod(pairs, count)),
    ]
    incidents = Incidents.from_modes(alone_then_paired, EarthAreas.none())
    effects = expect(outages, incidents, model.held(year)).by_incident
    return np.asarray(np.maximum(effects[count + place] - effects[stresses.first], 0))
