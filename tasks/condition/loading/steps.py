"""The step that finds how heavily each transformer is loaded, and when it will be overloaded."""

import polars as pl

from schemas.fleet import (
    STATION_KEY,
    TRANSFORMER,
    ComponentUnits,
    FleetStations,
    UnitCounts,
    WorkDone,
)
from schemas.grid.networks import NetworkBranches, NetworkNodes, Networks
from schemas.inspections import Visits
from schemas.loading import StationLoading, TransformerLoading
from schemas.records import Register, StationNames
from schemas.runs import DataIssues
from schemas.settings.loading import LoadingSettings
from tasks.condition.loading import growth
from tasks.condition.loading.readings import levels, trends, with_put_in
from tasks.step import AsOf, Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest")
def project_loading(
    stations: Rows[FleetStations],
    units: Rows[ComponentUnits],
    counts: Rows[UnitCounts],
    names: Rows[StationNames],
    register: OrEmpty[Rows[Register]],
    visits: OrEmpty[Rows[Visits]],
    work: OrEmpty[Rows[WorkDone]],
    networks: OrEmpty[Rows[Networks]],
    nodes: OrEmpty[Rows[NetworkNodes]],
    branches: OrEmpty[Rows[NetworkBranches]],
    settings: LoadingSettings,
    as_of: AsOf,
    reference_year: ReferenceYear,
) -> Gives[StationLoading, TransformerLoading, DataIssues]:
    """Give each transformer whose peak is known its loading, its growth and its year of overload.

        loading(year) = peak_share × (1 + growth)^(year − reference year)

    It is overloaded from the first year in which that passes `highest_share`. A `peak_kva` of the
    equipment is of the year of `as_of`, and goes before the inspections' readings.
    """
    readings = visits.select(*STATION_KEY, "inspected_on", "peak_share").drop_nulls().collect()
    transformers = (
        units.filter(component=TRANSFORMER)
        .join(counts.filter(unit_count=0), on=[*STATION_KEY, "component"], how="anti")
        .join(stations.filter("in_service"), on=STATION_KEY, how="semi")
        .join(register.select(*STATION_KEY, "load_growth"), on=STATION_KEY, how="left")
    )
    if readings.is_empty():
        transformers = transformers.drop_nulls("peak_kva")
    rows = with_put_in(transformers.collect(), readings)
    links = pl.concat(each.select("network", *STATION_KEY) for each in (nodes, branches))
    rows = growth.with_growth(
        rows, trends(readings, rows, work), growth.of_networks(networks, links, names), settings
    )
    read = levels(readings, rows, reference_year, settings.highest_share)
    listed = pl.col("peak_kva") / pl.col("rating_kva")
    listed *= (1 + pl.col("growth_per_year")) ** (reference_year - as_of.year)
    rows = rows.join(read, on=[*STATION_KEY, "unit"], how="left").with_columns(
        peak_share=pl.when(growth.is_plausible_peak())
        .then(listed)
        .otherwise("peak_share")
        .round(6),
        read_in=pl.when(growth.is_plausible_peak()).then(as_of.year).otherwise("read_in"),
    )
    loaded = rows.drop_nulls("peak_share").with_columns(
        overload_year=reference_year + growth.years_to_overload(settings.highest_share)
    )
    most_loaded = loaded.sort("peak_share", "unit").unique(STATION_KEY, keep="last")
    return {
        TransformerLoading: loaded,
        StationLoading: most_loaded,
        DataIssues: DataIssues.of([], *growth.unknown_loading_issues(rows, stations)),
    }
