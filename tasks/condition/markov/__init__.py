"""Transitions between grades: counted matrices, continuous-time Markov chains, and forecasts.

A *pair* is two consecutive inspections of one component of a station. A *move* is a change from one
grade to another, and its *transition rate* is per year. Failure rates are in tasks/rates/.
"""
