"""The lengths, impedances and failures of an OpenDSS circuit's lines.

The engine forgets a line's `units` when an impedance follows them, so the script's own word counts.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from schemas.problems import InputError, Problem
from schemas.units import KM_IN
from tasks.importing.conductors import balanced, line_columns
from tasks.importing.description import Row
from tasks.importing.draft import Draft
from tasks.importing.opendss.circuit import Element
from tasks.importing.opendss.failures import FIGURES, LINE_DEFAULTS, Failures
from tasks.importing.plausible import unit_error
from tasks.ingest.network.plausibility.lengths import POSSIBLE_OHM, TOKEN_OHM, Lines, find_unit
from tasks.ingest.network.plausibility.places import coordinate_unit, km_apart

# The engine goes by a unit's first two letters.
_KM = {
    **{unit[:2]: KM_IN[unit] for unit in ("mi", "kft", "km", "m", "ft")},
    **{"in": 2.54e-5, "cm": 1e-5, "mm": 1e-6, "me": KM_IN["m"]},
}
# What a line has that states no impedance, for each kft.
_DEFAULT_OHM = 0.058 + 0.1206j


@dataclass(frozen=True)
class _Code:
    """A line code's unit of length in km, if it has one, and its figures of failure."""

    km: float | None = None
    figures: tuple[float, ...] = LINE_DEFAULTS


class LineReader:
    """`written` has each line's `units` and `linecode`, as the script last gave them."""

    def __init__(self, circuit: Any, written: dict[str, dict[str, str]], draft: Draft) -> None:
        self.has_own_rates = False
        # The km in each unit that a line has of its own.
        self._own_units: set[float] = set()
        self._written, self._draft = written, draft
        self._codes: dict[str, _Code] = {}
        # The lines that have no unit: each one's row, length and buses.
        self._unitless: list[tuple[Row, float, Element]] = []
        circuit.SetActiveClass("linecode")
        for name in list(circuit.ActiveClass.AllNames) if circuit.ActiveClass.Count else ():
            circuit.ActiveClass.Name = name
            code = Element(circuit, f"linecode.{name}", [], 0, True)
            rate, percent, hours = map(code.number, FIGURES)
            figures = rate, percent, hours or LINE_DEFAULTS[2]  # A code's default is 0 hours.
            self._codes[name] = _Code(_KM.get(code.text("units")[:2]), figures)

    def _code(self, line: Element) -> _Code:
        name = line.text("linecode") or self._written.get(line.name, {}).get("linecode", "")
        return self._codes.get(name, _Code())

    def _unit_km(self, line: Element) -> float | None:
        """A line's unit of length in km: its own, metres with a geometry, or else its code's."""
        if km := _KM.get(self._written.get(line.name, {}).get("units", "")[:2]):
            return km
        return KM_IN["m"] if line.text("geometry") or line.text("spacing") else self._code(line).km

    def failures(self, line: Element) -> Failures:
        """A line's permanent faults a year, and its repair time.

        rate = faultrate × pctperm / 100 × length. What a line does not state is its code's.
        """
        own, code = tuple(map(line.number, FIGURES)), self._code(line)
        figures = [
            its if its != default else coded
            for its, default, coded in zip(own, LINE_DEFAULTS, code.figures, strict=True)
        ]
        self.has_own_rates |= tuple(figures) != LINE_DEFAULTS
        if tuple(figures) != own:
            what = "lines fail as their line codes say, though OpenDSS's RelCalc ignores those"
            self._draft.assume(what, line.name)
        if figures[0] != own[0] and code.km:
            figures[0] *= (self._unit_km(line) or code.km) / code.km
        return Failures(figures[0] * figures[1] / 100 * line.number("length"), figures[2])

    def row(self, line: Element) -> Row:
        """A line's branch columns, from the engine's matrices for a unit of its length."""
        lines, length, unit_km = line.circuit.Lines, line.number("length"), self._unit_km(line)
        lines.Name = line.name
        size = math.isqrt(len(lines.Rmatrix))
        ohm = balanced((np.array(lines.Rmatrix) + 1j * np.array(lines.Xmatrix)).reshape(size, size))
        nanofarad = balanced(np.array(lines.Cmatrix, complex).reshape(size, size)).real * length
        code_km = self._code(line).km
        if unit_km and code_km and not lines.LineCode and abs(ohm) > POSSIBLE_OHM[1] * unit_km:
            # An impedance after the code made the engine forget to convert the code's figures.
            self._draft.assume(
                "impedances are for the unit of length of the line's code", line.name
            )
            ohm, nanofarad = ohm * unit_km / code_km, nanofarad * unit_km / code_km
        row = line_columns(ohm * length, nanofarad, lines.NormAmps, line.phases)
        row |= {"kind": "line", "length_km": unit_km and length * unit_km}
        if unit_km:
            self._own_units.add(unit_km)
        else:
            self._unitless.append((row, length, line))
        return row

    def confirms(self, stated: str | None) -> bool:
        """Whether the user has stated the unit of all lines, and not only of some."""
        return stated is not None and self._own_units <= {KM_IN[stated]}

    def settle_units(
        self, stated: str | None, places: dict[str, tuple[float, float]], file: str
    ) -> None:
        """Give the rows without a unit their length: in the `stated` unit, or the one that fits.

        A length of 1 is the default. It is unknown for a jumper, and if most lines have it.
        """
        are_most_1 = 2 * sum(length == 1 for _, length, _ in self._unitless) > len(self._unitless)
        known = [
            (row, length, line)
            for row, length, line in self._unitless
            if length != 1 or (abs(_ohm(row)) > TOKEN_OHM and (stated or not are_most_1))
        ]
        if stated and not (self._unitless or KM_IN[stated] in self._own_units):
            message = (
                f"gives every line a unit other than {stated}, and --length-unit is for those "
                "without one. Correct units= in the script."
            )
            raise InputError(Problem("length_unit", message, file))
        unit = stated or _fitting_unit(known, places, file)
        for row, length, line in known:
            row["length_km"] = length * KM_IN[unit]
            why = "as stated" if stated else "which alone fits them. --length-unit overrides this"
            self._draft.assume(f"lengths without units are in {unit}, {why}", line.name)


def _ohm(row: Row) -> complex:
    return complex(row["r_ohm"], row["x_ohm"]) * min(row["phases"], 3) / 3


def _fitting_unit(
    unitless: list[tuple[Row, float, Element]], places: dict[str, tuple[float, float]], file: str
) -> str:
    """The unit that fits the lines' impedances. By default kft, that of OpenDSS's own defaults."""
    telling = [
        (row | {"length_km": length * KM_IN["kft"]}, line.bus_names)
        for row, length, line in unitless
        if abs(_ohm(row)) > TOKEN_OHM and abs(_ohm(row) / length - _DEFAULT_OHM) > 1e-6
    ]
    if not telling:
        return "kft"
    unknown = np.full(len(telling), np.nan)
    start, end = (np.array([places.get(x[n], (np.nan,) * 2) for _, x in telling]) for n in (0, 1))
    lines = Lines.of(
        pl.DataFrame([x for x, _ in telling], infer_schema_length=None), unknown, unknown
    )
    if coordinate_unit(np.concatenate([start, end])) == "degrees":
        lines = replace(lines, drawn_km=km_apart(start, end, "degrees").clip(1e-9))
    verdict = find_unit(lines, "kft", list(KM_IN), is_guess=True)
    if not verdict.unit:
        raise unit_error(verdict, file)
    return verdict.unit
