"""The probabilities by which a stretch with few rows is told from chance."""

import math

from tasks.support.arrays import Numbers

# The share of complete lists in which one test may find a gap.
FALSE_ALARMS = 0.01


def probability_of_at_most(count: float, mean: float, shape: float) -> float:
    """The negative binomial's probability of so many events or fewer."""
    term = total = math.exp(-shape * math.log1p(mean / shape))
    for number in range(int(count)):
        term *= (shape + number) / (number + 1) * mean / (mean + shape)
        total += term
    return total


def zero_truncated_mean(counts: Numbers) -> float:
    """The Poisson mean m, from the counts above 0 alone: their mean is m / (1 − exp(−m))."""
    mean = of_the_others = float(counts[counts > 0].mean())
    for _ in range(50):
        mean = of_the_others * -math.expm1(-mean)
    return mean
