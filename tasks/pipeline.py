"""Lists the domains. Their steps say what they read, and the engine finds the order from that."""

from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.ageing import steps as ageing
from tasks.breakers import steps as breakers
from tasks.cables import steps as cables
from tasks.condition import steps as condition
from tasks.crews import steps as crews
from tasks.economics import steps as economics
from tasks.fleet import steps as fleet
from tasks.ingest import steps as ingest
from tasks.lab import steps as lab
from tasks.lifetimes import steps as lifetimes
from tasks.markov import steps as markov
from tasks.network import steps as network
from tasks.planning import steps as planning
from tasks.rates import steps as rates
from tasks.reliability import steps as reliability
from tasks.step import Step

_DOMAINS = (
    ingest,
    fleet,
    condition,
    lab,
    lifetimes,
    breakers,
    network,
    ageing,
    markov,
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
