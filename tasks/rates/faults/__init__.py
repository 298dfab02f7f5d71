"""Places the faults of the outage logs at stations and in networks."""
