"""Stress from short circuits, and the double outages that follow (Theil, Eq. 6 to 12).

The effect of line i on line j is a weighted sum of the current and the rise in voltage that a fault
on i causes there. Each year, a line's stress fades by `self_healing`, and grows by Σ over lines i
of fault rate × effect. A double outage is a fault on i that makes j fail too:

    rate(i, j) = k × fault rate(i) × effect(i, j) × stress(j) × length(j) × sensitivity(j)

k makes the rates of the calibration year sum to the observed count. With `first_by = "length"`, the
length of i stands in for its fault rate.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy import sparse

from schemas.problems import InputError, Problem, quoted
from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import positions
from tasks.rates.network.assets import AssetRates, Renewal
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.electrical.short_circuits import fault_effects, is_line
from tasks.supply.reliability.model.failure_modes import fault_rates
from tasks.support.arrays import Floats

_YEARS_OF_STRESS = 50


class Stresses:
    """A network's stresses and double outages over the years.

    `first` and `second` are the pairs of branches that can fail together today.
    """

    def __init__(self, network: Network, rates: AssetRates, horizon: range) -> None:
        self._network, self._rates, self._horizon = network, rates, horizon
        settings = network.settings.double_outages
        year = settings.calibration_year or horizon[0]
        first = settings.first_year or year - _YEARS_OF_STRESS
        self._years = range(min(first, year, horizon[0]), max(year, horizon[-1]) + 1)
        self._expansions = self._find_expansions()
        self._weighted = {since: self._weigh(since) for since in self._expansions}
        km = network.branches["length_km"].fill_null(0).to_numpy()
        sensitivity = network.branches["component_type"].replace_strict(
            {"": 1.0} | {name: float(factor) for name, factor in settings.sensitivity.items()},
            default=1.0,
        )

        def pairs(year: int) -> sparse.coo_array:
            """effect × length × sensitivity, for each pair of two different lines."""
            found = self._effects_in(year).tocoo()
            found.data = found.data * (found.row != found.col) * km[found.col]
            found.data *= sensitivity.to_numpy()[found.col]
            found.eliminate_zeros()
            return found

        stress, first_weight = self._history(None)
        calibrated, today, row = pairs(year), pairs(horizon[0]), self._years.index(year)
        total = calibrated.data @ (stress[row, calibrated.col] * first_weight[row, calibrated.row])
        if settings.per_year and not total:
            message = (
                f"no line's faults strain another by {year}, so double outages cannot be shared "
                "out. Check the years and thresholds of [double_outages]."
            )
            raise InputError(Problem("no_stress", message, f"networks/{network.name}/network.toml"))
        self.first, self.second = today.row.astype(np.intp), today.col.astype(np.intp)
        self._factors = today.data * (settings.per_year or 0) / (total or 1)

    def by_year(self, renewal: Renewal | None) -> tuple[Floats, Floats]:
        """In each year of the horizon: each branch's stress, and each pair's rate."""
        start = self._years.index(self._horizon[0])
        stress, first_weight = (
            values[start : start + len(self._horizon)] for values in self._history(renewal)
        )
        return stress, stress[:, self.second] * first_weight[:, self.first] * self._factors

    def effect_rows(self) -> Iterator[pl.DataFrame]:
        """The rows of `fault_effects`, for each expansion and each kind of fault."""
        names = self._network.branches["branch_id"]
        for since, by_kind in self._expansions.items():
            for kind, (current, voltage) in by_kind.items():
                # As one complex matrix, the two have their entries in the same places.
                both = (current + 1j * voltage).tocoo()
                yield pl.DataFrame(
                    {
                        "branch_id": names.gather(both.row),
                        "second_branch_id": names.gather(both.col),
                        "current_pu": both.data.real.copy(),
                        "voltage_pu": both.data.imag.copy(),
                    }
                ).with_columns(stage_year=since, fault_kind=pl.lit(kind))

    def _find_expansions(self) -> dict[int, dict[str, tuple[sparse.csr_array, sparse.csr_array]]]:
        """The fault effects by kind, for each year since which more branches are connected."""
        network, today = self._network, self._horizon[0]
        connected = network.branches["connected_year"].fill_null(0).clip(self._years[0]).to_numpy()
        for name in network.branches["branch_id"].filter(connected > today).head(1):
            message = (
                f"In {quoted(network.name)}, the connected_year of {quoted(name)} is after the "
                f"reference year {today}. The tables describe today's network: remove the branch."
            )
            raise InputError(Problem("future_date", message))
        kinds = [kind for kind, share in network.settings.double_outages.shares.items() if share]
        return {
            since: {kind: fault_effects(network, connected <= since, kind) for kind in kinds}
            for since in sorted({self._years[0], *connected.tolist()})
        }

    def _weigh(self, since: int) -> sparse.csr_array:
        """Each pair's effect: Σ over kinds of fault of share × weighted current and voltage."""
        settings = self._network.settings.double_outages
        return sum(
            settings.shares[kind]
            * (settings.current_weight * current + settings.voltage_weight * voltage)
            for kind, (current, voltage) in self._expansions[since].items()
        )

    def _effects_in(self, year: int) -> sparse.csr_array:
        return self._weighted[max(since for since in self._expansions if since <= year)]

    def _history(self, renewal: Renewal | None) -> tuple[Floats, Floats]:
        """By year and branch: its stress, and what it weighs as the first of two.

        Each piece of a line gathers stress from when it was laid (Theil, Eq. 6 and 7).
        """
        network, count = self._network, self._network.branches.height
        ageing = Ageing.of(network, self._rates.table(self._years, renewal))
        tripping, manual, earth = fault_rates(network, ageing)
        faults = (tripping + manual + earth)[:, network.nodes.height : network.vertex_count]
        faults = np.broadcast_to(faults * is_line(network), (len(self._years), count))
        pieces = self._rates.pieces.with_row_index("piece").filter(asset_kind="branch")
        aged = positions(pieces["asset_id"], network.branches["branch_id"])
        others = np.setdiff1d(np.arange(count), aged)
        branch = np.append(aged, others)
        weight = np.append(pieces["weight"], np.ones(len(others)))
        built = network.branches["year_built"].fill_null(0).to_numpy()[others]
        kept = 1 - network.settings.double_outages.self_healing
        piece_stress, history = np.zeros(len(branch)), []
        for year, rates in zip(self._years, faults, strict=True):
            laid = np.append(self._rates.laid(year, renewal)[pieces["piece"].to_numpy()], built)
            share_there = np.bincount(branch, weight * (laid <= year), count)
            added = ((rates * share_there) @ self._effects_in(year))[branch]
            piece_stress = kept * piece_stress * (laid < year) + added * (laid <= year)
            history.append(np.bincount(branch, weight * piece_stress, count))
        if network.settings.double_outages.first_by == "length":
            faults = np.broadcast_to(network.branches["length_km"].fill_null(0), faults.shape)
        return np.array(history), faults
