"""Whether lengths fit their lines' impedances, voltages and places, and in which unit they do.

Failure rates go by length, so a wrong unit scales every index. The median line is judged, as
every model has a few odd ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from schemas.units import KM_IN
from tasks.support.arrays import Flags, Floats, Indices

# In Ω for each km: the impedance that a line can have, and what a conductor usually has.
POSSIBLE_OHM, _USUAL_OHM, _USUAL_REACTANCE = (0.02, 40), (0.07, 5), (0.05, 0.95)
# Jumpers and busbars get a token impedance, which says nothing of their length.
TOKEN_OHM = 0.002
# A line's length over that of its drawing, which may lack its bends.
_POSSIBLE_DETOUR, _NO_DETOUR = (0.7, 2.9), (0.95, 1.1)
# Units that differ by more than this factor cannot be mistaken for a detour.
_CLEAR_FACTOR = 100
# A line of up to this length with an impossible impedance has lost its length.
_STUB_KM = 0.02
# The km that a line can span: a few, and more for each kV. Without a voltage, 60 kV stand in.
_REACH_KM, _REACH_KM_PER_KV, _UNKNOWN_KV = 2, 5, 60


def _within(value: float, limits: tuple[float, float]) -> bool:
    """True also for NaN, which stands for no evidence."""
    return not (value < limits[0] or value > limits[1])


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def figures(rows: pl.DataFrame, column: str) -> Floats:
    """A column's numbers, with NaN for those that are blank, also if the column is missing."""
    if column not in rows.columns:
        return np.full(rows.height, np.nan)
    return rows[column].cast(pl.Float64).to_numpy()


def phase_shares(branches: pl.DataFrame) -> Floats:
    """Each line's part of three phases. It has all three unless it says otherwise."""
    return np.asarray(np.nan_to_num(figures(branches, "phases"), nan=3).clip(1, 3) / 3)


def line_kv(kv: Floats, start: Indices, end: Indices) -> Floats:
    """The voltage that limits each line's length. It is infinite between two voltages."""
    return np.where(abs(kv[start] - kv[end]) > 0, np.inf, kv[end])


