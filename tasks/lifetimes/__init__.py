"""Lifetime distributions, and the failures that follow from them."""

__all__: list[str] = []
