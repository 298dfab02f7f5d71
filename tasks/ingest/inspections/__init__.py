"""Brings each utility's inspections onto one checklist and one scale."""

__all__: list[str] = []
