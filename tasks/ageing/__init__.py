"""Ageing lines and the failure rates that follow from them."""

__all__: list[str] = []
