"""The supply as it is today. Each log and each network stands alone, as they may be unrelated."""

from tasks.pages.section import Version
from tasks.pages.words import say

_NAMED = 3
# A whole year goes before a later part of one.
_MEASURED = """
    FROM measured_indices WHERE scope = 'unplanned' AND saidi_min IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY utility ORDER BY is_partial, year DESC) = 1
    ORDER BY saidi_min DESC, utility
"""
_COMPUTED = """
    FROM reliability_indices
    WHERE variant = 'base' AND method = 'analytic' AND saidi_min IS NOT NULL
    ORDER BY saidi_min DESC, network
"""


def supply(version: Version) -> list[str]:
    """The worst few of the measured indices and of the computed ones."""
    measured = version.rows(_MEASURED)
    computed = version.rows(_COMPUTED)
    lines = []
    for row in measured[:_NAMED]:
        period = say("{year} ({observed_days} days only)", **row) if row["is_partial"] else None
        lines.append(
            say(
                "{utility}, measured in {period}: {saidi_min:,.1f} min",
                period=period or row["year"],
                **row,
            )
        )
    lines += (say("{network}, computed: {saidi_min:,.1f} min", **row) for row in computed[:_NAMED])
    if more := len(measured[_NAMED:]) + len(computed[_NAMED:]):
        lines.append(say("{count:,} more, none worse", count=more))
    if doubts := version.count("data_issues", "code = 'far_from_measured'"):
        text = say(
            "The log contradicts the computed figure of {count:,} {count:network|networks}, on "
            "which the plan rests. Settle that first.",
            count=doubts,
        )
        lines.append(text)
    return lines
