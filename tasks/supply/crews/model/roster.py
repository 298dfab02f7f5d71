"""The people: when each is on duty, where they start, and what they may do."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.problems import InputError, Problem, counted, quoted, suggestion
from schemas.settings.crews import CrewSettings, Team
from tasks.ingest.network.network import Network
from tasks.supply.crews.model.calendar import shift_changes, shift_hours
from tasks.supply.crews.model.geography import Geography, site_nodes
from tasks.supply.reliability.simulation.random_kernel import key_of
from tasks.support.arrays import Flags, Floats, Numbers

REGULAR, ON_CALL = range(2)
PROTECTION = "protection"
# The last axis of a Roster's `start_run`.
FIRST_PLACE, PLACE_COUNT = range(2)
_SHIFTS = ("in regular hours", "outside regular hours")
# The beginnings of the component types' columns by which an asset can fail.
_RATES = (
    "failure_rate",
    "manual_rate",
    "earth_fault_rate",
    "second_earth_fault",
    "unwanted_trips",
    "breaker_failure_p",
    "protection_failure_p",
)


class Roster(NamedTuple):
    """A row for each person. A team's on-call posts are held by its first members."""

    team: Numbers
    member: Numbers
    key: NDArray[np.uint64]
    # By shift.
    is_on_duty: Flags
    # By shift and area.
    serves: Flags
    # By qualification; the last stands for none.
    is_qualified: Flags
    # By shift: the run of `start_places` from which theirs is drawn.
    start_run: Numbers
    start_places: Numbers
    call_out_h: Floats
    shift_changes: Floats


def qualification_names(network: Network) -> list[str]:
    """The qualifications that the component types name, and that for repairing a relay."""
    return sorted({*network.types["qualification"].drop_nulls(), PROTECTION})


def needed_qualifications(network: Network) -> Numbers:
    """For each asset, the number of the qualification that its repair needs, or -1."""
    names = qualification_names(network)
    of_types = [
        -1 if name is None else names.index(name) for name in network.types["qualification"]
    ]
    return np.array([*of_types, -1])[network.type_number]


def relay_qualifications(network: Network, crews: CrewSettings) -> Numbers:
    """For each asset, the qualification for its relay: a specialist's if a team names one."""
    needs = needed_qualifications(network)
    if any(PROTECTION in _listed(team, "qualifications") for team in crews.all_teams.values()):
        return np.full_like(needs, qualification_names(network).index(PROTECTION))
    return needs


def people_for_repairs(network: Network, crews: CrewSettings) -> Numbers:
    """By qualification, how many people a repair takes. The last stands for none."""
    usual = crews.people_for.get("repair", 1)
    return np.array(
        [*(crews.people_for.get(x, usual) for x in qualification_names(network)), usual]
    )


def understaffed_teams(network: Network, crews: CrewSettings) -> list[Problem]:
    """A warning for each team whose on-call posts are more than its staff can fill in turns."""
    return [
        Problem(
            "understaffed",
            f"{'the team ' + quoted(name) if crews.teams else 'the crew'} has {team.staff} staff "
            f"for {counted(team.on_call, 'on-call post')}, and each takes {team.staff_per_post} "
            "in turns. It is simulated as given, so its figures are too good. Add staff, or set "
            "staff_per_post.",
            f"networks/{network.name}/network.toml",
            severity="warning",
        )
        for name, team in crews.all_teams.items()
        if not team.is_staffable
    ]


def build_roster(network: Network, geography: Geography, crews: CrewSettings, year: int) -> Roster:
    """List the teams' people.

    Raises if some task could never be done, or not in some shift without a rule for that.
    """
    if faults := list(_unknown_names(network, geography, crews)):
        raise InputError(*_problems(network, faults))
    areas, skills = np.array(geography.area_names), qualification_names(network)
    people, start_places = [], list[int]()
    for number, (name, team) in enumerate(crews.all_teams.items()):
        own = [
            np.isin(areas, x) if x else np.ones(len(areas), bool)
            for x in (team.areas, team.on_call_areas or team.areas)
        ]
        serves = np.array(own) | np.isin(areas, team.helps) | crews.rules.help_everywhere
        is_qualified = [team.qualifications is None or x in team.qualifications for x in skills]
        runs = []
        for bases, is_own in zip((team.bases, team.on_call_bases or team.bases), own, strict=True):
            places = [geography.named_places[x] for x in bases] or np.unique(
                geography.place[is_own[geography.area]]
            ).tolist()
            runs.append((len(start_places), len(places), bool(bases)))
            start_places += places
        for member in range(max(team.staff, team.on_call)):
            run = [
                (first + member % count, 1) if is_fixed else (first, count)
                for first, count, is_fixed in runs
            ]
            is_on_duty = member < team.staff, member < team.on_call
            people.append(
                (
                    number,
                    member,
                    key_of(name, member),
                    is_on_duty,
                    serves,
                    [*is_qualified, True],
                    run,
                )
            )
    if not people:
        raise InputError(
            *_problems(
                network, ["there is no one to do the work. Set staff and on_call under [crews]."]
            )
        )
    team_of, member_of, keys, duties, served, qualified, start_runs = (
        np.array(x) for x in zip(*people, strict=True)
    )
    call_out_h = np.array([crews.times.call_out_h, crews.times.on_call_out_h], float)
    roster = Roster(
        team_of,
        member_of,
        keys,
        duties,
        served,
        qualified,
        start_runs,
        np.array(start_places),
        call_out_h,
        shift_changes(crews.calendar, year),
    )
    if faults := list(_gaps(network, geography, crews, roster)):
        raise InputError(*_problems(network, faults))
    return roster


