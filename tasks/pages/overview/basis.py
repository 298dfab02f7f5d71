"""What the answer rests on: what was measured, what is assumed, and what is missing."""

from dataclasses import dataclass, field

from schemas.coverage import OBSERVED
from schemas.planning import OPTIMISED
from schemas.settings.economics import EconomicSettings
from tasks.pages.section import Version
from tasks.pages.words import say

_STATIONS = """
    SELECT count(*) AS stations, count(last_inspected_on) AS inspected,
        max(last_inspected_on) AS last, count(*) FILTER (is_long_unseen) AS long_unseen,
        count(*) FILTER (year_built IS NULL) AS ageless, count(*) FILTER (is_registered) AS listed
    FROM fleet_stations WHERE in_service
"""
_LOGS = """
    SELECT sum(outage_count)::BIGINT AS outages, min(observed_from) AS first,
        max(observed_until) AS last
    FROM outage_logs
"""
_SHIPPED_TYPE = "based_on IS NOT NULL OR starts_with(component_type, 'fnn_')"


@dataclass
class Basis:
    measured: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def basis(version: Version) -> Basis:
    found = Basis()
    for add in (_condition, _ageing, _outages, _networks, _money, _faults_of_input):
        add(version, found)
    return found


def _condition(version: Version, found: Basis) -> None:
    [fleet] = version.rows(_STATIONS)
    if not fleet["stations"]:
        found.missing.append(say("A register and inspections of stations"))
        return
    if fleet["inspected"]:
        text = say("The condition of {inspected:,} of {stations:,} stations, up to {last}", **fleet)
        found.measured.append(text)
    if never := fleet["stations"] - fleet["inspected"]:
        found.missing.append(
            say("Any inspection of {count:,} {count:station|stations}", count=never)
        )
    if count := fleet["long_unseen"]:
        text = say("A recent inspection of {count:,} {count:station|stations}", count=count)
        found.missing.append(text)
    if count := fleet["ageless"]:
        found.assumed.append(say("The age of {count:,} {count:station|stations}", count=count))
    if not fleet["listed"]:
        found.missing.append(say("A register, so no station is known to be retired"))
    if count := version.count("work_done"):
        found.measured.append(say("{count:,} {count:record|records} of work done", count=count))
    else:
        found.missing.append(say("The work done, so repaired findings may still be open"))


def _ageing(version: Version, found: Basis) -> None:
    if not version.count("fleet_stations", "in_service"):
        return
    names, rows = version.component_names(), version.rows("FROM forecast_basis ORDER BY component")
    if unproven := [names[row["component"]] for row in rows if not row["is_proven"]]:
        text = say("Ageing that no backtest has proven: {names}", names=", ".join(unproven))
        found.assumed.append(text)
    if pairs := max((row["pair_count"] for row in rows if row["is_proven"]), default=0):
        found.measured.append(say("Ageing, tested on {count:,} pairs of inspections", count=pairs))
    year = version.settings["reference_year"]
    assumed = f"component = 'station' AND year = {year} AND rate_from = 'assumed'"
    if count := version.count("station_failure_rates", assumed):
        text = say("Published failure rates at {count:,} {count:station|stations}", count=count)
        found.assumed.append(text)


def _outages(version: Version, found: Basis) -> None:
    [logs] = version.rows(_LOGS)
    if logs["outages"] is None:
        found.missing.append(say("An outage log"))
    else:
        text = say("{outages:,} {outages:outage|outages} from {first} to {last}", **logs)
        found.measured.append(text)
        without = "in_service AND utility NOT IN (SELECT utility FROM outage_logs)"
        if count := version.count("fleet_stations", without):
            text = say("An outage log for {count:,} {count:station|stations}", count=count)
            found.missing.append(text)
    if count := version.count("record_coverage", f"status != '{OBSERVED}'"):
        found.missing.append(say("The records of {count:,} {count:period|periods}", count=count))
    subjects = version.rows("SELECT DISTINCT kind FROM failure_subjects WHERE failure_count > 0")
    kinds = {"station": say("stations"), "network": say("networks"), "group": say("other assets")}
    if learnt := [kinds[kind] for kind in kinds if {"kind": kind} in subjects]:
        text = say("Failure rates, learnt from the records of {kinds}", kinds=", ".join(learnt))
        found.measured.append(text)


def _networks(version: Version, found: Basis) -> None:
    if count := version.count("networks"):
        text = say("The topology and lengths of {count:,} {count:network|networks}", count=count)
        found.measured.append(text)
    else:
        found.missing.append(say("A network, so no SAIDI is computed"))
    shipped = (
        f"network IN (SELECT network FROM network_component_types WHERE {_SHIPPED_TYPE}) AND "
        "'networks/' || network NOT IN (SELECT subject FROM failure_subjects)"
    )
    if count := version.count("networks", shipped):
        text = say("Published failure figures in {count:,} {count:network|networks}", count=count)
        found.assumed.append(text)
    if count := version.count("asset_risks", "consequence_from = 'paper'"):
        text = say("A flat size of interruption at {count:,} {count:asset|assets}", count=count)
        found.assumed.append(text)


def _money(version: Version, found: Basis) -> None:
    if not version.count("plan_summary"):
        return
    if version.count("plan_summary", f"policy = '{OPTIMISED}' AND is_budget_assumed"):
        found.assumed.append(say("The budget"))
    shipped = EconomicSettings().model_dump(mode="json")
    found.assumed.append(
        say("Prices and service lives, as gridlife ships them")
        if version.settings["economics"] == shipped
        else say("Prices and service lives, as the settings have them")
    )


def _faults_of_input(version: Version, found: Basis) -> None:
    if count := version.count("data_issues", "severity = 'error'"):
        found.missing.append(say("{count:,} input {count:row|rows}, rejected", count=count))
