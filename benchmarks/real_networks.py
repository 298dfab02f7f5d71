"""Imports published networks, and sets their normal state against pandapower's load flow.

It takes every network that ships with pandapower, and SimBench's MV and HV/MV grids. Words on the
command line keep only the networks whose names hold one of them. Small networks also get a whole
run: with --run all of them do, and with --no-run none.
"""

import inspect
import io
import logging
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandapower
import pandapower.networks
import simbench

from schemas.problems import InputError
from tests.imported import Imported
from tests.workspaces import Workspace

MOST_BRANCHES_RUN = 500
MOST_PU, MOST_POINTS = 0.005, 1
SIMBENCH_GRIDS = [
    *(f"MV-{x}-" for x in ("rural", "semiurb", "urban", "comm")),
    *(f"HVMV-{x}-all" for x in ("mixed", "urban")),
]
# Further networks that a function gives for other arguments than its defaults.
CHOICES = {
    "create_cigre_network_mv": [{"with_der": x} for x in ("pv_wind", "all")],
    "mv_oberrhein": [{"scenario": "generation"}, {"include_substations": True}],
    "lv_schutterwald": [{"include_heat_pumps": True}],
    "ieee_european_lv_asymmetric": [{"scenario": x} for x in ("off_peak_1", "off_peak_1440")],
    "create_synthetic_voltage_control_lv_network": [
        {"network_class": x} for x in ("rural_2", "village_1", "village_2", "suburb_1")
    ],
}


def networks() -> Iterator[tuple[str, Callable[[], pandapower.pandapowerNet]]]:
    """Each network's name, and the function that builds it."""
    for name, build in inspect.getmembers(pandapower.networks, inspect.isfunction):
        needs_arguments = any(
            each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD
            for each in inspect.signature(build).parameters.values()
        )
        if build.__module__.startswith("pandapower.networks") and not needs_arguments:
            for choice in [{}, *CHOICES.get(name, [])]:
                words = (f"{key}={value}" for key, value in choice.items())
                yield " ".join([name, *words]), partial(build, **choice)
    for grid in SIMBENCH_GRIDS:
        for scenario, switches in product(range(3), ("sw", "no_sw")):
            yield (code := f"1-{grid}-{scenario}-{switches}"), partial(from_simbench, code)


def from_simbench(code: str) -> pandapower.pandapowerNet:
    """Without its profiles, which the import leaves out and which make the file huge."""
    net = simbench.get_simbench_net(code)
    del net["profiles"]
    return net


def compared(imported: Imported) -> tuple[bool, str]:
    """Whether the import is right, and the figures that say so."""
    flow = imported.at_peak()
    try:
        pandapower.runpp(imported.net, numba=False)
    except pandapower.LoadflowNotConverged:
        return True, f"pandapower finds no solution, and we {'do' if flow else 'none'}"
    if not flow:
        return False, "we find no solution"
    pu, points = imported.gaps(flow)
    text = f"within {pu:.1e} p.u. and {points:.1e} points"
    if "on-load tap changers hold" in imported.account:
        if not (flow := imported.at_peak(fixed_taps=True)):
            return False, f"{text}; we find no solution with fixed taps"
        pu, points = imported.gaps(flow)
        text += f"; with fixed taps {pu:.1e} and {points:.1e}"
    return pu <= MOST_PU and points <= MOST_POINTS, text


def whole_run(imported: Imported) -> str:
    with TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.write("net.json", imported.file.data)
        workspace.cli("import", "pandapower", f"{folder}/net.json", "--name", "n")
        start = time.perf_counter()
        with redirect_stderr(io.StringIO()):
            workspace.run()
        seconds = time.perf_counter() - start
        [(saifi, saidi)] = workspace.rows("SELECT saifi, saidi_min FROM reliability_indices")
        text = f"runs in {seconds:.0f} s, SAIFI {saifi or 0:.3f}, SAIDI {saidi or 0:.1f} min"
        return text + (", without tie limits" if workspace.issues("no_load_flow") else "")


def main(words: list[str], most_branches_run: float) -> None:
    wrong = []
    for name, build in networks():
        if words and not any(word in name for word in words):
            continue
        try:
            imported = Imported(build())
        except InputError as error:
            is_right, text = False, f"refused: {error}"
        else:
            is_right, text = compared(imported)
            text = f"{imported.network.branches.height:,} branches, {text}"
            if imported.network.branches.height <= most_branches_run:
                text += f"; {whole_run(imported)}"
        print(f"{name}: {text}", flush=True)
        wrong += [] if is_right else [name]
    if wrong:
        sys.exit(f"Refused, or too far from pandapower: {', '.join(wrong)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    most = math.inf if "--run" in sys.argv else 0 if "--no-run" in sys.argv else MOST_BRANCHES_RUN
    main([word for word in sys.argv[1:] if not word.startswith("--")], most)
