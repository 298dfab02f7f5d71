"""Interruptions of supply."""

__all__: list[str] = []
