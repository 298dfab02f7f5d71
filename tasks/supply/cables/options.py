"""The priority list, and risk against budget (Bühler, Hallas and Balzer, section 4)."""

import numpy as np
import polars as pl

from tasks.rates.cables.systems import CableSystems
from tasks.supply.cables import options_kernel as kernel
from tasks.supply.cables.risks import KEPT
from tasks.support.arrays import Floats


def list_options(
    systems: CableSystems, investments: Floats, risks: Floats
) -> tuple[pl.DataFrame, pl.Series]:
    """The rows of `cable_options`, and the cables whose options had to be thinned.

    An *option* renews some of a cable's segments. `investments` and `risks` go by segment and
    choices, as in risks.py.

        benefit = today's risk − the risk with the option
        priority = benefit / the cable's length (Bühler, Eq. 4) / cost
    """
    segments = kernel.Segments(
        np.append(systems.first, len(systems.km)),
        (100 * investments).round(),
        np.ascontiguousarray(risks),
        systems.km.copy(),
        systems.has_joint,
        systems.settings.list_all_up_to,
    )
    scratch, next_cable, pieces = kernel.new_scratch(segments), 0, []
    todays_risk, length_km = systems.total(risks[:, KEPT, KEPT]), systems.total(systems.km)
    while next_cable < len(todays_risk):
        next_cable, count = kernel.search(segments, scratch, next_cable)
        # The option that renews nothing is not listed.
        rows = np.flatnonzero(scratch.options[kernel.KM, :count])
        found, choices = scratch.options.take(rows, axis=1), scratch.choices[rows]
        cable = found[kernel.CABLE].astype(np.int32)
        benefit = todays_risk[cable] - found[kernel.RISK]
        columns = {
            "cable": cable,
            "option_number": np.arange(len(rows)) - np.searchsorted(cable, cable) + 1,
            "renewed": pl.Series(choices.view(f"S{choices.shape[1]}").ravel()).cast(pl.String),
            "renewed_km": found[kernel.KM].copy(),
            "removed_joints": found[kernel.REMOVED].astype(np.int16),
            "added_joints": found[kernel.ADDED].astype(np.int16),
            "cost_eur": found[kernel.COST] / 100,
            "benefit_eur_per_year": benefit,
            "benefit_eur_per_km_year": benefit / length_km[cable],
            "is_efficient": found[kernel.IS_EFFICIENT] > 0,
            "is_step": found[kernel.IS_STEP] > 0,
        }
        pieces.append(pl.DataFrame(columns))
    priority = pl.col("benefit_eur_per_km_year") / pl.col("cost_eur")
    options = pl.concat(pieces, rechunk=False).with_columns(
        branch_id=pl.lit(systems.names).gather(pl.col("cable")),
        priority=pl.when(pl.col("cost_eur") > 0).then(priority),
        rank=priority.fill_nan(0).rank("ordinal", descending=True),
    )
    return options, systems.names.filter(scratch.is_thinned)


def budget_steps(options: pl.DataFrame, risk_eur: float) -> pl.DataFrame:
    """Rows of `cable_budget_steps`: how the total risk falls as the budget grows.

    A step goes from one corner of a cable's convex hull of options to the next. Along a hull the
    benefit of a euro falls, so one sort orders the steps of all cables.
    """
    cost, benefit = (
        (pl.col(name) - pl.col(name).shift(fill_value=0)).over("cable")
        for name in ("cost_eur", "benefit_eur_per_year")
    )
    return (
        options.filter("is_step")
        .select("branch_id", "renewed", cost=cost, benefit=benefit)
        .sort(pl.col("benefit") / pl.col("cost"), descending=True, maintain_order=True)
        .with_columns(
            step_number=pl.int_range(1, pl.len() + 1),
            budget_eur=pl.col("cost").cum_sum(),
            risk_eur_per_year=(risk_eur - pl.col("benefit").cum_sum()).clip(0),
        )
    )
