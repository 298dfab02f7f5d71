"""Load flows and short circuits: what ties can carry, and what a fault does to other lines."""
