"""The steps from point grades to the condition of stations, and to what the models start from."""

import polars as pl

from schemas.coverage import WorkCoverage
from schemas.defects import (
    ClusterShares,
    DefectRates,
    DefectRatesByAge,
    PointDefectRates,
    PointDefectRatesByAge,
)
from schemas.fleet import (
    STATION_KEY,
    ComponentStates,
    ComponentUnits,
    ComponentYears,
    FleetStations,
    LatestCondition,
    OpenFindings,
    UnitCounts,
    WorkDone,
)
from schemas.inspections import (
    INSPECTION_KEY,
    RECHECK,
    STATION,
    ChecklistPoints,
    ComponentAges,
    ComponentGrades,
    Components,
    InspectionKinds,
    Inspections,
    PointGrades,
    Visits,
)
from schemas.observations import Findings, Gaps, Observations, UnseenComponents
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.mapping import DESCRIPTIONS
from tasks.assets.pieces import unit_counts
from tasks.condition.grading import coverage, defects
from tasks.condition.grading import today as condition
from tasks.condition.grading.findings import repair_seconds, with_repaired_on
from tasks.condition.grading.grades import cluster_of, grade_components, index_stations
from tasks.condition.grading.observations import (
    component_observations,
    numbered_visits,
    paired_observations,
    station_observations,
    with_own_makes,
    with_retests,
)
from tasks.condition.grading.outliers import compare_at_shared_ages, far_from_most, outlier_warnings
from tasks.condition.grading.pairs import History
from tasks.condition.grading.visits import (
    kinds_of_visits,
    mark_full_visits,
    notes_on_left_out_visits,
)
from tasks.ingest.coverage.periods import with_covered_until
from tasks.ingest.fleet.work import restoring_work
from tasks.ingest.inputs import VISIT_KEY, UtilityPartition
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest", each=UtilityPartition)
def grade_condition(
    visits: Rows[Visits],
    ages: Rows[ComponentAges],
    points: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    components: Rows[Components],
) -> Gives[Inspections, ComponentGrades]:
    """Grade each component at each visit, and give the station its condition index and cluster.

        component's grade = the worst grade among its ageing points, from 1 to 4
        component's index = (grade − 1) / 3
        station's index   = Σ weight × index / Σ weight, over its graded components

    The cluster is green, yellow or red, by the station's index (Dalamaras 10.2, 3.1.1).
    """
    weights = dict(components.select("component", "weight").collect().rows())
    # As a small number, a component is far quicker to group and join by than as text.
    as_enum = pl.col("component").cast(pl.Enum(list(weights)))
    grades = grade_components(points, checklist.with_columns(as_enum)).lazy()
    indexed = visits.join(index_stations(grades, weights, VISIT_KEY), on=VISIT_KEY, how="left")
    inspections, component_grades = pl.collect_all(
        [
            indexed.with_columns(cluster=cluster_of(pl.col("condition_index"))),
            grades.join(ages.with_columns(as_enum), on=(*VISIT_KEY, "component"), how="left"),
        ],
        engine="streaming",
    )
    return {Inspections: inspections, ComponentGrades: component_grades}


@step("ingest")
def compare_utilities(inspections: Rows[Inspections]) -> Gives[DataIssues]:
    """Warn of a utility whose grades sit far from the others', as a scale mapped wrongly does.

    Two utilities are compared at the ages that they share, so an old fleet is no outlier.
    """
    outliers = far_from_most(compare_at_shared_ages(inspections))
    return {DataIssues: DataIssues.of(outlier_warnings(outliers))}


@step("ingest", each=UtilityPartition)
def classify_visits(
    partition: UtilityPartition,
    visits: Rows[Visits],
    grades: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    economics: EconomicSettings,
) -> Gives[InspectionKinds, Gaps, UnseenComponents, DataIssues]:
    """Say of each visit whether it is full, partial or a re-check, and list what it left out.

    A point is answered if it is graded or marked absent. It is due at a station if any visit there
    grades it, and it is on the utility's checklist at the time. A visit is full if it answers at
    least 80 % of the ageing points that are due. A re-check is a full visit soon after a finding.
    """
    cycle_years = economics.inspection_cycle_years
    points = checklist.select("point", "component", "is_ageing").collect()
    grades = grades.select(*VISIT_KEY, "point", "unit", "grade", "status")
    by_component = coverage.answers_by_component(grades, points)
    by_visit = coverage.answers_by_visit(by_component)
    gaps, counts = coverage.find_gaps(grades, coverage.uneven_visits(by_visit), points, cycle_years)
    kinds = kinds_of_visits(visits, mark_full_visits(by_visit, counts), cycle_years)
    return {
        InspectionKinds: kinds,
        Gaps: gaps,
        UnseenComponents: coverage.unseen_components(by_component, counts),
        DataIssues: DataIssues.of(notes_on_left_out_visits(kinds, partition.utility)),
    }


@step("ingest", each=UtilityPartition)
def list_findings(
    partition: UtilityPartition,
    grades: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    work: OrEmpty[Rows[WorkDone]],
) -> Gives[Findings]:
    """Give each grade of 2 or worse its time to repair, and the day on which recorded work did."""
    findings = (
        grades.filter(pl.col("grade") > 1)
        .join(repair_seconds(checklist).lazy(), on=["point", "grade"])
        .collect(engine="streaming")
    )
    return {Findings: with_repaired_on(findings, work.filter(utility=partition.utility))}


