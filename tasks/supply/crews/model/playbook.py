"""Turns each incident into the crew's tasks (Thies 4.4.3)."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from schemas.settings.crews import CrewSettings, Rules
from tasks.ingest.network.layout import REMOTE, STAGE_COUNT, SWITCHED, TRIPPED
from tasks.ingest.network.load_weights import MEAN_KW
from tasks.supply.crews.model import records
from tasks.supply.crews.model.geography import Geography, site_nodes
from tasks.supply.crews.model.records import (
    ANALYSE,
    FIND,
    GENERATOR,
    ISOLATE,
    KINDS,
    RECLOSE,
    REPAIR,
    SECURE,
    SWITCH,
    Playbook,
)
from tasks.supply.crews.model.roster import (
    needed_qualifications,
    people_for_repairs,
    relay_qualifications,
)
from tasks.supply.crews.model.ties_kernel import (
    FED_ISLAND,
    FED_SECTION,
    OUT_CUSTOMERS,
    OUT_KW,
    TIE_INCIDENT,
    TIE_ISLAND,
    TIE_LINK,
    find_ties,
)
from tasks.supply.reliability.model import incidents as modes
from tasks.supply.reliability.model.graph import Cases, Graph, run_starts
from tasks.supply.reliability.model.incidents import BY_GENERATOR, BY_ISOLATION, BY_REPAIR
from tasks.supply.reliability.model.model import Model
from tasks.supply.reliability.model.supply_kernel import new_search
from tasks.support.arrays import Floats, Numbers

# So that of the tasks that restore nothing, the nearest is still taken first.
_LEAST_KW = 1e-3


def build_playbook(
    model: Model, graph: Graph, cases: Cases, geography: Geography, crews: CrewSettings
) -> Playbook:
    """Write each incident's recipe: its steps, their order, and who may do each."""
    writer = _RecipeWriter(model, graph, cases, crews)
    incidents, count = model.incidents, len(model.incidents)
    rows = pl.concat(writer.steps(), how="diagonal_relaxed").sort(
        "incident", "kind", maintain_order=True
    )
    steps = np.zeros(rows.height, records.STEP)
    for name in ("kind", "node", "work_h", "island", "asset"):
        steps[name] = rows[name].fill_null(-1).to_numpy()
    owner, kind, rules = rows["incident"].to_numpy(), steps["kind"], crews.rules
    trips, main_asset = writer.trips[owner], incidents.parts.asset[incidents.first_part[:-1]]
    steps["place"] = geography.place[steps["node"]]
    steps["kw"] = np.maximum(writer.power(owner, kind, steps["island"]), _LEAST_KW)
    steps["waits_for"] = _kinds_waited_for(rules)[trips.astype(np.intp), kind]
    isolates, needs = np.isin(kind, (ISOLATE, SECURE)), needed_qualifications(model.network)
    steps["qualification"] = np.where(kind == REPAIR, needs[steps["asset"]], -1)
    is_relay = (kind == REPAIR) & (steps["asset"] != main_asset[owner])
    is_relay &= incidents.mode[owner] == modes.PROTECTION_FAILURE
    steps["qualification"][is_relay] = relay_qualifications(model.network, crews)[
        steps["asset"][is_relay]
    ]
    steps["type_number"] = model.network.type_number[steps["asset"]]
    steps["people"] = np.select(
        [kind == REPAIR, kind == GENERATOR],
        [
            people_for_repairs(model.network, crews)[steps["qualification"]],
            crews.people_for.get("generator", 1),
        ],
        1,
    )
    steps["is_for_one"] = (isolates & rules.one_isolates) | ((kind == SWITCH) & rules.one_switches)
    steps["needs_isolator"] = np.isin(kind, (RECLOSE, SWITCH)) & trips & rules.isolators_switch
    if rules.isolators_repair:
        is_main = (kind == REPAIR) & (steps["asset"] == main_asset[owner])
        steps["needs_isolator"] |= is_main
        is_bound = isolates & np.isin(owner, owner[is_main])
        steps["qualification"][is_bound] = needs[main_asset[owner[is_bound]]]

    recipes = np.zeros(count, records.RECIPE)
    starts = run_starts(owner, count)
    recipes["first_step"], recipes["end_step"] = starts[:-1], starts[1:]
    recipes["mode"], recipes["trips"] = incidents.mode, writer.trips
    recipes["area"] = geography.area[writer.site[main_asset]]
    recipes["twin"], recipes["spread_per_h"] = writer.twin, writer.spread_per_h()
    recipes["outage_h"] = incidents.parts.outage_h[incidents.first_part[:-1]]
    recipes["customers"] = writer.out[:, :, OUT_CUSTOMERS]
    return Playbook(
        recipes,
        steps,
        incidents.parts.ends_by,
        incidents.parts.asset,
        writer.first_fed,
        writer.fed_section,
        float(model.network.settings.remote_h),
        rules.check_remote_isolation,
    )


