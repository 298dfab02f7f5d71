"""Whom the plan covers, and what it rests on."""

from schemas.fleet import LEFT_OUT, NOT_BUILT, RETIRED
from schemas.markov import OWN_PAIRS
from tasks.pages.section import Blocks, Version
from tasks.pages.words import say

_COUNTS = f"""
    SELECT count(*) AS listed, count(*) FILTER (in_service) AS planned,
        count(*) FILTER (in_service AND last_inspected_on IS NULL) AS never_inspected,
        count(*) FILTER (in_service AND year_built IS NULL) AS assumed_age,
        count(*) FILTER (is_long_unseen) AS long_unseen,
        count(*) FILTER (status IN ('{RETIRED}', '{LEFT_OUT}')) AS retired,
        count(*) FILTER (status = '{NOT_BUILT}') AS not_built
    FROM fleet_stations
"""


def coverage(version: Version) -> Blocks:
    """A sentence on the stations that are planned, and on those that are not."""
    if not (counts := version.rows(_COUNTS)[0])["listed"]:
        return []
    text = say(
        "{planned:,} {planned:station is|stations are} planned, of which {never_inspected:,} never "
        "inspected, {assumed_age:,} of assumed age and {long_unseen:,} long unseen. Not planned: "
        "{retired:,} retired or left out.",
        **counts,
    )
    if counts["not_built"]:
        text += " " + say("Not built yet: {not_built:,}.", **counts)
    return [text]


def lack_of_proof(version: Version) -> str:
    """Why a plan claims no saving."""
    names, rows = version.component_names(), version.rows("FROM forecast_basis WHERE NOT is_proven")
    if not rows:
        return say("Most stations were never inspected, so the plan claims no saving.")
    text = say(
        "The forecasts are unproven for: {components}. So the plan claims no saving.",
        components=", ".join(names[row["component"]] for row in rows),
    )
    if any(row["rests_on"] != OWN_PAIRS for row in rows):
        text += " " + say(
            "It rests on assumed rates, those of Dalamaras (2022), adjusted as far as your own "
            "inspections support it."
        )
    return text
