"""The failure figures and the protection that an OpenDSS circuit has for its command RelCalc."""

from dataclasses import dataclass
from typing import Any

from schemas.reference import component_types
from tasks.importing.description import LINE_KINDS, Row
from tasks.importing.draft import Draft
from tasks.importing.opendss.circuit import Element, enabled
from tasks.ingest.network.component_types import MOST_FAILURES_PER_KM_YEAR

_PROTECTION = {"relay": "breaker", "recloser": "breaker", "fuse": "fuse"}
# What OpenDSS gives a line that states nothing: faultrate, pctperm and repair.
LINE_DEFAULTS = (0.1, 20, 3)
FIGURES = ("faultrate", "pctperm", "repair")


@dataclass(frozen=True)
class Failures:
    """Permanent faults a year, and the hours to repair one."""

    rate: float = 0
    repair_h: float = 0


@dataclass(frozen=True)
class Device:
    """A relay, recloser, fuse or switch control, at one terminal of the element that it opens."""

    name: str
    kind: str
    end: int
    is_open: bool


def failures_of(element: Element) -> Failures:
    """An element's permanent faults: rate = faultrate × pctperm / 100."""
    rate, permanent_percent, repair_h = map(element.number, FIGURES)
    return Failures(rate * permanent_percent / 100, repair_h)


def read_devices(circuit: Any, draft: Draft) -> dict[str, list[Device]]:
    """The devices by the full name of the element that they open.

    Each is then disabled: with its default settings, it would trip on the load in a load flow.
    """
    devices: dict[str, list[Device]] = {}
    for each in enabled(circuit, draft, *_PROTECTION, "swtcontrol"):
        kind = _PROTECTION.get(each.full_name.partition(".")[0], "disconnector")
        side = "switched" if each.text("switchedobj") else "monitored"
        is_open = "open" in each.text("normal") and "close" not in each.text("normal")
        device = Device(each.full_name, kind, max(int(each.number(f"{side}term")), 1) - 1, is_open)
        devices.setdefault(each.text(f"{side}obj"), []).append(device)
        circuit.ActiveCktElement.Enabled = False
    return devices


def own_types(draft: Draft, failures: dict[str, Failures]) -> dict[str, Row]:
    """Give each branch a type with the script's figures. Those with the same share one."""
    types: dict[str, Row] = {}
    for name, its in failures.items():
        if not (branch := draft.branches.get(name)):
            continue
        is_by_length = branch["kind"] in LINE_KINDS and bool(branch["length_km"])
        rate = float(f"{its.rate / (branch['length_km'] if is_by_length else 1):.6g}")
        noun = "line" if is_by_length else branch["kind"].replace("coupler", "switch")
        type_name = f"{noun} {rate:g} a {'km and ' if is_by_length else ''}year {its.repair_h:g} h"
        row: Row = {"component_type": type_name, "outage_h": its.repair_h}
        row["failure_rate_per_km_year" if is_by_length else "failure_rate_per_year"] = rate
        if noun == "transformer":
            row["is_transformer"] = True
            # A station that is linked to it later needs an outage time.
            row["outage_h"] = (
                its.repair_h if rate else component_types()["fnn_20kv_transformer"]["outage_h"]
            )
            if not rate:
                draft.assume("transformers with a pctperm of 0, the default, never fail", name)
        if is_by_length and rate > MOST_FAILURES_PER_KM_YEAR:
            draft.warn(
                f"these lines fail {rate:g} times a year on each km, as faultrate is for each unit "
                f"of length, also a foot. Correct it in the script, or the type {type_name}",
                name,
            )
        branch["component_type"], types[type_name] = type_name, row
    return types
