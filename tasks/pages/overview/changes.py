"""What has changed since the refresh before this version."""

from tasks.pages.section import Version
from tasks.pages.words import euros, formatted, say
from tasks.pages.work import plan_years, work_lines

_JOB = ["asset_key", "action"]
_NAMED = 3
_SAIDI = "FROM reliability_indices WHERE variant = 'base' AND method = 'analytic' ORDER BY network"


def changes(version: Version) -> list[str]:
    """The input, the settings, the year's work and the supply, wherever they differ."""
    if not (before := version.before):
        return [say("There is no earlier version to compare with.")]
    lines = [
        *_differences(_counts(before), _counts(version)),
        *_settings(before, version),
        *_work(before, version),
        *_differences(_saidi(before), _saidi(version))[:_NAMED],
    ]
    return lines or [say("Nothing that this page shows.")]


def _differences(then: dict[str, str], now: dict[str, str]) -> list[str]:
    return [
        say("{what}: from {then} to {now}", what=what, then=then.get(what, "–"), now=figure)
        for what, figure in now.items()
        if then.get(what) != figure
    ]


def _counts(version: Version) -> dict[str, str]:
    counts = {
        say("Inspections"): version.count("inspections"),
        say("Records of work done"): version.count("work_done"),
        say("Rows of outage logs"): version.count("outages"),
        say("Stations that need work at once"): version.count(
            "latest_condition", "worst_grade = 4"
        ),
    }
    return {what: formatted(count, ",") for what, count in counts.items()}


def _saidi(version: Version) -> dict[str, str]:
    return {
        say("SAIDI of {network}", **row): say("{saidi_min:,.1f} min", **row)
        for row in version.rows(_SAIDI)
        if row["saidi_min"] is not None
    }


def _settings(before: Version, version: Version) -> list[str]:
    """Say whether the release or the settings have changed since the version before.

    Only the sections are named, as a key may name another utility.
    """
    if before.release != version.release:
        return [say("gridlife itself, which was {release}", release=before.release)]
    changed = [x for x, value in version.settings.items() if before.settings.get(x) != value]
    return [say("Settings: {names}", names=", ".join(changed))] if changed else []


def _work(before: Version, version: Version) -> list[str]:
    """The plan's first year against the same year of the earlier plan."""
    if not (years := plan_years(version)):
        return []
    year = years[0]["year"]
    if year not in (row["year"] for row in plan_years(before)):
        return [say("The earlier version had no plan for {year}.", year=year)]
    then, now = work_lines(before, year), work_lines(version, year)
    came, went = (
        one.join(other, on=_JOB, how="anti").height for one, other in ((now, then), (then, now))
    )
    what = say("Cost of the work of {year}", year=year)
    costs = _differences(*({what: euros(float(x["cost_eur"].sum()))} for x in (then, now)))
    jobs = say("Jobs of {year}: {came:,} came and {went:,} went", year=year, came=came, went=went)
    return [jobs, *costs] if came or went else costs
