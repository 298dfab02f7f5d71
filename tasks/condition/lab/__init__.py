"""Laboratory measurements on switchgear and other components."""

__all__: list[str] = []
