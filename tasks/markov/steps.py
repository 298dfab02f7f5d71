"""The steps of this domain."""

from tasks.markov.cohort import simulate_cohort
from tasks.markov.continuous import fit_markov_models
from tasks.markov.evidence import announce_assumed_rates
from tasks.markov.forecasts import forecast_condition
from tasks.markov.matrices import count_transitions

__all__ = [
    "announce_assumed_rates",
    "count_transitions",
    "fit_markov_models",
    "forecast_condition",
    "simulate_cohort",
]
