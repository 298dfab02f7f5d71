"""The simulation itself: faults are drawn, worked off by the crews, and counted."""
