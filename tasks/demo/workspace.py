"""Every file of the demo workspace."""

import numpy as np

from tasks.demo.exports import LAST_YEAR, utility_files
from tasks.demo.lab import lab_file
from tasks.demo.rbts import rbts_files
from tasks.demo.utilities import UTILITIES
from tasks.ingest.checklist import checklist_of

_SEED = 5
_SETTINGS = f"""reference_year = {LAST_YEAR + 1}

[report]
note = "Inspections and lab results are synthetic. The network is the test system RBTS bus 2."
"""


def demo_files() -> dict[str, bytes]:
    files = {"gridlife.toml": _SETTINGS.encode()}
    for number, utility in enumerate(UTILITIES):
        random = np.random.default_rng([_SEED, number])
        for name, data in utility_files(utility, checklist_of([]), random).items():
            files[f"inspections/{utility.name}/{name}"] = data
    files["lab/synthetic.csv"] = lab_file(LAST_YEAR, np.random.default_rng(_SEED)).encode()
    for name, text in rbts_files().items():
        files[f"networks/rbts_bus2/{name}"] = text.encode()
    return files
