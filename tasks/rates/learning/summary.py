"""What a run's summary says of the failure rates that were learnt."""

import polars as pl

from schemas.failures import (
    CONDITION,
    LEVEL,
    OWN_HISTORY,
    WIDEST_INTERVAL,
    FailureEffects,
    FailureSubjects,
)
from schemas.problems import printable
from tasks.step import Rows

_LISTED_SUBJECTS, _LISTED_EFFECTS = 12, 2


def describe_failure_models(
    subjects: Rows[FailureSubjects], effects: Rows[FailureEffects]
) -> list[str]:
    """For each of the subjects with the most failures: its model, and its clearest effects."""
    most = subjects.sort("failure_count", "subject", descending=[True, False]).head(
        _LISTED_SUBJECTS
    )
    found, lines = effects.collect(), []
    for row in (
        most.sort("kind", "subject", descending=[True, False]).collect().iter_rows(named=True)
    ):
        own = found.filter(subject=row["subject"])
        years = f"from {row['first_year']} to {row['last_year']}"
        line = f"Failures of {row['subject']}: {row['failure_count']:,.0f} {years}"
        if row["assumed_count"] is not None:
            line += f", where {row['assumed_count']:,.0f} were assumed"
        untested = "" if row["first_tested_year"] else ", untested"
        findings = "".join(f" {each}." for each in _findings(own))
        lines.append(printable(f"{line}; model {row['model']}{untested}.{findings}"))
    return lines


def _findings(effects: pl.DataFrame) -> list[str]:
    """Name the covariates with the clearest effects, and say whether condition predicts failure."""
    trait = pl.col("trait")
    clearest = (
        effects.filter("is_clear", ~trait.is_in([LEVEL, CONDITION, OWN_HISTORY, "length"]))
        .sort(
            pl.max_horizontal("factor_low", 1 / pl.col("factor_high")),
            trait,
            "trait_value",
            descending=True,
        )
        .unique("trait", keep="first", maintain_order=True)
        .head(_LISTED_EFFECTS)
    )
    sentences = [
        f"With {row['trait']} {row['trait_value']} "
        f"it fails {_times(row)} as with {row['compared_with']}"
        for row in clearest.iter_rows(named=True)
    ]
    for row in effects.filter(trait=CONDITION).iter_rows(named=True):
        verdict = (
            "Condition predicts" if row["factor_low"] > 1 else "Condition is not shown to predict"
        )
        is_telling = row["factor_high"] < WIDEST_INTERVAL * row["factor_low"]
        factor = f": with a defect it fails {_times(row)}" if is_telling else ""
        sentences.append(f"{verdict} failure{factor}")
    return sentences


def _times(row: dict[str, float]) -> str:
    factors = (row[name] for name in ("factor", "factor_low", "factor_high"))
    factor, low, high = (f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in factors)
    return f"{factor} times as often ({low} to {high})"
