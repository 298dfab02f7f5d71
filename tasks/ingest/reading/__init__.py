"""Turns the bytes of input files into text cells, numbers, dates and settings."""

__all__: list[str] = []