def _kinds_waited_for(rules: Rules) -> Numbers:
    """The kinds of task that each kind waits for, as bits: without a trip, and after one."""
    isolation = [ISOLATE, SECURE]
    restoration = [RECLOSE, SWITCH, GENERATOR] if rules.switch_before_repair else []
    before_repair = [FIND, *isolation, *restoration]
    shared = {
        GENERATOR: [FIND, *isolation],
        ANALYSE: before_repair,
        REPAIR: [*before_repair, ANALYSE],
    }
    standing = shared | {SWITCH: [FIND], ISOLATE: [FIND, SWITCH], SECURE: [FIND, SWITCH]}
    first = isolation if rules.check_remote_isolation or rules.isolators_switch else [ISOLATE]
    tripping = shared | {RECLOSE: first, SWITCH: [*first, RECLOSE]}
    return np.array(
        [[_as_bits(order.get(kind, ())) for kind in KINDS] for order in (standing, tripping)]
    )


def _as_bits(kinds: Iterable[int]) -> int:
    """A set of kinds of task as one number, with a bit for each kind."""
    return sum(1 << kind for kind in kinds)


class _RecipeWriter:
    """Finds the steps of all incidents.

    `out` has the customers and kW that are out by incident and stage. `twin` has the double earth
    fault into which each standing one may spread, or -1.
    """

    def __init__(self, model: Model, graph: Graph, cases: Cases, crews: CrewSettings) -> None:
        self._model, self._graph, self._times = model, graph, crews.times
        incidents, parts = model.incidents, model.incidents.parts
        self.site = site_nodes(model.network)
        self.trips = ~np.isin(incidents.mode, (modes.MANUAL, modes.EARTH_FAULT, modes.MAINTENANCE))
        owner = np.repeat(np.arange(len(incidents)), np.diff(incidents.first_part))
        lasts = np.isin(parts.ends_by, (BY_REPAIR, BY_GENERATOR)) & (parts.until_h[SWITCHED] > 0)
        self._parts = pl.DataFrame(
            {
                "incident": owner,
                "section": cases.section,
                "zone": model.outages.layout.zones.group[parts.vertex],
                "asset": parts.asset,
                "node": self.site[parts.asset],
                "outage_h": parts.outage_h,
                "ends_h": parts.until_h[SWITCHED],
                "ends_by": parts.ends_by,
                "lasts": lasts,
                "trips": self.trips[owner],
            }
        ).filter(incidents.mode[owner] != modes.MAINTENANCE)
        until_isolated = np.where(parts.ends_by == BY_ISOLATION, REMOTE, TRIPPED)
        self._find_ties(cases, np.where(lasts, SWITCHED, until_isolated))
        self.twin = np.full(len(incidents), -1)
        spreading = np.flatnonzero(incidents.mode == modes.MULTIPLE_EARTH_FAULT)
        standing = np.flatnonzero(incidents.mode == modes.EARTH_FAULT)
        of_asset = np.full(model.network.asset_count, -1)
        of_asset[incidents.asset[spreading]] = spreading
        self.twin[standing] = of_asset[incidents.asset[standing]]
        rates = incidents.rates[0]
        spreads = np.where(self.twin >= 0, rates[self.twin], 0)
        self._spread_probability = np.minimum(
            spreads / np.where(spreads > 0, spreads + rates, 1), 1 - 1e-12
        )
        self._find_h = np.full(len(incidents), self._times.find_h, float)

    def steps(self) -> Iterator[pl.DataFrame]:
        """Rows of incident, kind, node and work, with a tie's island or a repair's asset."""
        times, parts, topology = self._times, self._parts, self._model.network.topology
        main = parts.unique("incident", keep="first", maintain_order=True)
        repaired = parts.filter(pl.col("outage_h") > 0).unique(
            ["incident", "asset"], keep="first", maintain_order=True
        )
        by_hand = self._switches_to_open()
        isolating = pl.concat(
            [by_hand, parts.filter(ends_by=BY_ISOLATION, outage_h=0).select("incident", "node")],
            how="vertical_relaxed",
        )
        has_work = pl.col("incident").is_in(
            pl.concat(
                [repaired["incident"], parts.filter(ends_by=BY_ISOLATION)["incident"]]
            ).implode()
        )
        securing = main.filter(has_work).join(
            isolating, on="incident", how="anti", maintain_order="left"
        )
        self._find_h[~np.isin(np.arange(len(self._find_h)), by_hand["incident"])] = (
            times.remote_find_h
        )
        is_earth_fault = (
            self._model.incidents.mode[main["incident"].to_numpy()] == modes.EARTH_FAULT
        )
        finding = main.filter(is_earth_fault)
        yield _steps(finding, FIND, pl.Series(self._find_h[finding["incident"].to_numpy()]))
        yield _steps(isolating, ISOLATE, times.isolate_h)
        yield _steps(securing, SECURE, times.isolate_h)
        yield _steps(self._breakers_to_reclose(), RECLOSE, times.reclose_h)
        ties = pl.DataFrame(
            {
                "incident": self._ties[:, TIE_INCIDENT],
                "node": topology.link_node[self._ties[:, TIE_LINK]],
                "island": self._ties[:, TIE_ISLAND],
            }
        )
        yield _steps(
            ties.join(main, on="incident", how="semi", maintain_order="left"),
            SWITCH,
            times.switch_h,
            "island",
        )
        # repair = outage − isolation − travel − analysis (Thies, Eq. 4.1). An outage without a
        # trip counts from the disconnection, so it includes no isolation.
        included_h = (
            pl.col("trips") * self._model.network.settings.isolation_h + times.included_travel_h
        )
        relieved = parts.filter(ends_by=BY_GENERATOR).unique(
            "incident", keep="first", maintain_order=True
        )
        relieved = relieved.filter(self.out[relieved["incident"].to_numpy(), SWITCHED].any(axis=1))
        yield _steps(relieved, GENERATOR, (pl.col("ends_h") - included_h).clip(0))
        analysis_h = (pl.col("outage_h") * times.analysis_share).clip(0, times.longest_analysis_h)
        yield _steps(repaired, ANALYSE, analysis_h)
        yield _steps(
            repaired, REPAIR, (pl.col("outage_h") - included_h - analysis_h).clip(0), "asset"
        )

    def power(self, incident: Numbers, kind: Numbers, island: Numbers) -> Floats:
        """The kW that each step gives back or must precede, by which dispatch weighs it.

        Until an earth fault is switched off, that is its power at risk.
        """
        remote_kw, left_kw = (self.out[incident, stage, OUT_KW] for stage in (REMOTE, SWITCHED))
        has_generator = np.isin(incident, incident[kind == GENERATOR])
        sums = np.append(0, np.cumsum(self._graph.weights[self.fed_section, MEAN_KW]))
        island_kw = np.append(np.diff(sums[self.first_fed]), 0)[island]
        is_early = kind <= SWITCH
        power: Floats = np.select(
            [
                is_early & ~self.trips[incident],
                kind == SWITCH,
                is_early,
                (kind == GENERATOR) | ~has_generator,
            ],
            [self._power_at_risk()[incident], island_kw, remote_kw, left_kw],
        )
        return power

    def spread_per_h(self) -> Floats:
        """The hazard that gives the type's probability over a search with the usual travel.

        hazard = −ln(1 − probability) / (hours to find + usual travel)
        """
        usual_h = np.maximum(self._find_h + self._times.included_travel_h, 1e-9)
        return np.asarray(-np.log1p(-self._spread_probability) / usual_h)

    def _power_at_risk(self) -> Floats:
        """The kW that a standing earth fault may trip, should it spread (Thies, Eq. 4.6).

        Σ over the other assets of its area: their probability × (its own kW + theirs)
        """
        (first, probability), tripped_kw = (
            self._model.incidents.earth_areas,
            self.out[:, TRIPPED, OUT_KW],
        )
        area = np.repeat(np.arange(len(first) - 1), np.diff(first))
        own = probability * tripped_kw[first[0] :]
        others = np.bincount(area, probability)[area] - probability
        of_twins = tripped_kw[first[0] :] * others + np.bincount(area, own)[area] - own
        return np.append(of_twins, 0)[np.where(self.twin >= 0, self.twin - first[0], -1)]

    def _find_ties(self, cases: Cases, last_stage: Numbers) -> None:
        """Set `out`, the ties to close, and the sections that each island has."""
        graph = self._graph._replace(first_held=np.zeros_like(self._graph.first_held))
        search = new_search(graph, int(np.diff(cases.first_part).max(initial=1)))
        # The first search only counts the rows that the second fills.
        tie_count = fed_count = 0
        for _ in range(2):
            self.out = np.zeros((len(cases.fixed_h), STAGE_COUNT, 2))
            self._ties, fed = np.zeros((tie_count, 3), np.intp), np.zeros((fed_count, 2), np.intp)
            tie_count, fed_count = find_ties(
                graph, cases, search, last_stage, self.out, self._ties, fed
            )
        islands, self._ties[:, TIE_ISLAND] = np.unique(
            self._ties[:, TIE_ISLAND], return_inverse=True
        )
        fed = fed[np.isin(fed[:, FED_ISLAND], islands)]
        self.first_fed = run_starts(np.searchsorted(islands, fed[:, FED_ISLAND]), len(islands))
        self.fed_section = np.ascontiguousarray(
            fed[np.argsort(fed[:, FED_ISLAND], kind="stable"), FED_SECTION]
        )

    def _switches_to_open(self) -> pl.DataFrame:
        """The switches to open by hand around what stays out. Tripped protection is open."""
        graph, topology = self._graph, self._model.network.topology
        link = graph.arc_link
        arcs = pl.DataFrame(
            {
                "section": np.repeat(np.arange(len(graph.parent)), np.diff(graph.first_arc)),
                "target": graph.arc_target,
                "node": topology.link_node[link],
                "protects": topology.has_protection[link],
            }
        ).filter(~topology.is_open[link] & ~topology.opens_remotely[link])
        lasting = (
            self._parts.filter("lasts")
            .select("incident", "section", "trips")
            .unique(maintain_order=True)
        )
        return (
            lasting.join(arcs, on="section", maintain_order="left_right")
            .filter(~(pl.col("protects") & pl.col("trips")))
            .join(
                lasting,
                left_on=["incident", "target"],
                right_on=["incident", "section"],
                how="anti",
                maintain_order="left",
            )
            .select("incident", "node")
        )

    def _breakers_to_reclose(self) -> pl.DataFrame:
        """The breakers to close by hand that fed a tripped zone, unless they border the fault."""
        topology, of_vertex = self._model.network.topology, self._graph.of_vertex
        link, zone, beyond = self._model.outages.layout.feeding_protection
        inside = topology.link_node[link] + topology.link_branch[link] - beyond
        breakers = pl.DataFrame(
            {
                "zone": zone,
                "node": topology.link_node[link],
                "section": of_vertex[inside],
                "link": link,
            }
        )
        lasting = self._parts.filter("lasts", "trips")
        return (
            lasting.select("incident", "zone")
            .join(
                breakers.filter(~topology.closes_remotely[link]),
                on="zone",
                maintain_order="left_right",
            )
            .join(lasting, on=["incident", "section"], how="anti", maintain_order="left")
            .unique(["incident", "link"], maintain_order=True)
        )


def _steps(
    rows: pl.DataFrame, kind: int, work_h: float | pl.Expr | pl.Series, *more: str
) -> pl.DataFrame:
    """A step of one kind for each row, with the columns in `more` kept."""
    hours = pl.lit(work_h, pl.Float64) if isinstance(work_h, int | float) else work_h
    return rows.with_columns(kind=kind, work_h=hours).select(
        "incident", "kind", "node", "work_h", *more
    )
