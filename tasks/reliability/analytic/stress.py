"""Stress from short circuits, and the double outages that follow (Theil, Eq. 6 to 12)."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy import sparse

from schemas.problems import InputError, Problem, quoted
from tasks.arrays import Floats
from tasks.network.network import Network
from tasks.network.topology import positions
from tasks.rates.assets import AssetRates, Renewal
from tasks.rates.yearly import Ageing
from tasks.reliability.electrical.short_circuits import fault_effects, is_line
from tasks.reliability.model.failure_modes import own_rates

_YEARS_OF_STRESS = 50


class Stresses:
    """`first` and `second` are the pairs of branches that can fail together today."""

    def __init__(self, network: Network, rates: AssetRates, horizon: range) -> None:
        self._network, self._rates, self._horizon = network, rates, horizon
        settings = network.settings.double_outages
        year = settings.calibration_year or horizon[0]
        first = settings.first_year or year - _YEARS_OF_STRESS
        self._years = range(min(first, year, horizon[0]), max(year, horizon[-1]) + 1)
        self._stages = self._find_stages()
        self._weighted = {stage: self._weigh(stage) for stage in self._stages}
        km = network.branches["length_km"].fill_null(0).to_numpy()
        sensitivity = network.branches["component_type"].replace_strict(
            {"": 1.0} | {name: float(x) for name, x in settings.sensitivity.items()}, default=1.0
        )

        def pairs(year: int) -> sparse.coo_array:
            """Eq. 8 and 10 without what changes by the year. One line is no pair."""
            found = self._in(year).tocoo()
            found.data = found.data * (found.row != found.col) * km[found.col]
            found.data *= sensitivity.to_numpy()[found.col]
            found.eliminate_zeros()
            return found

        stress, starts = self._history(None)
        then, today, row = pairs(year), pairs(horizon[0]), self._years.index(year)
        total = then.data @ (stress[row, then.col] * starts[row, then.row])
        if settings.per_year and not total:
            message = (
                f"In {quoted(network.name)}, no line's faults strain another by {year}, so double "
                "outages cannot be shared out. Check the years and thresholds of [double_outages]."
            )
            raise InputError(Problem("no_stress", message))
        self.first, self.second = today.row.astype(np.intp), today.col.astype(np.intp)
        self._factors = today.data * (settings.per_year or 0) / (total or 1)

    def by_year(self, renewal: Renewal | None) -> tuple[Floats, Floats]:
        """In each year of the horizon: each branch's stress, and each pair's rate."""
        start = self._years.index(self._horizon[0])
        stress, starts = (x[start : start + len(self._horizon)] for x in self._history(renewal))
        return stress, stress[:, self.second] * starts[:, self.first] * self._factors

    def effect_rows(self) -> Iterator[pl.DataFrame]:
        names = self._network.branches["branch_id"]
        for stage, by_kind in self._stages.items():
            for kind, (current, voltage) in by_kind.items():
                both = (current + 1j * voltage).tocoo()
                yield pl.DataFrame(
                    {
                        "branch_id": names.gather(both.row),
                        "second_branch_id": names.gather(both.col),
                        "current_pu": both.data.real.copy(),
                        "voltage_pu": both.data.imag.copy(),
                    }
                ).with_columns(stage_year=stage, fault_kind=pl.lit(kind))

    def _find_stages(self) -> dict[int, dict[str, tuple[sparse.csr_array, sparse.csr_array]]]:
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
            stage: {kind: fault_effects(network, connected <= stage, kind) for kind in kinds}
            for stage in sorted({self._years[0], *connected.tolist()})
        }

    def _weigh(self, stage: int) -> sparse.csr_array:
        settings = self._network.settings.double_outages
        return sum(
            settings.shares[kind]
            * (settings.current_weight * current + settings.voltage_weight * voltage)
            for kind, (current, voltage) in self._stages[stage].items()
        )

    def _in(self, year: int) -> sparse.csr_array:
        return self._weighted[max(stage for stage in self._stages if stage <= year)]

    def _history(self, renewal: Renewal | None) -> tuple[Floats, Floats]:
        """Eq. 6 and 7, and what a line weighs as the first of two. Each piece of a line gathers
        stress from when it was laid."""
        network, count = self._network, self._network.branches.height
        ageing = Ageing.of(network, self._rates.table(self._years, renewal))
        tripping, manual, earth = own_rates(network, ageing)
        faults = (tripping + manual + earth)[:, network.nodes.height : network.vertex_count]
        faults = np.broadcast_to(faults * is_line(network), (len(self._years), count))
        pieces = self._rates.pieces.with_row_index("piece").filter(asset_kind="branch")
        aged = positions(pieces["asset_id"], network.branches["branch_id"])
        others = np.setdiff1d(np.arange(count), aged)
        branch = np.append(aged, others)
        weight = np.append(pieces["weight"], np.ones(len(others)))
        built = network.branches["year_built"].fill_null(0).to_numpy()[others]
        kept = 1 - network.settings.double_outages.self_healing
        of_piece, history = np.zeros(len(branch)), []
        for year, rates in zip(self._years, faults, strict=True):
            laid = np.append(self._rates.laid(year, renewal)[pieces["piece"].to_numpy()], built)
            share_there = np.bincount(branch, weight * (laid <= year), count)
            added = ((rates * share_there) @ self._in(year))[branch]
            of_piece = kept * of_piece * (laid < year) + added * (laid <= year)
            history.append(np.bincount(branch, weight * of_piece, count))
        if network.settings.double_outages.first_by == "length":
            faults = np.broadcast_to(network.branches["length_km"].fill_null(0), faults.shape)
        return np.array(history), faults
