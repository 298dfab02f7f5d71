"""The units as a kind: every asset in `unit_rates`, whichever step has put it there."""

from typing import Self

import polars as pl

from schemas.settings.economics import EconomicSettings
from tasks.planning.inputs import PlanInputs
from tasks.planning.kinds.kind import Kind, Pieces, state_by_rate
from tasks.planning.kinds.units.choices import UnitChoices
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.choices import MAY_RENEW, allows
from tasks.rates.units import Units


class UnitKind(Kind[UnitChoices]):
    """All units have a risk. Those that have prices and a service life are planned."""

    def __init__(self, inputs: PlanInputs, units: Units) -> None:
        priced = units.rows.drop_nulls(["failure_eur", "renewal_eur", "life_years"])
        self._all, self._planned = units, units._replace(rows=priced)
        super().__init__(inputs, priced)

    @classmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        rows = (
            inputs.units.join(inputs.assets, on="asset_key")
            .sort("asset_kind", "asset_group", "asset_id", "asset_key")
            .with_columns(
                pl.col("new_factor").fill_null(
                    pl.when(pl.col("renewal_eur").is_not_null()).then("factor")
                ),
                pl.col("renewal_h").fill_null(0),
                age_years=inputs.reference_year - pl.col("year_built"),
                subject=pl.concat_str(
                    "asset_kind", "asset_group", separator=" ", ignore_nulls=True
                ),
            )
            .collect()
        )
        return cls(inputs, Units.of(rows, inputs.curves.collect())) if rows.height else None

    def risks(self) -> pl.DataFrame:
        [rates] = self._all.rates(self.years[:1])
        return self._all.rows.select(
            "asset_key",
            "age_years",
            "consequence_from",
            rate_per_year=rates,
            risk_eur_per_year=pl.col("failure_eur") * rates,
            state=state_by_rate(rates, self._all.rates_if_new()),
        )

    def priced(
        self, permitted: Permitted, prices: EconomicSettings, slope_factor: float
    ) -> UnitChoices:
        may_renew = allows(permitted.allowed, MAY_RENEW)
        presence = self._presence(prices)
        return UnitChoices(self._planned, presence, permitted.fixed, may_renew, prices, self.work)

    def pieces(self) -> Pieces:
        return self._whole_pieces(self._planned.rows["renewal_eur"].to_numpy())
