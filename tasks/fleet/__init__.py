"""The fleet that a utility has today, from its register, its inspections and its work done."""

__all__: list[str] = []
