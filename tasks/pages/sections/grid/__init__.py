"""The report's sections on networks."""
