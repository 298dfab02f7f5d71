"""Lists the domains. Their steps say what they read, and the engine finds the order from that."""

from collections.abc import Callable

from schemas.foreign_keys import foreign_keys
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.ageing import steps as ageing
from tasks.ageing.summary import describe_ageing
from tasks.breakers import steps as breakers
from tasks.breakers.summary import count_breakers
from tasks.cables import steps as cables
from tasks.cables.summary import describe_cables
from tasks.condition import steps as condition
from tasks.condition.summary import count_inspections
from tasks.crews import steps as crews
from tasks.crews.summary import describe_crews
from tasks.economics import steps as economics
from tasks.failures import steps as failures
from tasks.failures.coverage_summary import describe_coverage
from tasks.failures.summary import describe_lessons
from tasks.fleet import steps as fleet
from tasks.fleet.summary import count_register, count_work_done, describe_fleet
from tasks.groups import steps as groups
from tasks.groups.summary import count_groups
from tasks.ingest import steps as ingest
from tasks.lab import steps as lab
from tasks.lab.summary import count_specimens
from tasks.lifetimes import steps as lifetimes
from tasks.lifetimes.summary import count_lifetimes
from tasks.markov import steps as markov
from tasks.markov.summary import describe_forecasts
from tasks.network import steps as network
from tasks.network.summary import count_networks
from tasks.outages import steps as outages
from tasks.outages.summary import count_outages, describe_measured
from tasks.planning import steps as planning
from tasks.planning.summary import describe_plan
from tasks.rates import steps as rates
from tasks.reliability import steps as reliability
from tasks.reliability.summary import describe_reliability
from tasks.step import Step

_DOMAINS = (
    ingest,
    fleet,
    condition,
    outages,
    groups,
    lab,
    lifetimes,
    breakers,
    network,
    ageing,
    markov,
    failures,
    rates,
    reliability,
    cables,
    crews,
    economics,
    planning,
)

STEPS: tuple[Step, ...] = tuple(
    each for domain in _DOMAINS for each in vars(domain).values() if isinstance(each, Step)
)

PUBLISHED_TABLES: tuple[type[Table], ...] = (
    *dict.fromkeys(table for step in STEPS for table in step.gives if table.is_published()),
    DataIssues,
    StepRuns,
    Versions,
)
FOREIGN_KEYS = foreign_keys(PUBLISHED_TABLES)

# What a run tells the user, in this order: what it read, then what came of it.
_Summary = Callable[..., list[str]]
INPUT_SUMMARIES: tuple[_Summary, ...] = (
    count_inspections,
    count_register,
    count_work_done,
    count_outages,
    count_groups,
    count_networks,
    count_specimens,
    count_lifetimes,
    count_breakers,
    describe_coverage,
)
RESULT_SUMMARIES: tuple[_Summary, ...] = (
    describe_ageing,
    describe_forecasts,
    describe_measured,
    describe_lessons,
    describe_reliability,
    describe_crews,
    describe_cables,
    describe_fleet,
    describe_plan,
)
