"""`gridlife sql` without a query: the tables to start from, then the others by topic."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

from flows.cli.output import Format, print_columns, print_rows

FIRST = {
    "work_list": "what to do, when, at what cost, and why",
    "plan_years": "each year's spending, risk and SAIDI, for the plan and the simple policies",
    "asset_risks": "each asset's failure rate, consequence and risk",
    "assets": "every asset in service, with its kind and its owner",
    "fleet_stations": "every station, with its facts from the register",
    "worst_stations": "the stations in the worst condition",
    "open_findings": "the defects that are not repaired yet",
    "point_grades": "every grade, with the cell that it came from",
    "condition_forecasts": "each component's probability of each grade, by year",
    "measured_indices": "SAIFI and SAIDI from the outage log",
    "reliability_indices": "SAIFI and SAIDI as computed for each network",
    "weakest_assets": "the assets whose faults cost customers the most time",
    "data_issues": "what was rejected, assumed or odd in the input",
}
# A table is under the first topic that has a pattern for it.
TOPICS = {
    "The plan and its costs": "plan_* risk_matrix *strategy_costs finding_minutes",
    "Stations and inspections": "inspection* component* checklist_points compared_weights "
    "work_done station_loading latest_condition *defect_rates* cluster_shares",
    "Outages": "outage* measured_* major_event_days fault_placement storms",
    "Networks as given": "network*",
    "Failure rates": "*failure_rates failure_[se]* fleet_rates learnt_outage_times",
    "Ageing and forecasts": "ageing_* condition_by_age cycle_rises *_lives transition_* "
    "maintenance_shares cohort_* markov_* misgrading_* history_* horizon_* grade_* forecast_* "
    "repair_rates",
    "Reliability": "reliability_* *_reliability weak* failure_mode_shares tie_limits "
    "asset_consequences simulated_years limit_chances variant_comparisons",
    "Crews": "crew_* fault_timelines time*_to_site* repair_time* shift_indices storm_indices",
    "Cables and their renewal": "cable_* renewal_* fault_effects branch_stresses double_outages",
    "Other assets, lifetimes and the lab": "asset_owners asset_groups group_* breaker_* lifetime* "
    "survival_curves lab_*",
    "Input and runs": "input_files record_coverage issues_by_file step_runs versions",
}
OWN = "Your own queries"


def topic_of(name: str) -> str:
    name = name.removeprefix("gridlife.")
    fitting = (x for x in TOPICS if any(fnmatchcase(name, each) for each in TOPICS[x].split()))
    return next(fitting, OWN)


def print_tables(descriptions: Mapping[str, str], form: Format) -> None:
    """CSV and JSON are for programs, and have one list in the order of the names."""
    if form != "table":
        print_rows(("table", "description"), sorted(descriptions.items()), form)
        return
    groups = {"Start here": {name: text for name, text in FIRST.items() if name in descriptions}}
    groups |= {topic: {} for topic in (OWN, *TOPICS)}
    for name in sorted(descriptions.keys() - FIRST.keys()):
        groups[topic_of(name)][name] = descriptions[name].partition(". ")[0].rstrip(".")
    for topic, tables in groups.items():
        if tables:
            print(f"== {topic}")
            print_columns([], [[(name, False), (text, False)] for name, text in tables.items()])
            print()
    print('For a table\'s columns: gridlife sql "DESCRIBE work_list"')
