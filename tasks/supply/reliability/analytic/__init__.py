"""Expected interruptions, summed over all incidents without random numbers."""
