"""One plan across stations and cables, within a budget."""

__all__: list[str] = []
