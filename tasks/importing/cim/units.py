"""The units of a CIM model. CGMES has kV, MW and km, and the distribution profile V, W and m.

A file does not say which it follows, and programs mix them, so the values tell.
"""

from dataclasses import dataclass
from statistics import median

import numpy as np

from tasks.importing.cim.model import Model
from tasks.ingest.network.plausibility.loads import HIGHEST_KV, is_too_large

KW_IN = {"W": 0.001, "kW": 1.0, "MW": 1000.0}
# No network has fewer volts, and no feeder's largest load fewer watts.
_LEAST_VOLTS, _LEAST_WATTS = 100, 50
# Resistance over reactance: low-voltage lines have more than this, extra-high-voltage lines less.
_LOW_VOLTAGE_R_OVER_X = 0.35
# No line has so little impedance on a kilometre, so it is that of a metre.
_LEAST_OHM_PER_KM = 0.005


@dataclass(frozen=True)
class Units:
    """None for a unit that is still to be found."""

    voltage: str | None = None
    power: str | None = None


def find_units(model: Model, load_kinds: tuple[str, ...], stated: Units) -> tuple[str, str]:
    """The units of voltage and of power."""
    voltages = [x for each in model.every("BaseVoltage") if (x := each.number("nominalVoltage"))]
    loads = (abs(x.number("p") or x.number("pfixed")) for x in model.every(*load_kinds))
    powers = np.array([each for each in loads if each])
    voltage = stated.voltage or ("V" if _is_in_volts(model, voltages, powers) else "kV")
    if stated.power:
        return voltage, stated.power
    if voltage == "kV":
        # Only watts are left if the loads are too large even as kilowatts, or at any voltage.
        is_watts = is_too_large(powers, max(voltages, default=HIGHEST_KV))
        return voltage, "W" if is_watts else "MW"
    if len(powers) and powers.max() < _LEAST_WATTS and max(voltages, default=0) > HIGHEST_KV:
        raise model.error(
            "unfit_loads",
            f"has its voltages in volts, but its largest load is {powers.max():g}, too small for "
            "watts. State the unit with --power-unit, as kW or MW.",
        )
    return voltage, "W"


def _is_in_volts(model: Model, voltages: list[float], powers: np.ndarray) -> bool:
    """Whether voltages are in V, not kV. For 400 the loads tell, or the lines, or the header."""
    if max(voltages, default=0) > HIGHEST_KV or min(voltages, default=0) < _LEAST_VOLTS:
        return max(voltages, default=0) > HIGHEST_KV
    if is_too_large(powers * KW_IN["MW"], max(voltages)):
        return True
    segments = [x for x in model.every("ACLineSegment") if x.number("length") > 0]
    codes = model.every("PerLengthSequenceImpedance", "PhaseImpedanceData")
    ohms = [x.pair("r", "x") / x.number("length") for x in segments]
    ohms = [x for x in ohms + [code.pair("r", "x") for code in codes] if x.imag > 0]
    if not ohms:
        return not model.has_header and min(voltages) > 200
    is_resistive = median(x.real / x.imag for x in ohms) > _LOW_VOLTAGE_R_OVER_X
    if is_resistive == (median(map(abs, ohms)) < _LEAST_OHM_PER_KM):
        return is_resistive
    if model.has_header and (not is_resistive or min(voltages) < 200):
        return False
    raise model.error(
        "unfit_loads",
        f"has a nominal voltage of {max(voltages):g}, and its lines and loads fit both volts and "
        "kilovolts. State which with --voltage-unit.",
    )
