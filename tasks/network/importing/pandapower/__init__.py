"""Reads a pandapower file."""
