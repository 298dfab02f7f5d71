"""The steps, a folder for each domain. Private to gridlife."""

__all__: list[str] = []
