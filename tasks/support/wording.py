"""Figures as the domains' summaries show them."""


def figure(value: float | None, form: str) -> str:
    """In a format such as ".2f", or "none" where there is no value."""
    return "none" if value is None else format(value, form)
