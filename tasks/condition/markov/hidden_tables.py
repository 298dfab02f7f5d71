"""What a hidden Markov model found, as users read it: misgrading, and the effects of the past."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import expit, logit

from schemas.inspections import WORST_GRADE
from schemas.reference import NORMAL_95
from tasks.condition.markov.fitting import Fit
from tasks.condition.markov.hidden import GRADING_TERMS, misgrading_chances
from tasks.condition.markov.states import LATE_BETTER, LATE_WORSE, PACE, TO_LATE

_NUDGE = 1e-5


def misgrading_rows(fit: Fit) -> Iterator[dict[str, Any]]:
    """Rows of `misgrading_chances`. Intervals are by the delta method, on the log odds."""
    if not (hidden := fit.chain.hidden):
        return
    first = fit.chain.coefficients.size + len(hidden.memory)
    terms = slice(first, first + GRADING_TERMS)
    log_odds = logit(misgrading_chances(hidden.grading))
    nudged = [misgrading_chances(hidden.grading + x) for x in _NUDGE * np.eye(GRADING_TERMS)]
    slopes = (logit(nudged) - log_odds) / _NUDGE
    variances = np.einsum("itf,ij,jtf->tf", slopes, fit.covariance[terms, terms], slopes)
    for cell in np.ndindex(WORST_GRADE, WORST_GRADE):
        margin = NORMAL_95 * np.sqrt(variances[cell])
        yield {
            "true_grade": cell[0] + 1,
            "found_grade": cell[1] + 1,
            "probability": expit(log_odds[cell]),
            "probability_low": expit(log_odds[cell] - margin),
            "probability_high": expit(log_odds[cell] + margin),
        }


def memory_rows(fit: Fit) -> Iterator[dict[str, Any]]:
    """Rows of `history_effects`, for a model with memory."""
    if not fit.chain.hidden or not fit.chain.design.model.has_memory:
        return
    memory, first = fit.chain.hidden.memory, fit.chain.coefficients.size
    margins = NORMAL_95 * np.sqrt(np.diag(fit.covariance)[first:])
    for place, grade in enumerate(range(1, WORST_GRADE + 1)):
        # Each effect is exp(multiple × memory term).
        effects = {"early_years": (TO_LATE + place, -1.0)}
        if grade > 1:
            effects["late_mending"] = LATE_BETTER + place, 1.0
        if grade < WORST_GRADE:
            effects["late_worsening"] = LATE_WORSE + place, 1.0
            effects["quick_pace"] = PACE, np.copysign(fit.chain.states.pace.max(), memory[PACE])
        for effect, (term, multiple) in effects.items():
            estimate, factor = np.exp([multiple * memory[term], abs(multiple) * margins[term]])
            yield {
                "effect": effect,
                "grade": grade,
                "estimate": estimate,
                "estimate_low": estimate / factor,
                "estimate_high": estimate * factor,
            }
