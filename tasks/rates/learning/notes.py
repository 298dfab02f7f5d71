"""What users are told of records from which little or nothing can be fitted."""

from collections.abc import Iterator
from typing import Any

from schemas.problems import Problem, Severity, counted, quoted

_FEW_FAILURES = 10
# Records that differ from the assumed rates by more than this factor are more likely misread.
_DOUBTFUL_FACTOR = 5
# A computed SAIDI within this factor of the measured one is as near as such models come.
_FAR_FACTOR = 2


def no_exposure(group: str) -> Problem:
    """The warning for a group that was not observed up to `as_of`."""
    message = (
        f"The group {quoted(group)} gets no rates: none of its assets was there in the observed "
        "time, up to `as_of`."
    )
    return Problem("no_model", message, f"assets/{group}/mapping.toml", severity="warning")


def on_group(group: str, failure_count: float) -> Iterator[Problem]:
    """Warn of a group with hardly any failures."""
    mapping = f"assets/{group}/mapping.toml"
    if failure_count < _FEW_FAILURES:
        message = (
            f"The rates of {quoted(group)} rest on {counted(round(failure_count), 'failure')}, and "
            "no rate is assumed for a group. Mind their intervals."
        )
        yield Problem("too_little_data", message, mapping, severity="warning")


def _of_log(utility: str, code: str, message: str, severity: Severity = "warning") -> Problem:
    return Problem(code, message, f"outages/{utility}/mapping.toml", severity=severity)


def idle_log(utility: str) -> Problem:
    """The note for a log that names no asset which the workspace has."""
    message = (
        f"The log of {quoted(utility)} gives the indices, but no failure rates: none of its "
        "faults names a station, branch, switch or feeder of this workspace."
    )
    return _of_log(utility, "no_rates_learnt", message, "info")


def on_records(
    utility: str, subject: str, offered: float, used: float, assumed: float
) -> Iterator[Problem]:
    """Say how many of the `offered` faults were not used, and doubt a count far off."""
    if unused := round(offered - used):
        message = (
            f"Of {counted(round(offered), 'fault')} of {subject}, {unused:,} entered no rate. They "
            f"fall to assets that `keep` leaves out, that are assumed never to interrupt anyone, "
            f"that take a station's rate, or to cables that have been relaid since."
        )
        yield _of_log(utility, "unused_faults", message, "info")
    least, most = sorted((used, assumed))
    if most >= _FEW_FAILURES and most > _DOUBTFUL_FACTOR * least:
        message = (
            f"The log has {used:,.0f} faults of {subject}, where {assumed:,.0f} are assumed, and "
            "the rates follow it. Check that it names what failed in all such faults and no others."
        )
        yield _of_log(utility, "far_from_assumed", message)


def on_comparison(network: str, rows: list[dict[str, Any]]) -> Iterator[Problem]:
    """Warn if the SAIDI that the risks rest on is far from the log's, and further than by chance.

    `rows` are the network's of `measured_against_computed`.
    """
    whole = {row["measure"]: row for row in rows if row["feeder"] is None}
    if not (saidi := whole.get("saidi_min")) or not saidi["computed"]:
        return
    learnt, measured, saifi = saidi["learnt"], saidi["measured"], whole["saifi"]
    low, high = (learnt * saidi[end] / saidi["computed"] for end in ("chance_low", "chance_high"))
    if min(low, learnt / _FAR_FACTOR) <= measured <= max(high, learnt * _FAR_FACTOR):
        return
    part = "" if saidi["assets"] == "all" else f", from its {saidi['assets']} alone,"
    message = (
        f"The SAIDI of {quoted(network)}{part} is computed as {learnt:,.1f} min (SAIFI "
        f"{saifi['learnt']:.2f}), but its log measures {measured:,.1f} min "
        f"({saifi['measured']:.2f}). Its risks, and so the plan, rest on the computed one. Check "
        "its ties, switches and outage times, and let the log name the branch, switch or feeder of "
        "each fault."
    )
    yield Problem(
        "far_from_measured", message, f"networks/{network}/network.toml", severity="warning"
    )
