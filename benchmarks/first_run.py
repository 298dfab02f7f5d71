"""The demo through Prefect: once its kernels are compiled, and with none of them."""

import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import seconds
from tests.workspaces import Workspace

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
        cold, warm = (
            seconds(partial(workspace.process, "demo", env=environment, check=True))
            for workspace in (Workspace(Path(folder) / name, is_empty=True) for name in "ab")
        )
    print(f"The demo takes {warm:.0f} s, and {cold / warm:.1f} times that if it must compile")
