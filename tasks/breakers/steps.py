"""The steps of this domain."""

from tasks.breakers.cycles import compare_cycles
from tasks.breakers.read import read_breakers

__all__ = ["compare_cycles", "read_breakers"]
