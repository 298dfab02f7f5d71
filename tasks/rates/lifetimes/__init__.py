"""Lifetime distributions, and the failures that follow from them.

An asset is observed from its age of *entry* to its last age, its *time*, at which it either failed
or was still sound. The *hazard* is the failure rate of those that have survived to an age, and
survival = exp(−cumulative hazard).
"""
