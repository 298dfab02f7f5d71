"""Tables, settings and reference data. Private to gridlife."""

__all__: list[str] = []