def _problems(network: Network, faults: list[str]) -> Iterator[Problem]:
    return (
        Problem("bad_crews", fault, f"networks/{network.name}/network.toml") for fault in faults
    )


def _unknown_names(network: Network, geography: Geography, crews: CrewSettings) -> Iterator[str]:
    """A message for each name in the crews' settings that the network lacks."""
    areas = [name for name in geography.area_names if name]
    known = {
        **dict.fromkeys(("bases", "on_call_bases"), (list(geography.named_places), "node")),
        **dict.fromkeys(("areas", "on_call_areas", "helps"), (areas, "node's area")),
        "qualifications": (qualification_names(network), "component type's qualification"),
    }
    for team in crews.all_teams.values():
        for key, (names, noun) in known.items():
            for name in (name for name in _listed(team, key) if name not in names):
                hint = suggestion(name, names[:20_000])
                yield f"{key} names {quoted(name)}, which is no {noun}.{hint}"
    tasks = ["repair", "generator", *qualification_names(network)]
    for name in (name for name in crews.people_for if name not in tasks):
        hint = suggestion(name, tasks)
        yield f"people_for names {quoted(name)}, which is none of {', '.join(tasks)}.{hint}"
    if crews.timeline_of and crews.timeline_of not in network.asset_names["asset_id"]:
        yield f"timeline_of names {quoted(crews.timeline_of)}, which is no asset."
    if crews.storms.per_year and not network.has("storm_faults", "storm_faults_per_km"):
        yield "there are storms, but no component type has storm_faults or storm_faults_per_km."


def _listed(team: Team, key: str) -> list[str]:
    return getattr(team, key) or []


def _gaps(
    network: Network, geography: Geography, crews: CrewSettings, roster: Roster
) -> Iterator[str]:
    """A message for each area and qualification that an asset needs and a shift lacks."""
    fails = np.zeros(network.asset_count, bool)
    for column in (name for name in network.types.columns if name.startswith(_RATES)):
        fails |= network.figure(column) > 0
    tables = (network.nodes["station_id"], network.branches["station_id"])
    fails[: network.vertex_count] |= pl.concat(tables).is_not_null().to_numpy()
    fails[network.nodes.height : network.vertex_count] |= (
        network.branches["branch_id"].is_in(network.common_modes["branch_id"].implode()).to_numpy()
    )
    area, skill = geography.area[site_nodes(network)], needed_qualifications(network)
    shifts = [shift for shift, hours in enumerate(shift_hours(roster.shift_changes)) if hours > 0]
    needs = {(int(area[asset]), int(skill[asset])): asset for asset in np.flatnonzero(fails)[::-1]}
    has_relay = network.figure("protection_failure_probability") > 0
    has_relay &= network.figure("protection_failure_outage_h") > 0
    of_relays = relay_qualifications(network, crews)
    needs |= {(int(area[x]), int(of_relays[x])): x for x in np.flatnonzero(has_relay)[::-1]}
    for_repairs = people_for_repairs(network, crews)
    for (place, need), asset in sorted(needs.items()):
        serve = roster.is_on_duty & roster.serves[:, :, place]
        can = serve & roster.is_qualified[:, need, None]
        people = max(for_repairs[need], crews.people_for.get("generator", 1))
        empty = [x for x in shifts if not can[:, x].any() or serve[:, x].sum() < people]
        name = geography.area_names[place]
        what = quoted(network.asset_names["asset_id"][int(asset)])
        if name:
            what += f" in the area {quoted(name)}"
        who = ("no one" if people == 1 else f"no crew of {people}") + (
            f" with the qualification {quoted(qualification_names(network)[need])}"
            if need >= 0
            else ""
        )
        if empty == shifts:
            yield f"{who} serves {what}. Give a team staff, and that area and qualification."
        elif empty and not crews.rules.wait_for_duty:
            yield (
                f"{who} is on duty for {what} {_SHIFTS[empty[0]]}. Add someone, or set "
                "rules.wait_for_duty = true under [crews]."
            )
