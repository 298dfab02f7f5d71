"""Every file of the demo workspace."""

import numpy as np

from tasks.demo.exports import LAST_YEAR, utility_files
from tasks.demo.failures import outage_files, pole_files
from tasks.demo.histories import breaker_files, lifetime_file
from tasks.demo.lab import lab_file
from tasks.demo.rbts import rbts_files
from tasks.demo.town import town_files
from tasks.demo.utilities import UTILITIES
from tasks.ingest.inspections.checklist import checklist_of

_SEED = 5
_SETTINGS = f"""reference_year = {LAST_YEAR + 1}

[economics.renewal_eur]
transformer = 12_000

[planning.utilities.synthetic_nord]
investment_budget_eur = 600_000
maintenance_budget_eur = 120_000

[planning.utilities.synthetic_riverside]
budget_eur = 550_000

[planning.utilities.synthetic_tal]
investment_budget_eur = 200_000
maintenance_budget_eur = 55_000

[report]
note = "All data is synthetic, but for the network rbts_bus2, a published test system."
"""


def demo_files() -> dict[str, bytes]:
    """The content of each file, by its path in the workspace. It is the same in every run."""
    files = {"gridlife.toml": _SETTINGS.encode()}
    stations, truths = {}, {}
    for number, utility in enumerate(UTILITIES):
        random = np.random.default_rng([_SEED, number])
        exports, stations[utility.name], truths[utility.name] = utility_files(
            utility, checklist_of([]), random
        )
        for name, data in exports.items():
            files[f"inspections/{utility.name}/{name}"] = data
    files["lab/synthetic.csv"] = lab_file(LAST_YEAR, np.random.default_rng(_SEED)).encode()
    lifetimes = lifetime_file(np.random.default_rng(_SEED))
    files["lifetimes/synthetic_transformers.csv"] = lifetimes.encode()
    for name, text in breaker_files(LAST_YEAR, np.random.default_rng(_SEED)).items():
        files[f"breakers/synthetic_123_kv/{name}"] = text.encode()
    town = town_files(stations[UTILITIES[0].name], np.random.default_rng(_SEED))
    logged = UTILITIES[0].name
    folders = {
        "networks/rbts_bus2": rbts_files(),
        "networks/town": town,
        f"outages/{logged}": outage_files(truths[logged], town, np.random.default_rng(_SEED)),
        "assets/synthetic_poles": pole_files(np.random.default_rng(_SEED)),
    }
    for folder, texts in folders.items():
        files |= {f"{folder}/{name}": text.encode() for name, text in texts.items()}
    return files
