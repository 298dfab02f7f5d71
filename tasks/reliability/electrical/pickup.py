"""How much of a dead area the ties can pick up, section by section.

The searches are generators that yield a switching state and are told whether it keeps within the
limits, so that the load flows of many faults can run as one batch.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tasks.network.layout import SWITCHED
from tasks.reliability.electrical.circuit import State
from tasks.reliability.model.graph import Graph

# With more ties than this, they are not also tried one before the others.
_MOST_TIES_TRIED = 4


class Arc(NamedTuple):
    target: int
    link: int
    stage: int
    opens_remotely: bool


class Step(NamedTuple):
    """Closing `link` gives `sections` their supply, which comes over the tie `origin`."""

    link: int
    sections: tuple[int, ...]
    origin: int


class Pickup(NamedTuple):
    state: State
    # What ties reach, but cannot carry.
    left: frozenset[int]


def arcs_of(graph: Graph, opens_remotely: Sequence[bool]) -> list[list[Arc]]:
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
        everything = self.plan([], set())
        if (yield self._state(everything)):
            return Pickup(self._state(everything), frozenset())
        ties = [step.link for step in self._entries() if step.sections]
        best = yield from self._extend([], set())
        # A weak tie can take a junction through which a strong one would have carried more.
        for first in ties if 1 < len(ties) <= _MOST_TIES_TRIED else ():
            if self._load(best) >= self._load(everything):
                break
            steps = yield from self._extend([], set(ties) - {first})
            steps = yield from self._extend(steps, set())
            best = max(best, steps, key=self._load)
        return Pickup(self._state(best), frozenset(_sections(everything) - _sections(best)))

    def plan(self, done: list[Step], refused: set[int]) -> list[Step]:
        """The steps that can follow, those nearest to a tie first."""
        supplied, steps = _sections(done), []
        waiting = deque(self._entries())
        for step in done:
            waiting += self._onward(step)
        while waiting:
            link, (section,), origin = waiting.popleft()
            if link not in refused and section not in supplied:
                steps.append(Step(link, self._with_neighbours(section), origin))
                supplied.update(steps[-1].sections)
                waiting += self._onward(steps[-1])
        return steps

    def _extend(self, done: list[Step], refused: set[int]) -> Generator[State, bool, list[Step]]:
        """Takes every step that fits. More load never helps, so we bisect for the first misfit."""
        while steps := self.plan(done, refused):
            fitting, too_many, tried = 0, len(steps) + 1, len(steps)
            while too_many - fitting > 1:
                if (yield self._state(done + steps[:tried])):
                    fitting = tried
                else:
                    too_many = tried
                tried = (fitting + too_many) // 2
            done = done + steps[:fitting]
            refused = refused | {step.link for step in steps[fitting : fitting + 1]}
        return done

    def _entries(self) -> Iterator[Step]:
        for section in sorted(self.dead):
            for arc in self.arcs[section]:
                if (
                    arc.stage <= self.stage
                    and arc.target not in self.dead
                    and arc.target not in self.blocked
                ):
                    yield Step(arc.link, (section,), arc.link)

    def _onward(self, step: Step) -> Iterator[Step]:
        for section in step.sections:
            for arc in self.arcs[section]:
                if arc.stage <= self.stage and arc.target in self.dead:
                    yield Step(arc.link, (arc.target,), step.origin)

    def _with_neighbours(self, section: int) -> tuple[int, ...]:
        """Until the crew does the switching, what no remote switch parts comes as one."""
        unit = [section]
        for member in unit if self.stage < SWITCHED else ():
            for arc in self.arcs[member]:
                if (
                    not (arc.stage or arc.opens_remotely)
                    and arc.target in self.dead
                    and arc.target not in unit
                ):
                    unit.append(arc.target)
        return tuple(unit)

    def _state(self, steps: list[Step]) -> State:
        """The areas of different ties stay apart, so that no two feeders are joined."""
        origin = {section: step.origin for step in steps for section in step.sections}
        taken = {step.link for step in steps}
        changed = {
            arc.link for section in self.blocked for arc in self.arcs[section] if not arc.stage
        }
        for section, tie in origin.items():
            for arc in self.arcs[section]:
                if arc.link in taken if arc.stage else origin.get(arc.target) != tie:
                    changed.add(arc.link)
        return State(changed)

    def _load(self, steps: list[Step]) -> float:
        return round(sum(self.kw[section] for step in steps for section in step.sections), 6)


def _sections(steps: list[Step]) -> set[int]:
    return {section for step in steps for section in step.sections}
