"""pandapower's transformers as branches: their ratio, impedance, no-load losses and ratings."""

import cmath
import math
from dataclasses import replace

from tasks.importing.description import Row
from tasks.importing.draft import Draft
from tasks.importing.pandapower.file import Element
from tasks.importing.windings import Side, wound_branch
from tasks.ingest.network.checks.electrics import LEAST_RATIO, MOST_RATIO

WINDINGS = ("hv", "mv", "lv")


class Transformers:
    """Works out the branch columns of transformers, with their taps where they stand."""

    def __init__(self, characteristics: list[Element], draft: Draft) -> None:
        self._draft = draft
        self._steps = {
            (row.cells.get("id_characteristic"), row.cells.get("step")): row
            for row in characteristics
        }

    def two_windings(self, trafo: Element, high_kv: float, low_kv: float) -> Row:
        taps = self._taps(trafo, ("hv", "lv"))
        high = Side(high_kv, trafo.positive("vn_hv_kv"), taps["hv"])
        low = Side(low_kv, trafo.positive("vn_lv_kv"), taps["lv"])
        mva = trafo.positive("sn_mva")
        impedance = _per_unit(self._step(trafo) or trafo, "vk_percent", "vkr_percent") / mva
        row = wound_branch(
            high, low, trafo.number("shift_degree", 0), impedance, _no_load(trafo, mva)
        )
        usable_mva = mva * trafo.positive("df", 1)
        return row | {
            "kind": "transformer",
            "rating_kva": low.rating_kva(usable_mva),
            "from_rating_kva": high.rating_kva(usable_mva),
        }

    def three_windings(self, trafo: Element, bus_kv: list[float]) -> list[Row]:
        """A branch for each winding, in a star whose centre is at the high voltage.

        The hv branch leads to the centre, and the others away. A winding's impedance is half of:
        those of the two pairs that it is in, less that of the third pair.
        """
        mva = [trafo.positive(f"sn_{side}_mva") for side in WINDINGS]
        figures = self._step(trafo) or trafo
        # Per MVA, between each winding and the next.
        pairs = [
            _per_unit(figures, f"vk_{side}_percent", f"vkr_{side}_percent")
            / min(mva[i], mva[(i + 1) % 3])
            for i, side in enumerate(WINDINGS)
        ]
        taps, rows = self._taps(trafo, WINDINGS), []
        for i, side in enumerate(WINDINGS):
            star = Side(bus_kv[0], trafo.positive("vn_hv_kv"))
            outer = Side(bus_kv[i], trafo.positive(f"vn_{side}_kv"))
            if trafo.flag("tap_at_star_point", False) and taps[side] != 1:
                star = replace(star, tap=1 / taps[side])
                if trafo.is_blank("tap_step_degree"):
                    self._draft.assume(
                        "taps at a star point count, though pandapower's voltages ignore them "
                        "without a tap_step_degree",
                        trafo,
                    )
            else:
                outer = replace(outer, tap=taps[side])
            impedance = (pairs[i] + pairs[i - 1] - pairs[i - 2]) / 2
            rating = outer.rating_kva(mva[i])
            if side == "hv":
                row = wound_branch(outer, star, 0, impedance, _no_load(trafo, mva[0]))
                rows.append(row | {"from_rating_kva": rating})
            else:
                row = wound_branch(
                    star, outer, trafo.number(f"shift_{side}_degree", 0), impedance, 0
                )
                at_star = rating / row["tap_ratio"]
                rows.append(row | {"rating_kva": rating, "from_rating_kva": at_star})
        return rows

    def _step(self, trafo: Element) -> Element | None:
        """The row that holds the figures of a tabular tap changer in its present position."""
        if not trafo.flag("tap_dependency_table", False):
            return None
        key = (trafo.number("id_characteristic_table"), trafo.number("tap_pos"))
        if key not in self._steps:
            raise trafo.error("tap_pos", "has no row in trafo_characteristic_table")
        return self._steps[key]

    def _taps(self, trafo: Element, sides: tuple[str, ...]) -> dict[str, complex]:
        """What the tap changers, of which there may be two, multiply each side's voltage by."""
        taps: dict[str, complex] = dict.fromkeys(sides, 1)
        for changer in ("tap", "tap2"):
            if trafo.is_blank(f"{changer}_pos"):
                continue
            side, factor = trafo.text(f"{changer}_side"), self._factor(trafo, changer)
            if factor is not None and side in sides:
                if not LEAST_RATIO <= abs(factor) <= MOST_RATIO:
                    raise trafo.error(f"{changer}_pos", "changes the voltage several times over")
                taps[side] *= factor
            elif trafo.number(f"{changer}_pos") != trafo.number(f"{changer}_neutral", 0):
                self._draft.leave_out(
                    f"{changer}_pos where {changer}_neutral, {changer}_side or "
                    f"{changer}_changer_type is blank or unknown, as in pandapower",
                    trafo,
                )
        return taps

    def _factor(self, trafo: Element, changer: str) -> complex | None:
        """What one tap changer multiplies its side's voltage by. None if pandapower ignores it."""
        if changer == "tap" and (step := self._step(trafo)):
            angle = math.radians(step.number("angle_deg", 0))
            return cmath.rect(step.positive("voltage_ratio"), angle)
        if trafo.is_blank(f"{changer}_neutral"):
            return None
        steps = trafo.number(f"{changer}_pos") - trafo.number(f"{changer}_neutral")
        change = steps * trafo.number(f"{changer}_step_percent", 0) / 100
        angle = math.radians(trafo.number(f"{changer}_step_degree", 0))
        kind = _changer_type(trafo, changer)
        if kind in ("Ratio", "Symmetrical"):
            return 1 + cmath.rect(change, angle)
        if kind != "Ideal":
            return None
        if abs(change) > 2:
            raise trafo.error(f"{changer}_pos", "turns the voltage by more than half a circle")
        return cmath.rect(1, steps * angle if angle else 2 * math.asin(change / 2))


def _changer_type(trafo: Element, changer: str) -> str:
    """The kind of a tap changer, as pandapower 3 names it.

    Files from before pandapower 3 have a flag for phase shifters in place of the type.
    """
    if f"{changer}_changer_type" in trafo.cells:
        return trafo.text(f"{changer}_changer_type")
    if changer == "tap2" and "tap2_phase_shifter" not in trafo.cells:
        return ""
    return "Ideal" if trafo.flag(f"{changer}_phase_shifter", False) else "Ratio"


def _per_unit(trafo: Element, whole: str, real: str) -> complex:
    """The impedance r + jx from the short-circuit voltage z and its real part: x² = z² - r².

    A negative short-circuit voltage stands for a negative reactance.
    """
    z, r = trafo.number(whole) / 100, trafo.number(real, 0) / 100
    if abs(r) > abs(z):
        raise trafo.error(real, f"is above {whole}")
    return complex(r, math.copysign(math.sqrt(z * z - r * r), z))


def _no_load(trafo: Element, mva: float) -> complex:
    """The MVA drawn without load, at rated voltage."""
    active, whole = trafo.number("pfe_kw", 0) / 1000, trafo.number("i0_percent", 0) / 100 * mva
    return complex(active, math.sqrt(max(whole**2 - active**2, 0)))
