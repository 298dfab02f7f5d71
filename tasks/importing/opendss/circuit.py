"""The elements of a circuit, as plain data that the engine has worked out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from schemas.problems import InputError, Problem
from tasks.importing.draft import OUT_OF_SERVICE, Draft

_LARGEST = 1e12
_NEVER_NEGATIVE = ("faultrate", "pctperm", "repair", "length", "numcust", "basekv", "kvs", "kvas")


@dataclass(frozen=True)
class Element:
    """The engine's active element. Its properties must be read before the next is activated."""

    circuit: Any
    full_name: str
    buses: list[str]
    phases: int
    is_enabled: bool

    def __str__(self) -> str:
        return self.full_name

    @property
    def name(self) -> str:
        return self.full_name.partition(".")[2]

    @property
    def bus_names(self) -> list[str]:
        """The buses without the conductors that follow their names, as in 632.1.3."""
        return [bus.partition(".")[0] for bus in self.buses]

    @property
    def phase_names(self) -> frozenset[str]:
        """Of A, B and C, those at its first bus. A bus without conductors has them from 1."""
        numbers = [*self.buses[0].split(".")[1:]]
        numbers += map(str, range(len(numbers) + 1, self.phases + 1))
        return frozenset(
            x for n, x in zip("123", "ABC", strict=True) if n in numbers[: self.phases]
        )

    def text(self, name: str) -> str:
        return str(self.circuit.ActiveDSSElement.Properties(name).Val).strip().lower()

    def number(self, name: str) -> float:
        return self._number(name, self.text(name).strip("[]") or "0")

    def words(self, name: str) -> list[str]:
        return self.text(name).strip("[]").replace(",", " ").split()

    def numbers(self, name: str) -> list[float]:
        return [self._number(name, each) for each in self.words(name)]

    def _number(self, name: str, text: str) -> float:
        with suppress(ValueError):
            if (0 if name in _NEVER_NEGATIVE else -_LARGEST) <= float(text) <= _LARGEST:
                return float(text)
        message = f"{name} is no number, or out of range. Correct it in the script."
        raise InputError(Problem("bad_script", f"{self.full_name}: {message}"))

    def open_ends(self) -> list[int]:
        """The terminals, from 0, at which every phase is open."""
        is_open = self.circuit.ActiveCktElement.IsOpen
        return [
            end
            for end in range(len(self.buses))
            if is_open(end + 1, 0) and all(is_open(end + 1, n + 1) for n in range(self.phases))
        ]


def elements(circuit: Any, *classes: str) -> Iterator[Element]:
    """Activate each element of these classes in turn, also the disabled ones."""
    for kind in classes:
        circuit.SetActiveClass(kind)
        for name in list(circuit.ActiveClass.AllNames) if circuit.ActiveClass.Count else ():
            circuit.SetActiveElement(f"{kind}.{name}")
            active = circuit.ActiveCktElement
            buses = [bus.lower() for bus in active.BusNames]
            yield Element(circuit, f"{kind}.{name}", buses, active.NumPhases, active.Enabled)


def enabled(circuit: Any, draft: Draft, *classes: str) -> Iterator[Element]:
    for element in elements(circuit, *classes):
        if element.is_enabled:
            yield element
        else:
            draft.leave_out(OUT_OF_SERVICE, element)
