"""Imports and runs published networks."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandapower
import pandapower.networks
import simbench

from tests.workspaces import Workspace

SIMBENCH = [
    *(f"1-MV-{x}--0-sw" for x in ("rural", "semiurb", "urban", "comm")),
    "1-HVMV-mixed-all-0-sw",
]
NETWORKS = {
    "mv_oberrhein": pandapower.networks.mv_oberrhein,
    "cigre_mv": pandapower.networks.create_cigre_network_mv,
    **{code: partial(simbench.get_simbench_net, code) for code in SIMBENCH},
}

if __name__ == "__main__":
    for name, build in NETWORKS.items():
        with TemporaryDirectory() as folder:
            workspace, file = Workspace(Path(folder)), f"{folder}/net.json"
            pandapower.to_json(build(), file)
            workspace.process("import", "pandapower", file, "--name", name, check=True)
            start = time.perf_counter()
            workspace.process("run", "--direct", check=True)
            seconds = time.perf_counter() - start
            [(branches, saifi, saidi)] = workspace.rows(
                "SELECT (SELECT count(*) FROM network_branches), saifi, "
                "saidi_min FROM reliability_indices"
            )
            print(
                f"{name}: {branches:,} branches in {seconds:.0f} s, SAIFI "
                f"{saifi:.3f}, SAIDI {saidi:.1f} min",
                flush=True,
            )
