"""Compiles the Numba kernels ahead of the first run, by running small cases on two processes.

python -m flows.precompile
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.engine.run import Request, Run
from flows.process import set_up_process
from tasks.demo.miniatures import miniatures
from tasks.step import STAGES
from warehouse.draft import throwaway_draft
from warehouse.store import Store


def _run(files: dict[str, bytes]) -> None:
    """Run all stages on these input files, and keep nothing but the compiled kernels."""
    with TemporaryDirectory() as folder:
        for name, data in files.items():
            (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        with throwaway_draft(Store(Path(folder))) as draft:
            run = Run(draft, lambda message: None, Request())
            for stage in STAGES:
                run.run_stage(stage)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn"), set_up_process) as pool:
        list(pool.map(_run, miniatures()))
