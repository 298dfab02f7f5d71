"""Fits the models to a component's visits, chooses one, and reports on it. See selection.py."""
