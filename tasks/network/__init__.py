"""Reads networks and checks their topology."""

__all__: list[str] = []
