"""Interruptions of supply: how often, for how long, and through which assets."""
