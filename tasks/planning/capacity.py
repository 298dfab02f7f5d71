"""Gives the overloaded transformers their years of renewal, before any other renewal is chosen."""

import numpy as np

from tasks.planning.kinds.kind import Overloads
from tasks.planning.solver.choices import part_years, with_part
from tasks.planning.solver.portfolio import ALL, Portfolio
from tasks.planning.solver.usage import FOR_RENEWAL, HORIZON
from tasks.support.arrays import Floats, Numbers


def capacity_deadlines(portfolio: Portfolio, overloads: Overloads, caps: Floats) -> Numbers:
    """The mandatory plan, with each overloaded part renewed in a year that has room for it.

    They are served by their year of overload, and then the most loaded first. Each takes that year,
    or else the nearest before it, or else the first after it. One that fits nowhere is left out.
    """
    plan, years = portfolio.mandatory.copy(), np.arange(portfolio.years)
    assets, parts = overloads.asset, overloads.part
    if not len(assets):
        return plan
    # By part, cap and year, what its renewal takes. That is NaN where a rule bars it.
    needs = np.empty((len(assets), len(FOR_RENEWAL), len(years)))
    for year in range(portfolio.years):
        cells = portfolio.selecting(*((quantity, year) for quantity in FOR_RENEWAL))
        needs[..., year] = portfolio.valued(assets, with_part(0 * assets, parts, year), cells).T
        needs[portfolio.parts_allowed(year)[assets] >> parts & 1 == 0, :, year] = np.nan
    headroom = (caps - portfolio.by_scope(plan))[:, FOR_RENEWAL, HORIZON] + 1e-7
    chosen = part_years(plan[assets])[np.arange(len(assets)), parts]
    preferences = [np.append(years[due::-1], years[due + 1 :]) for due in years]
    for job in np.lexsort((-overloads.peak_share, overloads.year)):
        scopes, preferred = (
            [ALL, 1 + portfolio.owner[assets[job]]],
            preferences[overloads.year[job]],
        )
        fitting = preferred[(needs[job] <= headroom[scopes]).all(axis=(0, 1))[preferred]]
        if chosen[job] < 0 and len(fitting):
            chosen[job] = fitting[0]
            headroom[scopes, :, fitting[0]] -= needs[job, :, fitting[0]]
    for part in np.unique(parts):
        own = (parts == part) & (chosen >= 0)
        plan[assets[own]] = with_part(plan[assets[own]], part, chosen[own])
    return plan
