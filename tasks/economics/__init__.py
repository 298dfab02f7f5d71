"""What reliability is worth, and what it costs."""

__all__: list[str] = []
