"""The transformers of an OpenDSS circuit, with single-phase units gathered into banks."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from tasks.importing.draft import Draft
from tasks.importing.opendss.circuit import Element, enabled
from tasks.importing.opendss.failures import Failures, failures_of
from tasks.importing.windings import Winding, in_open_delta, star_legs


@dataclass
class Bank:
    """One transformer, or the single-phase units between the same buses. Nodes are bus names."""

    units: list[str] = field(default_factory=list)
    windings: list[Winding] = field(default_factory=list)
    no_load: complex = 0
    failures: Failures = field(default_factory=Failures)
    open_buses: set[str] = field(default_factory=set)


def read_banks(circuit: Any, draft: Draft) -> list[Bank]:
    """The transformers, of which single-phase units between the same buses are one."""
    banks: dict[object, Bank] = defaultdict(Bank)
    in_delta = set()
    for unit in enabled(circuit, draft, "transformer", "autotrans"):
        bank = banks[frozenset(unit.bus_names) if unit.phases == 1 else unit.full_name]
        windings = _windings(unit)
        active = unit.number("%noloadloss") / 100 * windings[0].mva
        failures = failures_of(unit)
        if len(windings) == 2 and _spans_phases(unit, 0) and _spans_phases(unit, 1):
            in_delta.add(unit.full_name)
        bank.units.append(unit.full_name)
        bank.windings += windings
        bank.no_load += complex(active, unit.number("%imag") / 100 * windings[0].mva)
        bank.failures = replace(failures, rate=failures.rate + bank.failures.rate)
        bank.open_buses |= {unit.bus_names[end] for end in unit.open_ends()}
    for bank in banks.values():
        if len(bank.units) == 2 and in_delta.issuperset(bank.units):
            bank.windings = in_open_delta(bank.windings)
    return list(banks.values())


def _spans_phases(unit: Element, winding: int) -> bool:
    """Whether a winding lies between two phases, and not between a phase and the neutral."""
    conductors = [each for each in unit.buses[winding].split(".")[1:] if each in ("1", "2", "3")]
    return unit.phases > 1 or len(conductors) > 1 or unit.words("conns")[winding] == "delta"


def _windings(unit: Element) -> list[Winding]:
    """A unit's windings. OpenDSS gives impedances in per cent of the first one's rating."""
    kvs, kvas, taps, resistances = (unit.numbers(x) for x in ("kvs", "kvas", "taps", "%rs"))
    count, to_per_mva = len(kvs), 10 / kvas[0]
    pairs = [(one, other) for one in range(count) for other in range(one + 1, count)]
    reactances = dict(zip(pairs, map(complex, unit.numbers("xscarray")), strict=True))
    return [
        Winding(
            unit.bus_names[n],
            kvs[n] * (1 if _spans_phases(unit, n) else math.sqrt(3)),
            kvas[n] / 1000,
            (resistances[n] + 1j * leg) * to_per_mva,
            taps[n],
        )
        for n, leg in enumerate(star_legs(reactances, count))
    ]