@dataclass(frozen=True)
class Lines:
    """The figures of branches, with NaN for what is unknown and for the length of what is no line.

    `share` is a line's part of three phases, by which its conductors' ohms were divided.
    """

    km: Floats
    ohm: Floats
    reactance: Floats
    share: Floats
    kv: Floats
    drawn_km: Floats

    @classmethod
    def of(cls, branches: pl.DataFrame, kv: Floats, drawn_km: Floats) -> Self:
        km, r, x = (figures(branches, name) for name in ("length_km", "r_ohm", "x_ohm"))
        ohm = np.hypot(np.nan_to_num(r), np.nan_to_num(x))
        return cls(
            np.where(km > 0, km, np.nan),
            np.where(ohm > TOKEN_OHM, ohm, np.nan),
            np.where((ohm > TOKEN_OHM) & (x > 0), x, np.nan),
            phase_shares(branches),
            kv,
            np.where(drawn_km > 0, drawn_km, np.nan),
        )

    def without(self, lines: Flags) -> Self:
        return replace(self, km=np.where(lines, np.nan, self.km))

    def placeholders(self) -> Flags:
        """The lines of exactly 1 km or 1 m, if most are: converters write that for unknown."""
        for km in (1, 0.001):
            if 2 * (is_one := self.km == km).sum() > np.isfinite(self.km).sum():
                return np.asarray(is_one)
        return np.zeros(len(self.km), bool)

    def too_resistive(self) -> Flags:
        return np.asarray(self.ohm > POSSIBLE_OHM[1] * self.km)

    def lost(self) -> Flags:
        """The lines that are far too short for their impedance. If most are, all are."""
        if self.ohm_per_km > POSSIBLE_OHM[1] and _median(self.km) <= _STUB_KM:
            return np.isfinite(self.km * self.ohm)
        return self.too_resistive() & (self.km <= _STUB_KM)

    def too_long(self) -> Flags:
        """The lines that are far beyond what their voltage spans, or their drawing shows."""
        is_beyond_reach = self.km > np.where(np.isnan(self.kv), 10, 2) * self._reach_km
        return np.asarray(is_beyond_reach | (self.km > 20 + _CLEAR_FACTOR * self.drawn_km))

    @cached_property
    def ohm_per_km(self) -> float:
        return _median(self.ohm / self.km)

    @cached_property
    def detour(self) -> float:
        """One or two lines may wind or be misplaced, so they count only if they are far off."""
        detours = self.km / self.drawn_km
        detour = _median(detours)
        is_clear = not _within(detour, (1 / _CLEAR_FACTOR, _CLEAR_FACTOR))
        return detour if is_clear or np.isfinite(detours).sum() > 2 else np.nan

    @cached_property
    def _reach_km(self) -> Floats:
        kv: Floats = np.where(self.kv > 0, self.kv, _UNKNOWN_KV)
        return _REACH_KM + _REACH_KM_PER_KV * kv

    def has_possible_ohms(self, scale: float = 1) -> bool:
        return _within(self.ohm_per_km / scale, POSSIBLE_OHM)

    def doubt(self, scale: float = 1) -> str | None:
        """What speaks against the lengths, if they are multiplied by `scale`."""
        if not self.has_possible_ohms(scale):
            return f"the lines would have {self.ohm_per_km / scale:.3g} Ω for each km"
        if not _within(self.detour * scale, _POSSIBLE_DETOUR):
            return f"the lines would be {self.detour * scale:.3g} times as long as on the map"
        if _median(self.km / self._reach_km) * scale > 1:
            return f"half of the lines would be {_median(self.km) * scale:,.0f} km or longer"
        return None

    def is_usual(self, scale: float) -> bool:
        """Whether nothing speaks against a scale, and the impedances are those of usual lines."""
        per_km = self.share / self.km / scale
        return (
            not self.doubt(scale)
            and _within(_median(self.ohm * per_km), _USUAL_OHM)
            and _within(_median(self.reactance * per_km), _USUAL_REACTANCE)
        )


@dataclass(frozen=True)
class Verdict:
    """The unit of the lengths, or None if the user must state it, and why not the one first tried.

    `fitting` are the units that are each plausible.
    """

    unit: str | None
    doubt: str | None = None
    fitting: Sequence[str] = ()

    def question(self) -> str:
        fits = f" They would fit {' or '.join(self.fitting)}." if self.fitting else ""
        return f"the unit of its lengths is in doubt: {self.doubt}.{fits}"


def find_unit(
    lines: Lines, read_as: str, units: Sequence[str], *, is_guess: bool = False
) -> Verdict:
    """The unit of lengths that were `read_as` one unit, and may be in any of the `units`.

    What the format says holds unless something speaks against it. Another unit, or one that
    `is_guess`, must be the only one that the impedances or the map bear out.
    """
    scales = {unit: km / KM_IN[read_as] for unit, km in KM_IN.items()}
    has_map, has_ohms = np.isfinite(lines.detour), np.isfinite(lines.ohm_per_km)
    if doubt := lines.doubt():
        doubt = f"in {read_as}, {doubt}"
    elif is_guess:
        doubt = "the file names none"
    elif read_as == "m" and not (has_map or lines.is_usual(1)) and lines.is_usual(scales["ft"]):
        return Verdict(None, "in m, the lines would have too little impedance", ["ft"])
    else:
        return Verdict(read_as)
    fitting = [unit for unit in (KM_IN if has_map else units) if lines.is_usual(scales[unit])]
    if len(fitting) == 1 and (has_map or has_ohms):
        scale = scales[fitting[0]]
        is_clear = is_guess or not _within(scale, (1 / _CLEAR_FACTOR, _CLEAR_FACTOR))
        if is_clear or _within(lines.detour * scale, _NO_DETOUR):
            return Verdict(fitting[0], doubt)
    return Verdict(None, doubt, fitting)
