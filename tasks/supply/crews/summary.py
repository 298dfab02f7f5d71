"""What a run's summary says of the crews."""

from schemas.grid.reliability import ReliabilityIndices
from tasks.step import Rows
from tasks.supply.reliability.summary import SHOWN_NETWORKS
from tasks.support.wording import figure


def describe_crews(results: Rows[ReliabilityIndices]) -> list[str]:
    """The SAIDI of the first few networks whose crews were simulated."""
    indices = results.filter(variant="base", method="crews")
    return [
        f"With the crews of {row['network']}: SAIDI {figure(row['saidi_min'], '.2f')} min "
        f"(standard error {figure(row['saidi_error_min'], '.2f')})."
        for row in indices.head(SHOWN_NETWORKS).collect().iter_rows(named=True)
    ]
