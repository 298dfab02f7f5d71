"""Runs the benchmarks, each in its own process, and prints each ratio beside its peer or floor.

python -m benchmarks [NAME ...]
"""

import subprocess
import sys
from pathlib import Path

NAMES = (
    "stages",
    "equipment",
    "markov",
    "misgrading",
    "failures",
    "reliability",
    "real_networks",
    "importing",
    "drafting",
    "crews",
    "assets",
    "planning",
    "plan_steadiness",
    "demo_truth",
    "first_run",
    "versions",
    "national",
    "first_release",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(NAMES)}.")
failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    command = [sys.executable, "-u", "-m", f"benchmarks.{name}"]
    if subprocess.run(command, cwd=Path(__file__).parents[1]).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)
