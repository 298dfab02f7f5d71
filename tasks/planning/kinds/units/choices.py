"""The units' choices: each is renewed whole in one year, or not at all.

Once renewed, a unit fails by its `new_factor` × its curve from age 0.
"""

import numpy as np
import polars as pl

from schemas.assets import OLDEST_AGE
from schemas.settings.economics import EconomicSettings, WorkSettings
from tasks.planning.kinds.presence import Presence
from tasks.planning.solver import usage
from tasks.planning.solver.choices import renewal_in, renewal_year
from tasks.planning.solver.usage import HORIZON, TAIL, ResidualValues
from tasks.rates.units import Units
from tasks.support.arrays import Flags, Floats, Numbers


class UnitChoices:
    """The units as the solver sees them: a `Family` at given prices.

    `allowed` says by unit and year whether it may be renewed, and `fixed` is what the rules fix.
    A unit of unknown age keeps its rate, and is taken to be halfway through its service life.
    """

    is_maintainable = False

    def __init__(
        self,
        units: Units,
        presence: Presence,
        fixed: Numbers,
        allowed: Flags,
        prices: EconomicSettings,
        planning: WorkSettings,
    ) -> None:
        self.mandatory, self._allowed = fixed, allowed & (fixed == 0)[:, None]
        self._presence = presence
        rows, self._years = units.rows, planning.years
        self._factor, self._new_factor, self._failure_eur, self._renewal_eur, self._hours = (
            rows[name].to_numpy()
            for name in ("factor", "new_factor", "failure_eur", "renewal_eur", "renewal_h")
        )
        self._curve, lives = rows["curve"].to_numpy().astype(int), rows["life_years"].to_numpy()
        ages = rows.select(pl.col("age_years").fill_null(pl.col("life_years") // 2)).to_series()
        self._residuals = ResidualValues.of(lives, ages.to_numpy(), planning, prices.discount)
        self._age = ages.to_numpy().clip(0, OLDEST_AGE)
        self._old_curve = units.todays_curve

        ahead = np.arange(self._years + planning.tail_years)
        tail = prices.discount ** np.arange(planning.tail_years)

        def course(todays_ages: Numbers) -> Floats:
            """By curve and today's age: each year's rate, 0 before it is built, and the tail's."""
            ages = todays_ages[:, None] + ahead
            rates = units.curves[:, ages.clip(0, OLDEST_AGE)] * (ages >= 0)
            return np.dstack([rates[..., : self._years], rates[..., self._years :] @ tail])

        # By curve and age: the rate over as many years from then on as the tail has.
        later = np.arange(OLDEST_AGE + 1)[:, None] + ahead[: len(tail)]
        self._onward = units.curves[:, later.clip(0, OLDEST_AGE)] @ tail
        # By curve and age, and by curve and year of renewal.
        self._old, self._new = course(np.arange(OLDEST_AGE + 1)), course(-ahead[: self._years])

    def best(self, price: Floats, assets: Numbers, caps: Floats) -> Numbers:
        old = self._old[self._old_curve[assets], self._age[assets]] * price[usage.RISK]
        from_then = old[:, ::-1].cumsum(axis=1)[:, :0:-1] * self._factor[assets, None]
        new = (self._new @ price[usage.RISK])[self._curve[assets]] * self._new_factor[assets, None]
        price, euros, hours = (
            price[:, HORIZON],
            self._renewal_eur[assets, None],
            self._hours[assets, None],
        )
        residual = price[usage.RESIDUAL] * self._residuals.shares[self._residuals.row[assets]]
        value = self._failure_eur[assets, None] * (new - from_then) + price[usage.RENEWALS]
        value += euros * (price[usage.SPEND] + price[usage.INVESTMENT] + residual)
        value += hours * price[usage.HOURS]
        most_eur, most_investment, most_hours = caps[usage.FOR_RENEWAL, HORIZON] + 1e-6
        fits = (euros <= np.minimum(most_eur, most_investment)) & (hours <= most_hours)
        value[~(fits & self._allowed[assets])] = 0
        pays = value.min(axis=1) < 0
        return np.where(pays, renewal_in(value.argmin(axis=1)), self.mandatory[assets])

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        year = renewal_year(choices)
        is_new = (year[:, None] >= 0) & (np.arange(self._years + 1) >= year[:, None])
        rates = np.where(
            is_new,
            self._new[self._curve[assets], year] * self._new_factor[assets, None],
            self._old[self._old_curve[assets], self._age[assets]] * self._factor[assets, None],
        )
        # One that is to be retired is renewed only by a rule, so `best` can do without this.
        rates *= self._presence.shares[self._presence.row[assets]]
        np.add.at(out[:, usage.RISK], rows, rates * self._failure_eur[assets, None])
        rates[:, TAIL] = 0
        np.add.at(out[:, usage.FAILURES], rows, rates)
        assets, rows, year = (each[year >= 0] for each in (assets, rows, year))
        euros = self._renewal_eur[assets]
        at_renewal = {
            usage.SPEND: euros,
            usage.INVESTMENT: euros,
            usage.HOURS: self._hours[assets],
            usage.RESIDUAL: euros * self._residuals.shares[self._residuals.row[assets], year],
            usage.RENEWALS: np.ones(len(assets)),
        }
        for quantity, amounts in at_renewal.items():
            np.add.at(out[:, quantity], (rows, year), amounts)

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        ages = (self._age[assets] + renewal_year(choices)).clip(0, OLDEST_AGE)
        old = self._factor[assets] * self._onward[self._old_curve[assets], ages]
        new = self._new_factor[assets] * self._onward[self._curve[assets], 0]
        return np.asarray(self._failure_eur[assets] * (old - new))

    def tighten(self, caps: Floats, assets: Numbers) -> None:
        """Units come at many prices, so no cap on their number follows."""

    def most_choices(self, assets: Numbers) -> float:
        return float(len(assets) * (1 + self._years))

    def choices_of(self, asset: int) -> Numbers:
        return np.append(self.mandatory[asset], renewal_in(np.flatnonzero(self._allowed[asset])))
