"""How much of a dead area the ties can pick up, section by section.

The searches are generators that yield a switching state and are told whether it keeps within the
limits, so that the load flows of many faults can run as one batch.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tasks.ingest.network.layout import SWITCHED
from tasks.supply.reliability.electrical.circuit import State
from tasks.supply.reliability.model.graph import Graph

# With more ties than this, they are not also tried one before the others.
_MOST_TIES_TRIED = 4


class Arc(NamedTuple):
    """A link from one section to `target`. `stage` is 0 if it is closed, else when it can be."""

    target: int
    link: int
    stage: int
    opens_remotely: bool


class Closing(NamedTuple):
    """Closing `link` gives `sections` their supply, which comes over the tie `origin`."""

    link: int
    sections: tuple[int, ...]
    origin: int


class Pickup(NamedTuple):
    """The switching state that restores the most load within the limits."""

    state: State
    # What ties reach, but cannot carry.
    left: frozenset[int]


def arcs_of(graph: Graph, opens_remotely: Sequence[bool]) -> list[list[Arc]]:
    """Each section's arcs as lists, which plain Python walks faster than arrays."""
    columns = (graph.arc_target, graph.arc_link, graph.arc_stage)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    arcs = [Arc(target, link, stage, opens_remotely[link]) for target, link, stage in rows]
    starts = graph.first_arc.tolist()
    return [arcs[start:end] for start, end in pairwise(starts)]


@dataclass(frozen=True)
class DeadArea:
    """At one stage: what is switched off around the fault, and what is dead for lack of ties."""

    arcs: list[list[Arc]]
    kw: list[float]
    stage: int
    blocked: frozenset[int]
    dead: frozenset[int]

    def search(self) -> Generator[State, bool, Pickup]:
        """Find what the ties can carry: everything if that fits, and else greedily."""
        everything = self.plan([], set())
        if (yield self._state(everything)):
            return Pickup(self._state(everything), frozenset())
        ties = [closing.link for closing in self._entries() if closing.sections]
        best = yield from self._extend([], set())
        # A weak tie can take a junction through which a strong one would have carried more.
        tried_first = ties if 1 < len(ties) <= _MOST_TIES_TRIED else []
        for first in tried_first:
            if self._load(best) >= self._load(everything):
                break
            closings = yield from self._extend([], set(ties) - {first})
            closings = yield from self._extend(closings, set())
            best = max(best, closings, key=self._load)
        return Pickup(self._state(best), frozenset(_sections(everything) - _sections(best)))

    def plan(self, done: list[Closing], refused: set[int]) -> list[Closing]:
        """The closings that can follow, those nearest to a tie first."""
        supplied, closings = _sections(done), []
        waiting = deque(self._entries())
        for closing in done:
            waiting += self._onward(closing)
        while waiting:
            link, (section,), origin = waiting.popleft()
            if link not in refused and section not in supplied:
                closings.append(Closing(link, self._with_neighbours(section), origin))
                supplied.update(closings[-1].sections)
                waiting += self._onward(closings[-1])
        return closings

    def _extend(
        self, done: list[Closing], refused: set[int]
    ) -> Generator[State, bool, list[Closing]]:
        """Add every closing that fits. More load never helps, so a search finds each misfit.

        Misfits come in runs, as a tie that is full refuses all that lies around it. So the search
        strides out from the last one, twice as far each time, and halves once it has gone too far.
        """
        stride = len(self.dead)
        while closings := self.plan(done, refused):
            fitting, too_many = 0, len(closings) + 1
            while too_many - fitting > 1:
                has_failed = too_many <= len(closings)
                tried = (fitting + too_many) // 2 if has_failed else fitting + stride
                tried = min(tried, len(closings))
                if (yield self._state(done + closings[:tried])):
                    fitting, stride = tried, 2 * stride
                else:
                    too_many = tried
            stride = 1 + fitting // 2
            done = done + closings[:fitting]
            refused = refused | {closing.link for closing in closings[fitting : fitting + 1]}
        return done

    def _entries(self) -> Iterator[Closing]:
        """The closings that lead from a section with supply into the area."""
        for section in sorted(self.dead):
            for arc in self.arcs[section]:
                if (
                    arc.stage <= self.stage
                    and arc.target not in self.dead
                    and arc.target not in self.blocked
                ):
                    yield Closing(arc.link, (section,), arc.link)

    def _onward(self, closing: Closing) -> Iterator[Closing]:
        """The closings that lead on from one, deeper into the area."""
        for section in closing.sections:
            for arc in self.arcs[section]:
                if arc.stage <= self.stage and arc.target in self.dead:
                    yield Closing(arc.link, (arc.target,), closing.origin)

    def _with_neighbours(self, section: int) -> tuple[int, ...]:
        """The sections that get their supply together with this one.

        Until the crew does the switching, that is all that no remote switch parts from it.
        """
        if self.stage == SWITCHED:
            return (section,)
        unit = [section]
        for member in unit:
            for arc in self.arcs[member]:
                if (
                    not (arc.stage or arc.opens_remotely)
                    and arc.target in self.dead
                    and arc.target not in unit
                ):
                    unit.append(arc.target)
        return tuple(unit)

    def _state(self, closings: list[Closing]) -> State:
        """The switching state after these closings.

        The areas of different ties stay apart, so that no two feeders are joined.
        """
        origin = {section: closing.origin for closing in closings for section in closing.sections}
        taken = {closing.link for closing in closings}
        changed = {
            arc.link for section in self.blocked for arc in self.arcs[section] if not arc.stage
        }
        for section, tie in origin.items():
            for arc in self.arcs[section]:
                # A tie changes if it is taken, and a closed link if it leaves this tie's area.
                changes = arc.link in taken if arc.stage else origin.get(arc.target) != tie
                if changes:
                    changed.add(arc.link)
        return State(changed)

    def _load(self, closings: list[Closing]) -> float:
        return round(
            sum(self.kw[section] for closing in closings for section in closing.sections), 6
        )


def _sections(closings: list[Closing]) -> set[int]:
    return {section for closing in closings for section in closing.sections}
