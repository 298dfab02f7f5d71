"""Turns a pandapower file into a network folder."""
