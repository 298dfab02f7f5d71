"""The network and its crews in one simulation (Thies, chapters 4 and 5)."""

__all__: list[str] = []
