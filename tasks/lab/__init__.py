"""Laboratory measurements on switchgear."""

__all__: list[str] = []
