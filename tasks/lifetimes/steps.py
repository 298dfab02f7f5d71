"""The steps of this domain."""

from tasks.lifetimes.models import fit_lifetimes
from tasks.lifetimes.read import read_lifetimes

__all__ = ["fit_lifetimes", "read_lifetimes"]
