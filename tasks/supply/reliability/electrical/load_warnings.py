"""Warnings about a normal state that breaks its limits, or has no load flow solution."""

import numpy as np

from schemas.problems import Problem, quoted
from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.load_flow import LoadFlow

_BISECTIONS = 8


def overload_warnings(network: Network, flow: LoadFlow) -> list[Problem]:
    """Warn of the worst overload and the lowest voltage, with `flow` set to today's peak."""
    lowest, found = network.settings.load_flow.lowest_voltage_pu, []
    if count := int((flow.normal_loading > 1).sum()):
        worst = int(flow.normal_loading.argmax())
        name = quoted(network.branches["branch_id"][worst])
        found.append(
            f"loads {name} to {flow.normal_loading[worst]:.0%} ({count:,} over their rating in all)"
        )
    if count := int((flow.normal_voltage < lowest).sum()):
        worst = int(np.nanargmin(flow.normal_voltage))
        name = quoted(network.nodes["node_id"][worst])
        found.append(
            f"leaves {name} at {flow.normal_voltage[worst]:.3f} p.u. "
            f"({count:,} below {lowest} in all)"
        )
    return [
        Problem(
            "normal_state_over_limit",
            f"at peak load, the normal state {text}. Ties may add nothing there.",
            f"networks/{network.name}",
            severity="warning",
        )
        for text in found
    ]


def no_solution_warning(network: Network, flow: LoadFlow, unsolved: dict[int, float]) -> Problem:
    """Warn of the years in `unsolved`, which has each one's highest load without a solution."""
    first, last = min(unsolved), max(unsolved)
    years = str(first) if first == last else f"{first} to {last}"
    message = (
        f"the normal state has no load flow solution at {unsolved[first]:.2f} times the mean load. "
        f"So the indices for {years} are without the limits of ties, which flatters them. "
        f"{_cause(network, flow, unsolved[first])}"
    )
    return Problem("no_load_flow", message, f"networks/{network.name}", severity="warning")


def _cause(network: Network, flow: LoadFlow, factor: float) -> str:
    """Tells too much power from a contradiction, by bisecting for the share that has a solution."""
    if not flow.set_load(0):
        return (
            "It has none without load either, so look at the voltages that sources and generators "
            "hold, and at tap_ratio, shift_degree, capacitances and shunts."
        )
    carried, too_much = 0.0, 1.0
    for _ in range(_BISECTIONS):
        share = (carried + too_much) / 2
        carried, too_much = (share, too_much) if flow.set_load(share * factor) else (carried, share)
    if not carried:
        return (
            f"It cannot carry even {too_much:.1%} of that. Check that r_ohm and x_ohm are in ohms "
            "as seen from to_node, powers in kW, and voltage_kv in kV."
        )
    weakest = int(np.nanargmin(flow.normal_voltage))
    return (
        f"The voltage collapses beyond about {carried:.0%} of that power, with "
        f"{quoted(network.nodes['node_id'][weakest])} lowest, at "
        f"{flow.normal_voltage[weakest]:.2f} p.u. Check the loads, the generation and the "
        "impedances on the way there."
    )
