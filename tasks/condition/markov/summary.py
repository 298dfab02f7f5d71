"""What a run's summary says of the forecasts."""

from schemas.markov import GRADES_BY_AGE, SHIPPED_RATES, SOME_PAIRS, ForecastBasis, ForecastScores
from schemas.problems import counted
from tasks.step import Rows


def describe_forecasts(chosen: Rows[ForecastBasis], scores: Rows[ForecastScores]) -> list[str]:
    """Each component's model, what it rests on, and how it did in the backtest."""
    bases = chosen.join(scores, on=["component", "model"])
    lines = []
    for row in bases.sort("component").collect().iter_rows(named=True):
        basis = {
            SHIPPED_RATES: ", on assumed rates",
            GRADES_BY_AGE: f", on assumed rates and {counted(row['graded_count'], 'grade')}",
            SOME_PAIRS: f", on assumed rates and {counted(row['pair_count'], 'pair')}",
        }.get(row["rests_on"], "")
        if row["logit_share"]:
            basis += f", blended with {row['logit_share']:.0%} of the logit"
        proof = "unproven"
        if row["is_proven"]:
            matrix = row["brier_score"] + row["brier_lead"]
            proof = f"Brier score {row['brier_score']:.3f} (the counted matrix {matrix:.3f})"
        lines.append(f"Forecast of {row['component']}: model {row['model']}{basis}, {proof}.")
    return lines
