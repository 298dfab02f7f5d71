"""Breaker failures by age, and under longer maintenance cycles (Federlein and others)."""

__all__: list[str] = []
