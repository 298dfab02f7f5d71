"""The short account of a run."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from flows.engine.run import Run, StepRun
from schemas.breakers import BreakerFleets
from schemas.cables import CableRisks
from schemas.fleet import (
    LEFT_OUT,
    MAINTAIN,
    NOT_BUILT,
    RENEW,
    REPAIR,
    RETIRED,
    CableRenewals,
    FleetStations,
    WorkDone,
)
from schemas.inspections import Inspections
from schemas.lab import LabSpecimens
from schemas.lifetimes import Lifetimes
from schemas.markov import GRADES_BY_AGE, SHIPPED_RATES, SOME_PAIRS, ForecastBasis, ForecastScores
from schemas.models import WHOLE_FLEET, AgeingModels
from schemas.networks import NetworkBranches, NetworkLoads, Networks
from schemas.planning import OPTIMISED, PlanSummary
from schemas.problems import Problem, counted, printable
from schemas.reliability import ReliabilityIndices
from schemas.runs import DataIssues

_SHOWN_NETWORKS = 5


@dataclass(frozen=True)
class Summary:
    """`issues` has the first of each kind in each file, with how many there are, worst first."""

    steps: list[StepRun]
    counts: list[str]
    results: list[str]
    issue_totals: str
    issues: list[tuple[Problem, int]]

    def text(self, *, all_issues: bool = False) -> str:
        """With `all_issues`, a line for each file and kind, notes too. Otherwise a line for each
        kind of error and warning, over all files."""
        shown: dict[object, tuple[Problem, int]] = {}
        for problem, count in self.issues:
            if all_issues or problem.severity != "info":
                place = problem.file if all_issues else None
                kind = problem.severity, place, problem.code if problem.file else problem.message
                first, so_far = shown.get(kind, (problem, 0))
                shown[kind] = first, so_far + count
        lines = [*self.counts, *self.results, self.issue_totals]
        for problem, count in shown.values():
            more = f" [{count:,} of this kind]" if count > 1 else ""
            lines.append(f"  {problem.severity}: {problem}{more}")
        if len(shown) < sum(count for _, count in self.issues):
            lines.append('  For each of them: gridlife sql "FROM data_issues"')
        return "\n".join(map(printable, lines))


def summarise(run: Run) -> Summary:
    issues = run.frame(DataIssues).collect()
    skipped = {each.step for each in run.step_runs if each.status == "skipped"}
    return Summary(
        steps=run.step_runs,
        counts=[
            f"{title}: {count(run)}." if step not in skipped else f"{title}: skipped, as {lack}."
            for title, step, count, lack in (
                ("Inspections", "read_inspections", _inspections, "inspections/ has no exports"),
                ("Register", "read_master_data", _register, "no mapping has [master_data]"),
                (
                    "Work done",
                    "read_work_done",
                    _work_done,
                    "no mapping has [work_done] with files",
                ),
                ("Networks", "read_networks", _networks, "networks/ has none"),
                ("Lab", "read_lab", _specimens, "lab/ has no measurements"),
                ("Lifetimes", "read_lifetimes", _lifetimes, "lifetimes/ has none"),
                ("Breakers", "read_breakers", _breakers, "breakers/ has no fleets"),
            )
        ],
        results=[
            line
            for tell in (_ageing, _forecasts, _reliability, _crews, _cables, _plan, _fleet)
            for line in tell(run)
        ],
        issue_totals=_issue_totals(issues),
        issues=_kinds(issues),
    )


def _inspections(run: Run) -> str:
    inspections, stations, utilities = (
        run.frame(Inspections)
        .select(
            pl.len(),
            stations=pl.struct("utility", "station_id").n_unique(),
            utilities=pl.col("utility").n_unique(),
        )
        .collect()
        .row(0)
    )
    owners = "1 utility" if utilities == 1 else f"{utilities:,} utilities"
    return f"{inspections:,} at {counted(stations, 'station')} of {owners}"


def _register(run: Run) -> str:
    return counted(run.frame(FleetStations).filter("is_registered").collect().height, "station")


def _work_done(run: Run) -> str:
    actions = run.frame(WorkDone).select("action").collect().to_series()
    nouns = {REPAIR: "repair", MAINTAIN: "maintenance", RENEW: "renewal"}
    counts = [counted(int((actions == action).sum()), noun) for action, noun in nouns.items()]
    cables = run.frame(CableRenewals).collect().height
    return ", ".join([*counts, counted(cables, "cable renewal")] if cables else counts)


def _networks(run: Run) -> str:
    networks, branches, loads = (
        run.frame(table).select(pl.len()).collect().item()
        for table in (Networks, NetworkBranches, NetworkLoads)
    )
    return f"{networks:,} with {branches:,} branches and {counted(loads, 'load')}"


def _specimens(run: Run) -> str:
    return counted(run.frame(LabSpecimens).collect().height, "specimen")


def _lifetimes(run: Run) -> str:
    groups = run.frame(Lifetimes).select("asset_group").collect().to_series()
    return f"{len(groups):,} in {counted(groups.n_unique(), 'group')}"


def _breakers(run: Run) -> str:
    counts = run.frame(BreakerFleets).collect()["breaker_count"]
    return f"{counts.sum():,} in {counted(len(counts), 'fleet')}"


def _number(value: float | None, form: str) -> str:
    return "none" if value is None else format(value, form)


def _ageing(run: Run) -> list[str]:
    models = run.frame(AgeingModels).filter(group_by=WHOLE_FLEET, form="linear").collect()
    return [
        f"Ageing of {row['component']}: index {row['intercept']:.4f} "
        f"{row['slope_per_year']:+.5f} a year (r {_number(row['r'], '.3f')})."
        for row in models.iter_rows(named=True)
    ]


def _forecasts(run: Run) -> list[str]:
    bases = run.frame(ForecastBasis).join(run.frame(ForecastScores), on=["component", "model"])
    lines = []
    for row in bases.sort("component").collect().iter_rows(named=True):
        basis = {
            SHIPPED_RATES: ", on assumed rates",
            GRADES_BY_AGE: f", on assumed rates and {counted(row['graded_count'], 'grade')}",
            SOME_PAIRS: f", on assumed rates and {counted(row['pair_count'], 'pair')}",
        }.get(row["rests_on"], "")
        proof = "unproven"
        if row["is_proven"]:
            matrix = row["brier_score"] + row["brier_lead"]
            proof = f"Brier score {row['brier_score']:.3f} (the counted matrix {matrix:.3f})"
        lines.append(f"Forecast of {row['component']}: model {row['model']}{basis}, {proof}.")
    return lines


def _reliability(run: Run) -> list[str]:
    indices = run.frame(ReliabilityIndices).filter(variant="base", method="analytic").collect()
    worst = indices.sort("saidi_min", descending=True, nulls_last=True, maintain_order=True)
    lines = [
        f"Reliability of {row['network']}: SAIFI {_number(row['saifi'], '.3f')}, "
        f"SAIDI {_number(row['saidi_min'], '.2f')} min, {row['ens_mwh']:.3f} MWh not supplied."
        for row in worst.head(_SHOWN_NETWORKS).iter_rows(named=True)
    ]
    if (more := indices.height - _SHOWN_NETWORKS) > 0:
        lines.append(f"Reliability of {more:,} more, with a lower SAIDI: see reliability_indices.")
    return lines


def _crews(run: Run) -> list[str]:
    indices = run.frame(ReliabilityIndices).filter(variant="base", method="crews")
    return [
        f"With the crews of {row['network']}: SAIDI {_number(row['saidi_min'], '.2f')} min "
        f"(standard error {_number(row['saidi_error_min'], '.2f')})."
        for row in indices.head(_SHOWN_NETWORKS).collect().iter_rows(named=True)
    ]


def _cables(run: Run) -> list[str]:
    risks = run.frame(CableRisks).select("risk_eur_per_year").collect().to_series()
    line = f"Risk of {counted(len(risks), 'cable system')}: {risks.sum():,.0f} EUR a year."
    return [line] * bool(len(risks))


def _plan(run: Run) -> list[str]:
    return [
        f"Plan: {counted(row['renewal_count'], 'renewal')} and "
        f"{counted(row['maintenance_count'], 'maintenance')}, at a present cost of "
        f"{row['present_cost_eur']:,.0f} EUR, within {row['optimality_gap']:.2%} of the best "
        "possible"
        + (" for an assumed budget." if row["is_budget_assumed"] else ".")
        + ("" if row["is_proven"] else " Its forecasts are unproven, so it claims no saving.")
        for row in run.frame(PlanSummary).filter(policy=OPTIMISED).collect().iter_rows(named=True)
    ]


def _fleet(run: Run) -> list[str]:
    """Whom the plan covers. `check` has no plan yet, and says the same beforehand."""
    in_service = pl.col("in_service")
    planned, never_inspected, assumed_age, long_unseen, retired, not_built = (
        run.frame(FleetStations)
        .select(
            in_service.sum(),
            (in_service & pl.col("last_inspected_on").is_null()).sum().alias("never_inspected"),
            (in_service & pl.col("year_built").is_null()).sum().alias("assumed_age"),
            pl.col("is_long_unseen").sum(),
            pl.col("status").is_in([RETIRED, LEFT_OUT]).sum().alias("retired"),
            (pl.col("status") == NOT_BUILT).sum(),
        )
        .collect()
        .row(0)
    )
    line = (
        f"Fleet: {counted(planned, 'station')} planned, of which {never_inspected:,} never "
        f"inspected, {assumed_age:,} of assumed age and {long_unseen:,} long unseen. Not planned: "
        f"{retired:,} retired or left out"
        + (f", {not_built:,} not built yet." if not_built else ".")
    )
    return [line] if planned or retired or not_built else []


def _issue_totals(issues: pl.DataFrame) -> str:
    errors, warnings, notes = (
        (issues["severity"] == severity).sum() for severity in ("error", "warning", "info")
    )
    return (
        f"Data issues: {counted(int(errors), 'row')} rejected, "
        f"{counted(int(warnings), 'warning')}, {counted(int(notes), 'note')}."
    )


def _kinds(issues: pl.DataFrame) -> list[tuple[Problem, int]]:
    # An issue with no file, such as a missing model, is one of a kind.
    kind = pl.when(pl.col("file").is_null()).then("message").otherwise("code").alias("kind")
    kinds: list[dict[str, Any]] = (
        issues.group_by("severity", "file", kind, maintain_order=True)
        .agg(pl.all().first(), count=pl.len())
        .sort(pl.col("severity").cast(pl.Enum(["error", "warning", "info"])), maintain_order=True)
        .drop("kind")
        .to_dicts()
    )
    return [(Problem(**row), count) for row in kinds for count in [row.pop("count")]]
