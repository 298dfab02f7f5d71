"""The steps of this domain."""

from tasks.lab.read import read_lab

__all__ = ["read_lab"]
