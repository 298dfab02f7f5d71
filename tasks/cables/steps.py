"""The step that prices each network's cable systems and their renewal."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.cables import (
    CableBudgetSteps,
    CabledNetworks,
    CableOptions,
    CableRisks,
)
from schemas.networks import Networks
from schemas.problems import Problem, counted, quoted
from schemas.reference import cables
from schemas.reliability import AssetConsequences
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.networks import NetworkSettings
from tasks.cables.inputs import CableTables
from tasks.cables.interruptions import lost_energy
from tasks.cables.options import budget_steps, list_options
from tasks.cables.risks import CableCosts
from tasks.cables.systems import CableSystems
from tasks.network.inputs import NetworkPartition
from tasks.step import Gives, ReferenceYear, Rows, step


@step("reliability", each=CabledNetworks)
def price_cables(
    partition: NetworkPartition,
    about: Rows[Networks],
    tables: CableTables,
    consequences: Rows[AssetConsequences],
    reference_year: ReferenceYear,
    economics: EconomicSettings,
) -> Gives[CableRisks, CableOptions, CableBudgetSteps, DataIssues]:
    settings = NetworkSettings.model_validate_json(about.select("settings").collect().item())
    systems = CableSystems.collect(tables, settings.cables, reference_year)
    costs = CableCosts(systems)
    method, lost_kwh = lost_energy(systems, consequences)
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
        CableRisks: table.with_columns(interruption=pl.lit(method)),
        CableOptions: options,
        CableBudgetSteps: budget_steps(options, (repairs + interruptions).sum()),
        DataIssues: DataIssues.of(
            _doubts(partition.network, systems, reference_year, thinned, tables.faults)
        ),
    }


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
