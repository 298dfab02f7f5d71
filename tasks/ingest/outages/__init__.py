"""A utility's outage log: reading it, and the reliability that it measures.

An *outage* is one event. Its *stages* are the rows of the log: groups of customers who lost supply
and had it back together.
"""
