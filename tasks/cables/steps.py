"""The step that prices each network's cable systems and their renewal."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.cables import CableBudgetSteps, CableOptions, CableRisks, NetworkCableFaults
from schemas.networks import Networks
from schemas.problems import Problem, counted, quoted
from schemas.reference import cables
from schemas.reliability import AssetConsequences
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.networks import NetworkSettings
from tasks.arrays import Floats
from tasks.cables.options import budget_steps, list_options
from tasks.cables.risks import CableCosts
from tasks.cables.systems import CableSystems
from tasks.step import Frames, Outputs, keyed


def price_cables(
    tags: dict[str, str], frames: Frames, reference_year: int, economics: EconomicSettings
) -> Outputs:
    systems = collect_systems(frames, reference_year)
    costs = CableCosts(systems)
    method, lost_kwh = lost_energy(systems, frames[AssetConsequences])
    fault_eur = lost_kwh * economics.eur_per_kwh
    amounts, investments = costs.amounts(reference_year), costs.investments()
    risks = amounts[2] + np.einsum("as,asij->sij", fault_eur[:, systems.cable], amounts[:2])
    tripping, delayed, repairs = systems.total(amounts[:, :, 0, 0])
    interruptions = fault_eur[0] * tripping + fault_eur[1] * delayed
    is_paper = systems.is_paper()
    table = pl.DataFrame(
        {
            "branch_id": systems.names,
            "length_km": systems.total(systems.km),
            "segment_count": np.bincount(systems.cable),
            "joint_count": systems.total(systems.has_joint),
            "transition_count": systems.total(
                systems.has_joint & (is_paper != np.roll(is_paper, 1))
            ),
            "susceptibility": np.maximum.reduceat(systems.susceptibility, systems.first),
            "tripping_rate_per_year": tripping,
            "delayed_rate_per_year": delayed,
            "tripping_eur": fault_eur[0],
            "delayed_eur": fault_eur[1],
            "repair_eur_per_year": repairs,
            "interruption_eur_per_year": interruptions,
            "risk_eur_per_year": repairs + interruptions,
            "renewal_eur": systems.total(investments[:, 1, 1]),
        }
    )
    options, thinned = list_options(systems, investments, risks)
    return {
        CableRisks: keyed(table, tags | {"interruption": method}),
        CableOptions: keyed(options, tags),
        CableBudgetSteps: keyed(budget_steps(options, (repairs + interruptions).sum()), tags),
        DataIssues: DataIssues.of(
            _doubts(tags["network"], systems, reference_year, thinned, frames[NetworkCableFaults])
        ),
    }


def collect_systems(frames: Frames, reference_year: int) -> CableSystems:
    text = frames[Networks].select("settings").collect().item()
    return CableSystems.collect(
        frames, NetworkSettings.model_validate_json(text).cables, reference_year
    )


def consequences_of(systems: CableSystems, consequences: pl.LazyFrame) -> pl.DataFrame:
    """A row for each cable."""
    rows = consequences.filter(asset_kind="branch").collect()
    return systems.names.to_frame("asset_id").join(
        rows, on="asset_id", how="left", maintain_order="left"
    )


def lost_energy(systems: CableSystems, consequences: pl.LazyFrame) -> tuple[str, Floats]:
    """The method, and each cable's kWh for a fault that trips and for a delayed one (Eq. 28)."""
    rows, settings = consequences_of(systems, consequences), systems.settings
    method = settings.interruption or ("network" if rows["tripped_kva"].has_nulls() else "paper")
    if method == "network":
        return method, rows.select("tripping_kwh", "delayed_kwh").to_numpy().T
    tripping = rows["tripped_kva"].to_numpy() * settings.interruption_min / 60
    return method, np.array([tripping, 0 * tripping])


def _doubts(
    network: str, systems: CableSystems, year: int, thinned: pl.Series, faults: pl.LazyFrame
) -> Iterator[Problem]:
    ages, names = year - systems.year_built, systems.segments["branch_id"]
    known_age = max(
        [cables()["last_known_paper_age"], *(x for x, _ in systems.settings.paper_rise)]
    )
    found = {
        "age_beyond_data": (
            names.filter(systems.is_paper() & (ages > known_age)),
            f"paper cable older than {known_age:g} years keeps the rate of that age. "
            "Say how it rises with [cables] paper_rise",
        ),
        "rate_capped": (
            names.filter(systems.wear(ages)[1]),
            "the rate by age is held at [cables] highest_rate_per_km_year",
        ),
        "future_date": (
            names.filter(ages < 0),
            f"cable laid after {year} counts as new, and as being there already",
        ),
        "future_fault": (
            faults.filter(pl.col("year") > year).collect()["branch_id"],
            f"faults after {year} are left out",
        ),
        "options_thinned": (
            thinned,
            "so many options are efficient that only the best of similar cost are listed",
        ),
    }
    for code, (cables_found, text) in found.items():
        if count := cables_found.n_unique():
            where = (
                f"{counted(count, 'cable')} of {quoted(network)}, first {quoted(cables_found[0])}"
            )
            yield Problem(code, f"In {where}, {text}.", severity="warning")
