"""What a run's summary says of supply."""

from schemas.grid.reliability import ReliabilityIndices
from tasks.step import Rows
from tasks.support.wording import figure

SHOWN_NETWORKS = 5


def describe_reliability(results: Rows[ReliabilityIndices]) -> list[str]:
    """Give the analytic indices of the networks with the highest SAIDI."""
    indices = results.filter(variant="base", method="analytic").collect()
    worst = indices.sort("saidi_min", descending=True, nulls_last=True, maintain_order=True)
    lines = [
        f"Reliability of {row['network']}: SAIFI {figure(row['saifi'], '.3f')}, "
        f"SAIDI {figure(row['saidi_min'], '.2f')} min, {row['ens_mwh']:.3f} MWh not supplied."
        for row in worst.head(SHOWN_NETWORKS).iter_rows(named=True)
    ]
    if (more := indices.height - SHOWN_NETWORKS) > 0:
        lines.append(f"Reliability of {more:,} more, with a lower SAIDI: see reliability_indices.")
    return lines
