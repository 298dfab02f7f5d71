"""Chooses the work: the optimiser with its proven bound, and the simple policies beside it."""
