"""Prices the variants of a network against each other."""
