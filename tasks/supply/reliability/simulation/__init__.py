"""Sequential Monte Carlo: years of random faults, and the spread of their indices."""
