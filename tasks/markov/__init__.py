"""Transitions between grades."""

__all__: list[str] = []
