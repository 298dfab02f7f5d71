"""Lists the domains. Their steps say what they read, and the engine finds the order from that."""

from collections.abc import Callable

from schemas.foreign_keys import foreign_keys
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.assets import steps as assets
from tasks.assets.summary import describe_fleet
from tasks.condition import steps as condition
from tasks.condition.ageing import steps as ageing
from tasks.condition.ageing.summary import describe_ageing
from tasks.condition.lab import steps as lab
from tasks.condition.lab.summary import count_specimens
from tasks.condition.loading import steps as loading
from tasks.condition.loading.summary import describe_loading
from tasks.condition.markov import steps as markov
from tasks.condition.markov.summary import describe_forecasts
from tasks.condition.summary import count_inspections
from tasks.ingest.fleet import steps as fleet
from tasks.ingest.fleet.summary import count_register, count_work_done
from tasks.ingest.groups import steps as groups
from tasks.ingest.groups.summary import count_groups
from tasks.ingest.inspections import steps as inspections
from tasks.ingest.network import steps as network
from tasks.ingest.network.summary import count_networks
from tasks.ingest.outages import steps as outages
from tasks.ingest.outages.summary import count_outages, describe_measured
from tasks.planning import steps as planning
from tasks.planning.strategies import steps as strategies
from tasks.planning.summary import describe_plan
from tasks.rates.breakers import steps as breakers
from tasks.rates.breakers.summary import count_breakers
from tasks.rates.faults import steps as faults
from tasks.rates.faults.summary import describe_coverage
from tasks.rates.groups import steps as group_rates
from tasks.rates.learning.summary import describe_failure_models
from tasks.rates.lifetimes import steps as lifetimes
from tasks.rates.lifetimes.summary import count_lifetimes
from tasks.rates.network import steps as network_rates
from tasks.rates.stations import steps as station_rates
from tasks.step import Step
from tasks.supply.cables import steps as cables
from tasks.supply.cables.summary import describe_cables
from tasks.supply.crews import steps as crews
from tasks.supply.crews.summary import describe_crews
from tasks.supply.measured import steps as measured
from tasks.supply.reliability import steps as reliability
from tasks.supply.reliability.summary import describe_reliability
from tasks.supply.variants import steps as variants

_DOMAINS = (
    inspections,
    fleet,
    assets,
    condition,
    outages,
    groups,
    lab,
    lifetimes,
    breakers,
    network,
    loading,
    ageing,
    markov,
    faults,
    group_rates,
    station_rates,
    measured,
    network_rates,
    reliability,
    cables,
    crews,
    variants,
    strategies,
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
    describe_loading,
)
RESULT_SUMMARIES: tuple[_Summary, ...] = (
    describe_ageing,
    describe_forecasts,
    describe_measured,
    describe_failure_models,
    describe_reliability,
    describe_crews,
    describe_cables,
    describe_fleet,
    describe_plan,
)
