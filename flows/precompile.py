"""Compiles the Numba kernels ahead of the first run, by running small cases on two processes.

python -m flows.precompile
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from flows.engine.run import Request, Run
from flows.process import set_up_process
from schemas.observations import Observations
from tasks.condition.markov.design import HIDDEN_MODELS, MODELS
from tasks.condition.markov.fitting import fit_model
from tasks.condition.markov.hidden_fitting import fit_hidden_model
from tasks.condition.markov.histories import component_visits, pairs_of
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
            if run.has(Observations):
                _fit_a_hidden_model(run.frame(Observations))


def _fit_a_hidden_model(observations: pl.LazyFrame) -> None:
    """A run does so only with more inspections than are worth the time here."""
    visits = component_visits(observations, "building")
    plain = fit_model(MODELS["constant"], pairs_of(visits))
    fit_hidden_model(HIDDEN_MODELS["misgrading"], visits, plain, tolerance=1.0)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn"), set_up_process) as pool:
        list(pool.map(_run, miniatures()))
