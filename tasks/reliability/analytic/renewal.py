"""The step that forecasts supply with double outages, and with renewal at set ages (Theil, 4)."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from schemas.problems import Problem, quoted
from schemas.renewal import (
    BranchStresses,
    DoubleOutages,
    FaultEffects,
    RenewalForecasts,
    RenewedNetworks,
)
from schemas.runs import DataIssues
from schemas.settings.workspace import ForecastSettings
from schemas.table import Table
from tasks.arrays import Floats, Numbers
from tasks.network.inputs import NetworkPartition
from tasks.rates.inputs import AgeingTables
from tasks.reliability.inputs import ModelTables
from tasks.reliability.model.indices import network_indices
from tasks.step import Gives, ReferenceYear, step

if TYPE_CHECKING:
    from tasks.rates.assets import AssetRates, Renewal
    from tasks.reliability.analytic.stress import Stresses
    from tasks.reliability.model.model import Model


@step("reliability", each=NetworkPartition, among=RenewedNetworks)
def forecast_renewal(
    model_tables: ModelTables,
    ageing: AgeingTables,
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[RenewalForecasts, FaultEffects, BranchStresses, DoubleOutages, DataIssues]:
    from tasks.rates.assets import AssetRates, Renewal
    from tasks.reliability.analytic.forecast import effects_by_year
    from tasks.reliability.analytic.stress import Stresses
    from tasks.reliability.model.incidents import HOURS_A_YEAR
    from tasks.reliability.model.model import Model

    years, rates = forecast.horizon(reference_year), AssetRates(ageing, reference_year)
    base = Model.base(model_tables, rates.table(years))
    network, settings = base.network, base.network.settings
    growth = np.array([network.growth(ahead) for ahead in range(len(years))])
    yearly_mwh = network.load_weights[2].sum() * HOURS_A_YEAR / 1000 * growth
    tables: dict[type[Table], pl.DataFrame]
    tables = {x: x.from_rows() for x in (FaultEffects, BranchStresses, DoubleOutages)}
    stresses, forecasts, problems = None, [], []
    if settings.double_outages.per_year is not None:
        stresses = Stresses(network, rates, years)
        added = _added_effects(base, stresses, reference_year)
        tables = _stress_tables(base, stresses, added, years)
        problems = _too_many(base, float(tables[DoubleOutages]["rate_per_year"].sum()))
    for age in (None, *sorted(set(settings.renewal.ages))):
        renewal = Renewal(age, reference_year, settings.renewal.component_types) if age else None
        model = Model.base(model_tables, rates.table(years, renewal)) if age else base
        counts, doubles = np.zeros(len(years)), np.zeros((len(years), 4))
        if stresses:
            by_pair = stresses.by_year(renewal)[1]
            counts, doubles = by_pair.sum(axis=1), by_pair @ added
            doubles[:, 3] *= growth
        of_doubles = network_indices(network, doubles)
        forecasts.append(
            network_indices(network, effects_by_year(model, None, years)[0] + doubles).with_columns(
                renewal_age_years=pl.lit(age, pl.Int64),
                year=np.array(years),
                ens_share=(pl.col("ens_mwh") / pl.Series(yearly_mwh)).fill_nan(None),
                double_outages_per_year=counts,
                double_saidi_min=of_doubles["saidi_min"],
                double_ens_mwh=of_doubles["ens_mwh"],
                renewed_km=np.array([_renewed_km(rates, year, renewal) for year in years]),
            )
        )
    tables[RenewalForecasts] = pl.concat(forecasts)
    return tables | {DataIssues: DataIssues.of(problems)}


def _too_many(model: "Model", doubles: float) -> list[Problem]:
    if doubles <= (faults := model.incidents.rates[0].sum()):
        return []
    message = (
        f"{quoted(model.network.name)} has {doubles:.3g} double outages a year, but only "
        f"{faults:.3g} outages to start them. Check [double_outages] per_year."
    )
    return [Problem("too_many_doubles", message, severity="warning")]


def _renewed_km(rates: "AssetRates", year: int, renewal: "Renewal | None") -> float:
    is_new = (rates.laid(year, renewal) == year) & (rates.laid(year, None) != year)
    km = rates.assets["length_km"].fill_null(0).gather(rates.pieces["asset"])
    return float((km * rates.pieces["weight"]).to_numpy() @ is_new)


def _added_effects(model: "Model", stresses: "Stresses", year: int) -> Floats:
    """What each pair interrupts beyond its first line, whose fault is counted already."""
    from tasks.reliability.analytic.expected import expect
    from tasks.reliability.model.incidents import COMMON_MODE, Batch, EarthAreas, Incidents

    outages, network = model.without_overlaps().outages, model.network
    count, outage_h = network.branches.height, network.figure("outage_h")

    def batch(*branches: Numbers) -> Batch:
        assets = [each + network.nodes.height for each in branches]
        parts = [outages.parts(each, outage_h[each], trips=True)[0] for each in assets]
        return Batch(COMMON_MODE, assets[0], np.zeros((1, len(assets[0]))), parts)

    ends = np.sort([stresses.first, stresses.second], axis=0)
    pairs, place = np.unique(ends[0] * count + ends[1], return_inverse=True)
    batches = [batch(np.arange(count)), batch(*np.divmod(pairs, count))]
    incidents = Incidents.of(batches, EarthAreas.none())
    effects = expect(outages, incidents, model.held(year)).by_incident
    return np.asarray(np.maximum(effects[count + place] - effects[stresses.first], 0))


def _stress_tables(
    model: "Model", stresses: "Stresses", added: Floats, years: range
) -> dict[type[Table], pl.DataFrame]:
    names, (by_year, by_pair) = model.network.branches["branch_id"], stresses.by_year(None)
    as_second, rates = (
        [np.bincount(stresses.second, row, len(names)) for row in by_pair],
        by_pair[0],
    )
    return {
        FaultEffects: pl.concat(stresses.effect_rows()),
        BranchStresses: pl.DataFrame(
            {
                "branch_id": pl.concat([names] * len(years)),
                "year": np.repeat(years, len(names)),
                "stress": by_year.ravel(),
                "second_outages_per_year": np.ravel(as_second),
            }
        ).filter(pl.col("stress") > 0),
        DoubleOutages: pl.DataFrame(
            {
                "branch_id": names.gather(stresses.first),
                "second_branch_id": names.gather(stresses.second),
                "rate_per_year": rates,
                "ens_mwh": rates * added[:, 3] / 1000,
            }
        ),
    }
