import os
import subprocess
import sys

from threadpoolctl import threadpool_info, threadpool_limits

from flows.engine.reproducible import reproducibly
from tests.workspaces import ROOT

LATE_SCIPY = """
from threadpoolctl import threadpool_info
from flows.engine.reproducible import reproducibly
with reproducibly():
    import scipy.linalg
    print(max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"))
"""


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_a_batch_that_ends_does_not_lift_the_limit_of_one_that_goes_on():
    import scipy.linalg  # noqa: F401

    first, second = reproducibly(), reproducibly()
    with threadpool_limits(2):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert blas_threads() == {1}
        assert blas_threads() == {2}


def test_the_blas_of_scipy_is_limited_though_a_step_imports_it_late():
    two = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    said = subprocess.check_output([sys.executable, "-c", LATE_SCIPY], cwd=ROOT, env=two)
    assert said.strip() == b"1"
