"""A workspace of synthetic inspections and a published test network."""

__all__: list[str] = []
