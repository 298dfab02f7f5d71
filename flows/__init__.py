"""Prefect flows and the command line. Private but for the flows in docs/architecture.md."""

__all__: list[str] = []