@step("ingest")
def pair_inspections(
    inspections: Rows[Inspections],
    stations: Rows[FleetStations],
    years: Rows[ComponentYears],
    component_grades: Rows[ComponentGrades],
    kinds: Rows[InspectionKinds],
    unseen: Rows[UnseenComponents],
    gaps: Rows[Gaps],
    findings: Rows[Findings],
    work: OrEmpty[Rows[WorkDone]],
    work_coverage: OrEmpty[Rows[WorkCoverage]],
    components: Rows[Components],
) -> Gives[Observations]:
    """Pair each visit that shows ageing with the last such visit, by component and by station.

    Partial visits and re-checks are passed over, so adding some changes no pair.
    """
    visits = numbered_visits(
        inspections.join(kinds.filter("is_modelled"), on=INSPECTION_KEY), stations
    )
    rechecks = component_grades.join(kinds.filter(kind=RECHECK), on=INSPECTION_KEY, how="semi")
    rechecks = rechecks.join(unseen, on=[*INSPECTION_KEY, "component"], how="anti")
    of_components = component_observations(visits, component_grades, unseen)
    of_components = with_retests(with_own_makes(of_components, years), rechecks)
    of_stations = station_observations(visits)
    history = History.from_tables(component_grades, findings, gaps, work, work_coverage, components)
    return {Observations: paired_observations(of_components, of_stations, history)}


@step("models")
def count_defects(
    observations: Rows[Observations],
) -> Gives[DefectRates, DefectRatesByAge, ClusterShares]:
    """Count how often components have each grade and stations each cluster, by group and age.

        defect rate       = gradings with that grade / all gradings
        standardised rate = Σ rate × fleet's share / Σ fleet's share, over the group's decades

    Standardising makes groups of different ages comparable (Dalamaras 2.5, 3.1).
    """
    counts = defects.count_states(observations)
    of_components = counts.filter(pl.col("component") != STATION)
    return {
        DefectRates: defects.overall_rates(of_components),
        DefectRatesByAge: defects.cumulated_by_age(of_components),
        ClusterShares: defects.cluster_shares(counts.filter(component=STATION)),
    }


@step("models")
def count_point_defects(
    points: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    ages: Rows[ComponentAges],
    kinds: Rows[InspectionKinds],
) -> Gives[PointDefectRates, PointDefectRatesByAge]:
    """Count each point's defects among its gradings, without partial visits and re-checks.

    defect rate = gradings with that grade / all gradings of the point (Dalamaras 2.5)
    """
    ages = ages.join(kinds.filter("is_modelled"), on=INSPECTION_KEY, how="semi")
    counts = defects.count_point_grades(points, checklist, ages)
    by_age = defects.defect_rates(counts.drop_nulls("age_years"), ["point", "age_years"])
    return {PointDefectRates: defects.point_rates(counts), PointDefectRatesByAge: by_age}


@step("ingest", each=UtilityPartition)
def settle_condition(
    partition: UtilityPartition,
    stations: Rows[FleetStations],
    years: Rows[ComponentYears],
    units: Rows[ComponentUnits],
    grades: OrEmpty[Rows[ComponentGrades]],
    kinds: OrEmpty[Rows[InspectionKinds]],
    unseen: OrEmpty[Rows[UnseenComponents]],
    gaps: OrEmpty[Rows[Gaps]],
    findings: OrEmpty[Rows[Findings]],
    work: OrEmpty[Rows[WorkDone]],
    coverage: OrEmpty[Rows[WorkCoverage]],
    components: Rows[Components],
    reference_year: ReferenceYear,
) -> Gives[OpenFindings, ComponentStates, LatestCondition, UnitCounts]:
    """Find what is open at each station in service, and from that each component's grade.

    A finding is open until its own point is answered again, work repairs it, or its component is
    replaced. A component's grade is its worst open finding at an ageing point, or else 1.
    """
    stations = stations.filter("in_service").collect().lazy()
    years = years.join(stations, on=STATION_KEY, how="semi").collect().lazy()
    weights = dict(components.select("component", "weight").collect().rows())
    still_open = condition.open_findings(findings, kinds, gaps, years).collect()
    restored = restoring_work(work.filter(utility=partition.utility), components)
    grades = grades.join(kinds.select(*INSPECTION_KEY, "is_modelled"), on=INSPECTION_KEY)
    states = condition.component_states(
        years, grades, unseen, findings, still_open.lazy(), restored
    ).collect()
    absent = states.filter("is_absent")
    is_forecast = pl.col("component").is_in(condition.forecast_components(grades, weights))
    states = states.filter(is_forecast, ~pl.col("is_absent"))
    states = with_covered_until(states, "known_on", coverage.collect())
    descriptions = stations.select(*STATION_KEY, "strategy", *DESCRIPTIONS).collect()
    return {
        OpenFindings: still_open.with_columns(
            found_on="inspected_on", mending_min=pl.col("seconds") / 60
        ),
        ComponentStates: states.join(descriptions, on=STATION_KEY).with_columns(
            others_index=condition.index_of_others("grade"),
            routine_others_index=condition.index_of_others("routine_grade"),
        ),
        UnitCounts: unit_counts(units, absent),
        LatestCondition: condition.latest_condition(stations, states, weights, reference_year),
    }
